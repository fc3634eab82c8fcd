"""fastweibull-config: the flags that build a C, C++ or Fortran program against the installed libraries."""

import argparse
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from fastweibull import __version__
from fastweibull._native import core

# Beside the extension, not beside this file: an editable install keeps the two apart.
NATIVE = Path(core.__file__).resolve().parents[1] / "native"


def compile_flags(int64: bool) -> list[str]:
    return [f"-I{NATIVE / 'include' / 'fastweibull'}", *(["-DFASTWEIBULL_INT64"] if int64 else [])]


def link_flags(int64: bool, static: bool) -> list[str]:
    folder, name = NATIVE / "lib", "fastweibull_int64" if int64 else "fastweibull"
    if static:
        return [str(folder / f"lib{name}.a"), "-lpthread", "-lm"]
    return [f"-L{folder}", f"-Wl,-rpath,{folder}", f"-l{name}", "-lm"]


def fortran_module(int64: bool) -> Path:
    return NATIVE / "share" / "fastweibull" / ("int64" if int64 else "int32") / "nag_library.f90"


def quote_if_needed(word: str) -> str:
    """$(...) keeps quotes, so unlike shlex, leave a path such as /home/zoë alone."""
    return shlex.quote(word) if re.search(r"""[\s'"\\$`;&|<>()]""", word) else word


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="fastweibull-config",
        description="Print what a C, C++ or Fortran compiler needs to use fastweibull.",
        epilog="example: cc program.c $(fastweibull-config --cflags --libs)",
    )
    parser.add_argument("--cflags", action="store_true", help="print the flags for compiling")
    parser.add_argument("--libs", action="store_true", help="print the flags for linking")
    parser.add_argument("--fortran-module", action="store_true", help="print the path of nag_library.f90")
    parser.add_argument("--int64", action="store_true", help="use 64-bit integers in the NAG routines")
    parser.add_argument("--static", action="store_true", help="with --libs, link the static library")
    parser.add_argument("--version", action="version", version=__version__)
    asked = parser.parse_args(arguments)

    words = []
    if asked.cflags:
        words += compile_flags(asked.int64)
    if asked.fortran_module:
        words.append(str(fortran_module(asked.int64)))
    if asked.libs:
        words += link_flags(asked.int64, asked.static)
    if not words:
        parser.error("give at least one of --cflags, --libs and --fortran-module")
    print(" ".join(map(quote_if_needed, words)))
