"""Replacing one routine of another vendor's library, which mock_nag/ stands in for."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pytest
from cases import RELIEF_FIGURES
from toolchain import (
    HERE,
    MINGW,
    PROGRAMS_FIRST,
    ROOT,
    STRICT,
    TRAPS,
    WIDTHS,
    config,
    elf_only,
    library_name,
    run,
)

MOCK = HERE / "mock_nag"
IN_C, IN_FORTRAN = HERE / "callers" / "beside.c", HERE / "callers" / "beside.f90"
KINDS = ("static", "shared")
LAST_FLAG = 21
ERRORS = [1, 1, 1, 2, 2, 3, 3, 4, 5, 6]


@dataclass(frozen=True)
class Vendor:
    """The mock library, built, and the flags that its callers use."""

    folder: Path
    bits: int
    c_flags: tuple[str, ...]
    fortran_flags: tuple[str, ...]
    libraries: tuple[str, ...]


def build_vendor(tool, folder, bits, kind, for_windows=False):
    prefix = MINGW if for_windows else ""
    integer = "int" if bits == 32 else "long long" if for_windows else "long"
    c_flags = [f"-I{MOCK}", f"-DMOCK_INTEGER={integer}"]
    run(tool(f"{prefix}gcc"), "-c", "-fPIC", *c_flags, *MOCK.glob("*.c"), cwd=folder)
    objects = sorted(folder.glob("*.o"))
    if kind == "static":
        run(tool(f"{prefix}ar"), "rcs", "libnag.a", *objects, cwd=folder)
    else:
        name = "libnag.dll" if for_windows else "libnag.so"
        run(tool(f"{prefix}gcc"), "-shared", *objects, "-o", name, cwd=folder)
        c_flags += ["-DMOCK_IMPORT"] * for_windows
    fortran_flags = (f"-I{folder}", TRAPS, *["-fdefault-integer-8"] * (bits == 64))
    run(tool(f"{prefix}gfortran"), "-fsyntax-only", *fortran_flags, MOCK / "nag_library.f90", cwd=folder)
    return Vendor(
        folder, bits, tuple(c_flags), fortran_flags, (f"-L{folder}", f"-Wl,-rpath,{folder}", "-lnag")
    )


@pytest.fixture(scope="module", params=[(b, k) for b in WIDTHS for k in KINDS], ids="{0[0]}-{0[1]}".format)
def vendor(request, tool, tmp_path_factory):
    return build_vendor(tool, tmp_path_factory.mktemp("vendor"), *request.param)


def outputs(done):
    assert done.stderr == ""
    return [list(map(float, line.split())) for line in done.stdout.splitlines()]


def check_is_replaced(done):
    assert outputs(done) == [[LAST_FLAG], pytest.approx(RELIEF_FIGURES, rel=1e-10), ERRORS]


def our_libraries(kind, bits=32):
    return config("--libs", *["--static"] * (kind == "static"), bits=bits)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", ["ours first", "theirs first"])
def test_c(tool, vendor, tmp_path, kind, order):
    ours, theirs = our_libraries(kind), vendor.libraries
    libraries = [*ours, *theirs] if order == "ours first" else [*theirs, *ours]
    flags = ["-std=c99", *STRICT, *vendor.c_flags]
    run(tool("cc"), IN_C, *config("--nag-shim"), *flags, *libraries, "-o", tmp_path / "program")
    check_is_replaced(run(tmp_path / "program", env={}))


def test_cpp(tool, vendor, tmp_path):
    sources = ["-x", "c++", IN_C, *config("--nag-shim")]
    libraries = [*config("--libs"), *vendor.libraries]
    run(tool("c++"), *STRICT, *vendor.c_flags, *sources, *libraries, "-o", tmp_path / "program")
    check_is_replaced(run(tmp_path / "program", env={}))


@pytest.mark.parametrize("kind", KINDS)
def test_fortran(tool, vendor, tmp_path, kind):
    libraries = [*our_libraries(kind, vendor.bits), *vendor.libraries]
    run(tool("gfortran"), IN_FORTRAN, *STRICT, *vendor.fortran_flags, *libraries, "-o", tmp_path / "program")
    check_is_replaced(run(tmp_path / "program", env={}))


def test_fortran_with_the_shim_needs_neither_width_nor_order(tool, vendor, tmp_path):
    run(tool("cc"), "-c", *config("--nag-shim"), *vendor.c_flags, cwd=tmp_path)
    libraries = [*vendor.libraries, *config("--libs")]
    run(tool("gfortran"), IN_FORTRAN, "nag_shim.o", *vendor.fortran_flags, *libraries, cwd=tmp_path)
    check_is_replaced(run(tmp_path / "a.out", env={}))


def test_the_shim_refuses_our_own_headers(tool, tmp_path):
    done = run(tool("cc"), "-c", *config("--nag-shim", "--cflags"), f"-I{MOCK}", cwd=tmp_path, check=False)
    assert done.returncode
    assert "fastweibull's nag.h is hiding NAG's" in done.stderr


@elf_only
@pytest.mark.parametrize("kind", KINDS)
def test_the_linker_names_whose_routine_it_chose(tool, vendor, tmp_path, kind):
    ours, theirs = our_libraries(kind, vendor.bits), vendor.libraries
    for libraries, owner, gamma in [
        ([*ours, *theirs], "libfastweibull", 2.787),
        ([*theirs, *ours], "libnag", -1),
    ]:
        flags = [*vendor.fortran_flags, *libraries, "-Wl,--trace-symbol=g07bef_"]
        trace = run(
            tool("gfortran"), IN_FORTRAN, *flags, cwd=tmp_path, env=os.environ | {"LC_ALL": "C"}
        ).stderr
        assert owner in re.search(r"([^/]*): definition of g07bef_", trace)[1]
        assert outputs(run(tmp_path / "a.out"))[1][1] == pytest.approx(gamma, abs=1e-3)


@elf_only
def test_the_manuals_commands(tool, tmp_path):
    vendor = build_vendor(tool, tmp_path, 64, "shared")
    (tmp_path / "program.c").symlink_to(IN_C)
    (tmp_path / "program.f90").symlink_to(IN_FORTRAN)
    environment = os.environ | {
        "NAG_CFLAGS": " ".join(vendor.c_flags),
        "NAG_FFLAGS": " ".join(vendor.fortran_flags),
        "NAG_LIBS": " ".join(vendor.libraries),
        "PATH": PROGRAMS_FIRST,
    }
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "nag.md").read_text(), re.DOTALL)
    blocks = [block for block in blocks if "$NAG_LIBS" in block]
    assert len(blocks) == 4
    for commands in blocks:
        (tmp_path / "program").unlink(missing_ok=True)
        run("sh", "-ec", commands, cwd=tmp_path, env=environment)
        check_is_replaced(run(tmp_path / "program"))


def test_find_package(tool, clang, tmp_path):
    vendor = build_vendor(tool, tmp_path, 64, "static")
    settings = [f"-DCMAKE_PREFIX_PATH={clang.prefix}", f"-DCMAKE_C_FLAGS={' '.join(vendor.c_flags)}"]
    settings.append(f"-DNAG_LIBRARY={tmp_path}/libnag.a")
    run(tool("cmake"), "-S", HERE / "consumer" / "beside", "-B", tmp_path / "build", *settings)
    run(tool("cmake"), "--build", tmp_path / "build")
    for program in ("nag_shim", "nag_shim_static"):
        check_is_replaced(run(tmp_path / "build" / program, env={}))


@pytest.mark.slow
@pytest.mark.parametrize("bits", WIDTHS)
@pytest.mark.parametrize("their_kind", KINDS)
@pytest.mark.parametrize("suffix", [".a", ".dll.a"])
def test_on_windows(tool, windows, tmp_path, bits, their_kind, suffix):
    vendor = build_vendor(tool, tmp_path, bits, their_kind, for_windows=True)
    theirs = tmp_path / ("libnag.a" if their_kind == "static" else "libnag.dll")
    shim = windows.prefix / "share" / "fastweibull" / "nag_shim.c"
    for name, compiler, words, our_bits in [
        ("c.exe", "gcc", [IN_C, shim, *vendor.c_flags], 32),
        ("fortran.exe", "gfortran", [IN_FORTRAN, *vendor.fortran_flags], bits),
    ]:
        ours = windows.prefix / "lib" / f"lib{library_name(our_bits)}{suffix}"
        run(tool(MINGW + compiler), *STRICT, *words, ours, theirs, "-static", "-o", tmp_path / name)
        check_is_replaced(windows.run(tmp_path / name))
