"""Building the libraries, and compiling and running programs against them."""

import os
import shlex
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

import optional_tools
import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
WIDTHS = (32, 64)
STRICT = ("-Wall", "-Wextra", "-Wpedantic", "-Werror")
TRAPS = "-ffpe-trap=invalid,zero,overflow"
MINGW = optional_tools.MINGW
PROGRAMS_FIRST = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

elf_only = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def run(*command, check=True, **options):
    """Run a command. Unless `check` is false it must succeed, and a failure shows what it printed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", **options)
    assert not (check and done.returncode), f"{shlex.join(words)}\n{done.stdout}\n{done.stderr}"
    return done


def config(*flags, bits=32):
    """The words that fastweibull-config prints."""
    command = Path(sysconfig.get_path("scripts"), "fastweibull-config")
    return shlex.split(run(command, *flags, *["--int64"] * (bits == 64)).stdout)


def library_name(bits):
    return "fastweibull_int64" if bits == 64 else "fastweibull"


def cmake_install(cmake, folder, *definitions):
    """Build and install with CMake alone. The result is then moved, so that no stored path can serve."""
    build, first_prefix = folder / "build", folder / "first-prefix"
    settings = ("FASTWEIBULL_WERROR=ON", "CMAKE_INSTALL_LIBDIR=lib", *definitions)
    run(cmake, "-S", ROOT, "-B", build, *(f"-D{setting}" for setting in settings))
    run(cmake, "--build", build, "--parallel", os.cpu_count())
    run(cmake, "--install", build, "--prefix", first_prefix)
    return first_prefix.rename(folder / "prefix")


@dataclass(frozen=True)
class Build:
    """One installation of the libraries, and how to make and run programs for it."""

    prefix: Path
    compiler: tuple[str, ...]
    kernels: tuple[str, ...]
    emulator: tuple[str, ...] = ()
    program_suffix: str = ""

    def compile(self, program, sources, *flags, bits=32):
        """Link the static library."""
        program = program.with_suffix(self.program_suffix)
        run(
            *self.compiler,
            "-std=c11",
            *STRICT,
            *["-DFASTWEIBULL_INT64"] * (bits == 64),
            f"-I{self.prefix}/include/fastweibull",
            *sources,
            self.prefix / "lib" / f"lib{library_name(bits)}.a",
            *flags,
            "-pthread",
            "-lm",
            f"-o{program}",
        )
        return program

    def run(self, program, *arguments, kernel=None, **options):
        if kernel is None and os.environ.get("FASTWEIBULL_ISA") in self.kernels:
            kernel = os.environ["FASTWEIBULL_ISA"]  # so that C and Python are compared on one kernel
        environment = {"PATH": os.defpath} | ({"FASTWEIBULL_ISA": kernel} if kernel else {})
        return run(*self.emulator, program, *arguments, env=environment, **options)
