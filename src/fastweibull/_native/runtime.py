"""Which kernel runs, and on how many threads."""

import os
from typing import TypedDict

from fastweibull._native import core


class KernelInfo(TypedDict):
    isa: str
    available: list[str]
    threads: int


def kernel_info() -> KernelInfo:
    """Which vector kernel is in use, and on how many threads.

    Set FASTWEIBULL_ISA before importing to force a kernel.

    Returns
    -------
    dict
        `isa`, the kernel in use; `available`, those that this processor can run; and `threads`, the default number.

    Examples
    --------
    >>> "baseline" in fw.kernel_info()["available"]
    True
    """
    return {
        "isa": core.active_kernel(),
        "available": core.available_kernels(),
        "threads": core.default_threads(),
    }


def honour_forced_kernel() -> None:
    """C falls back in silence, having no way to complain; Python can do better."""
    name = os.environ.get("FASTWEIBULL_ISA")
    if name and not core.use_kernel(name):
        raise ImportError(
            f"FASTWEIBULL_ISA is {name!r}, but the kernels that this processor can run are "
            f"{', '.join(core.available_kernels())}. Name one of those, or unset the variable."
        )
