"""The builds of the C libraries. Each is made once, when a test first needs it."""

import platform
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from toolchain import MINGW, Build, cmake_install, config, run, slow

import fastweibull as fw

KERNELS = tuple(fw.kernel_info()["available"])
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-gline-tables-only")


def require_linux_on_x86():
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("the emulated builds are made on x86-64 Linux")


@pytest.fixture(scope="session")
def packaged(tool):
    """The libraries that came with the Python package."""
    headers = Path(config("--cflags")[0].removeprefix("-I"))
    return Build(headers.parents[1], (tool("cc"), "-O1"), KERNELS)


@pytest.fixture(scope="session")
def clang(tool, tmp_path_factory):
    compiler = tool("clang")
    prefix = cmake_install(tool("cmake"), tmp_path_factory.mktemp("clang"), f"CMAKE_C_COMPILER={compiler}")
    return Build(prefix, (compiler, "-O1"), KERNELS)


@pytest.fixture(scope="session")
def sanitized(tool, tmp_path_factory):
    """Unoptimised, so that every access is checked. It also records coverage, for the fuzzer."""
    compiler = tool("clang", *SANITIZERS)
    flags = " ".join((*SANITIZERS, "-fsanitize=fuzzer-no-link", "-fno-sanitize-coverage=trace-cmp"))
    settings = (f"CMAKE_C_COMPILER={compiler}", "CMAKE_BUILD_TYPE=None", f"CMAKE_C_FLAGS={flags}")
    prefix = cmake_install(tool("cmake"), tmp_path_factory.mktemp("sanitized"), *settings)
    return Build(prefix, (compiler, *SANITIZERS), KERNELS)


@pytest.fixture(scope="session")
def race_checked(tool, tmp_path_factory):
    flag = "-fsanitize=thread"
    compiler = tool("clang", flag)
    settings = (f"CMAKE_C_COMPILER={compiler}", "CMAKE_BUILD_TYPE=Debug", f"CMAKE_C_FLAGS={flag}")
    prefix = cmake_install(tool("cmake"), tmp_path_factory.mktemp("race-checked"), *settings)
    return Build(prefix, (compiler, flag, "-g"), KERNELS[:1])


@pytest.fixture(scope="session")
def aarch64(tool, tmp_path_factory):
    require_linux_on_x86()
    compiler, emulator = tool("aarch64-linux-gnu-gcc"), tool("qemu-aarch64")
    settings = (f"CMAKE_C_COMPILER={compiler}", "CMAKE_SYSTEM_NAME=Linux", "CMAKE_SYSTEM_PROCESSOR=aarch64")
    prefix = cmake_install(tool("cmake"), tmp_path_factory.mktemp("aarch64"), *settings)
    return Build(prefix, (compiler, "-O1", "-static"), ("baseline",), (emulator, "-cpu", "cortex-a53"))


@pytest.fixture(scope="session")
def without_avx(tool, packaged):
    """The packaged libraries on a processor whose vector instructions end at SSE3."""
    require_linux_on_x86()
    return replace(packaged, kernels=("baseline",), emulator=(tool("qemu-x86_64"), "-cpu", "qemu64"))


@pytest.fixture(scope="session")
def wine(tool, tmp_path_factory):
    """The command that runs a Windows program, in a Windows of its own."""
    require_linux_on_x86()
    folder = tmp_path_factory.mktemp("wine")
    within = (
        "env",
        f"WINEPREFIX={folder}",
        "WINEDEBUG=-all",
        "WINEDLLOVERRIDES=winemenubuilder.exe,winedbg.exe=",
    )
    # Left to start with a program, the server and its services would hold that program's pipes open.
    quietly = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run([*within, tool("wineserver"), "--persistent"], check=True, **quietly)
    try:
        subprocess.run([*within, tool("wine"), "wineboot"], check=True, **quietly)
        yield (*within, tool("wine"))
    finally:
        run(*within, tool("wineserver"), "--kill")
        shutil.rmtree(folder)  # 700 MB


@pytest.fixture(scope="session")
def windows(tool, wine, tmp_path_factory):
    compiler = tool(MINGW + "gcc")
    settings = (f"CMAKE_C_COMPILER={compiler}", "CMAKE_SYSTEM_NAME=Windows")
    prefix = cmake_install(tool("cmake"), tmp_path_factory.mktemp("windows"), *settings)
    emulator = ("env", f"WINEPATH={prefix}/bin", *wine)
    return Build(prefix, (compiler, "-O1", "-static"), KERNELS, emulator, ".exe")


@pytest.fixture(
    scope="session",
    params=["packaged", "clang", "sanitized", "without_avx", slow("aarch64"), slow("windows")],
)
def build(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Compile a program for a build, once."""

    @cache
    def compile_once(build, sources, *flags, bits=32):
        return build.compile(tmp_path_factory.mktemp("program") / "program", sources, *flags, bits=bits)

    return compile_once
