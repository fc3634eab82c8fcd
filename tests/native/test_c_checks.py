"""The checks that are written in C, on every build and kernel."""

import sys

import pytest
from toolchain import HERE, WIDTHS, slow

SCARCITY = (HERE / "checks" / "scarcity.c", HERE / "checks" / "check.c")
CHECKS = tuple(sorted(set(HERE.glob("checks/*.c")) - {SCARCITY[0]}))


@pytest.mark.parametrize(
    ("check", "bits"),
    [
        *((check, bits) for check in ("nag_sizes", "nag_errors") for bits in WIDTHS),
        *((check, 32) for check in ("fit_sizes", "fit_arguments", "threads", "float_environment")),
    ],
)
def test_check(build, compiled, check, bits):
    program = compiled(build, CHECKS, bits=bits)
    most_rows = 70 if build.emulator else 200  # emulation is slow, and its vectors are short
    for kernel in build.kernels:
        done = build.run(program, check, most_rows, kernel=kernel)
        assert (done.stdout, done.stderr) == (f"{kernel}\n", "")


@pytest.mark.parametrize("name", ["packaged", "clang", slow("aarch64"), slow("windows")])
def test_small_stacks(request, compiled, name):
    build = request.getfixturevalue(name)
    for kernel in build.kernels:
        assert (
            build.run(compiled(build, CHECKS, bits=32), "small_stacks", kernel=kernel).stdout == f"{kernel}\n"
        )


def test_threads_do_not_race(race_checked, compiled):
    assert race_checked.run(compiled(race_checked, CHECKS), "threads").stderr == ""


@pytest.mark.skipif(sys.platform != "linux", reason="needs the linker's --wrap")
@pytest.mark.parametrize(("name", "extent"), [("packaged", "full"), ("sanitized", "brief")])
def test_without_memory_or_threads(request, compiled, name, extent):
    build = request.getfixturevalue(name)
    program = compiled(build, SCARCITY, "-Wl,--wrap=malloc,--wrap=calloc,--wrap=pthread_create")
    assert build.run(program, extent).stdout == "passed\n"


@pytest.mark.parametrize("asked", [None, "avx2", "avx512"])
def test_a_kernel_that_the_processor_lacks_is_never_used(without_avx, compiled, asked):
    program = compiled(without_avx, CHECKS, bits=32)
    assert without_avx.run(program, "fit_arguments", kernel=asked).stdout == "baseline\n"
