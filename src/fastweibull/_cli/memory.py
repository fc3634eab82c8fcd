"""Running out of memory under a cap, with the documented message and status.

Polars aborts the process when an allocation fails, and nothing inside that process can catch it. So under
a cap the work is done in a child, whose abort the parent explains. Windows has no such caps to look up.
"""

import os
import sys

from fastweibull._cli import terminal
from fastweibull._cli.errors import Exit

EXHAUSTED = "There is not enough memory."

_WATCHED = "_FASTWEIBULL_WATCHED"


def needs_watching() -> bool:
    if sys.platform == "win32" or _WATCHED in os.environ:
        return False
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(cap != resource.RLIM_INFINITY for cap in caps)


def is_exhausted(error: BaseException) -> bool:
    """Under a cap, a library that cannot be mapped or a thread that cannot start has the same cause."""
    is_unmapped = isinstance(error, ImportError) and not isinstance(error, ModuleNotFoundError)
    is_symptom = is_unmapped or type(error).__name__ == "PanicException"
    return isinstance(error, MemoryError) or (is_symptom and _WATCHED in os.environ)


def run_watched() -> int:
    """Run this command again in a child, with the same streams, and return its exit status."""
    import signal
    import subprocess

    command = [sys.executable, *sys.orig_argv[1:]]
    with subprocess.Popen(command, env=os.environ | {_WATCHED: "1"}, close_fds=False) as child:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda received, _: child.send_signal(received))
        status = child.wait()
    if -status == signal.SIGABRT:
        terminal.error(EXHAUSTED)
        return Exit.FAULT
    return status if status >= 0 else 128 - status
