"""The entry point: runs a subcommand, and turns whatever goes wrong into one message and an exit status."""

import errno
import gc
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from types import ModuleType

from fastweibull import DataError, FitError, FitWarning
from fastweibull._cli import memory, spelling, terminal
from fastweibull._cli.errors import Exit
from fastweibull._cli.flags import build_parser, flags_of
from fastweibull._cli.flags.values import settle_repeats
from fastweibull._io.messages import reason

_EXTRA = {name: name for name in ("polars", "fastexcel", "charset_normalizer", "rich", "matplotlib")}
_EXTRA["backports"] = "backports.zstd"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if argv is None and memory.needs_watching():
            return memory.run_watched()
        if sys.stdout is None:
            raise OSError(errno.EBADF, "Standard output is closed, so the result would be lost")
        try:
            return _run(argv)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except SystemExit:
        raise
    except BaseException as error:  # a panic in Polars is no Exception
        if _is_closed_pipe(error):
            return Exit.PIPE_CLOSED
        status, message = _explain(error)
        terminal.error(message)
        if status is Exit.FAULT and sys.flags.dev_mode:
            raise
        return status
    finally:
        terminal.discard_unwritten()


def _is_closed_pipe(error: BaseException) -> bool:
    """Windows calls a write to a closed pipe an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        if args.command:
            parser.prog += f" {args.command}"  # whose help lists the flags
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if args.command is None:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    for warning in settle_repeats(args):
        terminal.warning(warning)
    command = _load(args.command)
    spelling.FLAGS.set(spelling.Flags(flags_of(parser, args.command), flags_of(parser, "fit")))
    warn_once = cache(terminal.warning)  # each interval asked for would repeat the same caveat
    with warnings.catch_warnings():
        warnings.simplefilter("default", FitWarning)
        warnings.showwarning = lambda message, *_, **__: warn_once(spelling.in_flags(message))
        status: Exit = command.run(args)
    return status


def _load(command: str) -> ModuleType:
    """Import a subcommand only when it runs, so that --help is quick and needs no extra."""
    name = f"fastweibull._cli.commands.{command}"
    if name not in sys.modules:
        # Polars makes very many objects that live to the end. Spare the collector from going over them.
        gc.disable()
        try:
            importlib.import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[name]


def _explain(error: BaseException) -> tuple[Exit, str | BaseException]:
    match error:
        case DataError():
            return Exit.BAD_INPUT, error
        case FitError():
            return Exit.NO_FIT, error
        case _ if memory.is_exhausted(error):
            return Exit.FAULT, memory.EXHAUSTED
        case ImportError(name=str(name)) if (package := name.partition(".")[0]) in _EXTRA:
            return (
                Exit.BAD_INPUT,
                f"The command needs {_EXTRA[package]}. Install the extra fastweibull[cli]: "
                "pip install '.[cli]' in a checkout.",
            )
        case OSError(strerror=str(cause)):
            return Exit.FAULT, f"{cause}."
    return Exit.FAULT, (
        f"fastweibull has a fault ({type(error).__name__}: {reason(error)}). "
        "Please report it, with the details that PYTHONDEVMODE=1 shows."
    )
