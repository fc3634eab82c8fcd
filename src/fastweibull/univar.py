"""NAG's name for the module that holds `estim_weibull`.

Write ``from fastweibull import univar`` in place of ``from naginterfaces.library import univar``.
"""

from fastweibull.nag import estim_weibull

__all__ = ["estim_weibull"]
