"""Giving a result's class the public name by which pickles know it."""

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def stored_as_result(cls: _Class) -> _Class:
    """A pickle names a class by its module, and `fastweibull.results`, which must import it, will not move."""
    cls.__module__ = "fastweibull.results"
    return cls
