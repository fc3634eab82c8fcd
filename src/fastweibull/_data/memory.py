"""Refusing a count whose results could not fit in memory, before any work is done for it."""

import os

import numpy as np

from fastweibull._native.errors import DataError
from fastweibull._native.message import argument

_ALWAYS_AVAILABLE = 1 << 28  # bytes


def _is_available(size: int) -> bool:
    """A system may promise more memory than it has, or grant a process less, so ask about both."""
    if hasattr(os, "sysconf") and size > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        return False
    try:
        np.empty(size, np.uint8)  # no page is touched
    except (MemoryError, ValueError):
        return False
    return True


def check_memory(count: int, bytes_each: int, name: str) -> None:
    """Raise a DataError for the argument `name` if `count` items of that size cannot be held."""
    size = count * bytes_each
    if size > _ALWAYS_AVAILABLE and not _is_available(size):
        raise DataError(
            argument(name)
            + f" asks for {count:,}, which would need about {size // 10**6:,} MB of memory, and "
            "that much is not available. Give a smaller number.",
            name,
        )
