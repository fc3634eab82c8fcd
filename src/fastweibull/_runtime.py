"""Which kernel runs, and on how many threads."""

import os
from typing import TypedDict

from fastweibull import _core


class KernelInfo(TypedDict):
    isa: str
    available: list[str]
    threads: int


def kernel_info() -> KernelInfo:
    """Return the kernel in use, those that this processor can run, and the default number of threads.

    Set FASTWEIBULL_ISA before importing to force a kernel.
    """
    return {
        "isa": _core.active_kernel(),
        "available": _core.available_kernels(),
        "threads": _core.default_threads(),
    }


def honour_forced_kernel() -> None:
    """C falls back in silence, having no way to complain; Python can do better."""
    name = os.environ.get("FASTWEIBULL_ISA")
    if name and not _core.use_kernel(name):
        raise ImportError(
            f"FASTWEIBULL_ISA is {name!r}, but the kernels that this processor can run are "
            f"{', '.join(_core.available_kernels())}. Name one of those, or unset the variable."
        )
