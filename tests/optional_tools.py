"""Trying the programs that some tests need. One that is on PATH may still lack its runtime."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

MINGW = "x86_64-w64-mingw32-"
C, FORTRAN = ("trial.c", "int main(void) { return 0; }\n"), ("trial.f90", "end\n")
FUZZ_TARGET = ("trial.c", "int LLVMFuzzerTestOneInput(const char *data, unsigned long size) { return 0; }\n")
COMPILERS = {"cc": C, "c++": ("trial.cpp", C[1]), "clang": C, "gfortran": FORTRAN}
CROSS_COMPILERS = {"aarch64-linux-gnu-gcc": C, MINGW + "gcc": C, MINGW + "gfortran": FORTRAN}
DEBIAN_PACKAGES = {
    **dict.fromkeys(("cc", "c++", "ar", "nm", "readelf"), "build-essential"),
    **dict.fromkeys(("qemu-aarch64", "qemu-x86_64"), "qemu-user"),
    **dict.fromkeys(("wine", "wineserver"), "wine wine64"),
    **{MINGW + name: "gcc-mingw-w64-x86-64" for name in ("gcc", "ar", "nm", "objdump")},
    MINGW + "gfortran": "gfortran-mingw-w64-x86-64",
    "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    **{name: name for name in ("clang", "cmake", "gfortran", "pkg-config")},
}


def _trial(name, flags, folder):
    """The commands that must succeed: a compiler builds a program, which is run if it is for this machine."""
    if not (source := (COMPILERS | CROSS_COMPILERS).get(name)):
        return [[name, "--version"]]
    is_fuzzer = "-fsanitize=fuzzer" in flags
    file, text = FUZZ_TARGET if is_fuzzer else source
    (folder / file).write_text(text)
    build = [name, *flags, file, "-o", "trial"]
    return [build] if name in CROSS_COMPILERS else [build, [folder / "trial", "-runs=1"]]


@cache
def why_unusable(name, *flags):
    """Return what is wrong with a program and what to install, or None if it works with these flags."""
    packages = "libclang-rt-dev" if flags and shutil.which(name) else DEBIAN_PACKAGES.get(name)
    remedy = f"On Debian or Ubuntu: apt-get install {packages}" if packages else "Install it on PATH"
    if not shutil.which(name):
        return f"{name} is not installed. {remedy}"
    with tempfile.TemporaryDirectory() as folder:
        for command in _trial(name, flags, Path(folder)):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
            if done.returncode:
                cause = done.stderr.partition("\n")[0] or f"status {done.returncode}"
                return f"{' '.join((name, *flags))} does not work ({cause}). {remedy}"
    return None
