"""What goes to stderr, with advice spelled as flags: notes, warnings, errors and the progress bar."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from fastweibull._cli.spelling import in_flags
from fastweibull._native.message import printable

if TYPE_CHECKING:
    from rich.progress import Progress

Advance = Callable[[float], None]
"""Takes the fraction of the work that is done."""

_SECONDS_BEFORE_BAR = 0.7


def note(message: str) -> None:
    _say("note", message)


def warning(message: str | BaseException) -> None:
    _say("warning", message)


def error(message: str | BaseException) -> None:
    _say("error", message)


def _say(kind: str, message: str | BaseException) -> None:
    """A stderr that is closed or full must not cost the result."""
    if sys.stderr is not None:  # print would take None for stdout
        with suppress(OSError):
            print(f"{kind}: {printable(in_flags(message))}", file=sys.stderr, flush=True)


def discard_unwritten() -> None:
    """Python flushes the streams on its way out, and would replace the exit status if that failed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress(task: str) -> Iterator[Advance | None]:
    """Show a bar once the work has proved long. Yields None where stderr is no terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    bars: list[Progress] = []
    timer = threading.Timer(_SECONDS_BEFORE_BAR, _show_bar, (task, bars))

    def advance(fraction: float) -> None:
        for bar in bars:
            bar.update(bar.task_ids[0], total=1, completed=fraction)

    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        for bar in bars:
            bar.stop()


def _show_bar(task: str, bars: list[Progress]) -> None:
    try:
        from rich.console import Console
        from rich.progress import Progress
    except ModuleNotFoundError:  # the work goes on without a bar
        return
    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(task, total=None)
    bar.start()
    bars.append(bar)
