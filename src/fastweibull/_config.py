"""fastweibull-config: the flags that build a C, C++ or Fortran program against the installed libraries."""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from fastweibull import __version__
from fastweibull._native import core

# Beside the extension, not beside this file: an editable install keeps the two apart.
NATIVE = Path(core.__file__).resolve().parents[1] / "native"
ON_WINDOWS = sys.platform == "win32"


def compile_flags(int64: bool) -> list[str]:
    return [f"-I{NATIVE.as_posix()}/include/fastweibull", *(["-DFASTWEIBULL_INT64"] if int64 else [])]


def link_flags(int64: bool, static: bool) -> list[str]:
    folder, name = f"{NATIVE.as_posix()}/lib", "fastweibull_int64" if int64 else "fastweibull"
    if ON_WINDOWS:  # where a program cannot record the folder of a DLL
        return [f"{folder}/lib{name}.a"]
    if static:
        return [f"{folder}/lib{name}.a", "-lpthread", "-lm"]
    return [f"-L{folder}", f"-Wl,-rpath,{folder}", f"-l{name}", "-lm"]


def fortran_module(int64: bool) -> Path:
    return NATIVE / "share" / "fastweibull" / ("int64" if int64 else "int32") / "nag_library.f90"


def nag_shim() -> Path:
    return NATIVE / "share" / "fastweibull" / "nag_shim.c"


def quote_if_needed(word: str) -> str:
    """$(...) keeps quotes, so unlike shlex, leave a path such as /home/zoë alone."""
    if not re.search(r"""[\s'"\\$`;&|<>()]""", word):
        return word
    return f'"{word}"' if ON_WINDOWS else shlex.quote(word)  # cmd.exe knows no single quotes


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="fastweibull-config",
        description="Print what a C, C++ or Fortran compiler needs to use fastweibull.",
        epilog="example: cc program.c $(fastweibull-config --cflags --libs)",
    )
    parser.add_argument("--cflags", action="store_true", help="print the flags for compiling")
    parser.add_argument("--libs", action="store_true", help="print the flags for linking")
    parser.add_argument("--fortran-module", action="store_true", help="print the path of nag_library.f90")
    parser.add_argument(
        "--nag-shim",
        action="store_true",
        help="print the path of the C file to compile against NAG's own headers",
    )
    parser.add_argument("--int64", action="store_true", help="use 64-bit integers in the NAG routines")
    parser.add_argument("--static", action="store_true", help="with --libs, link the static library")
    parser.add_argument("--version", action="version", version=__version__)
    asked = parser.parse_args(arguments)

    words = []
    if asked.cflags:
        words += compile_flags(asked.int64)
    if asked.fortran_module:
        words.append(fortran_module(asked.int64).as_posix())
    if asked.nag_shim:
        words.append(nag_shim().as_posix())
    if asked.libs:
        words += link_flags(asked.int64, asked.static)
    if not words:
        parser.error("give at least one of --nag-shim, --cflags, --libs and --fortran-module")
    print(" ".join(map(quote_if_needed, words)))
