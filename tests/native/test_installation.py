"""What is installed, and the ways in which a user's build finds it."""

import os
import re
import shlex
from pathlib import Path, PureWindowsPath

import pytest
from cases import RELIEF, RELIEF_FIGURES
from toolchain import (
    HERE,
    MINGW,
    PROGRAMS_FIRST,
    ROOT,
    STRICT,
    WIDTHS,
    config,
    elf_only,
    library_name,
    run,
    slow,
)

import fastweibull as fw
from fastweibull import _config

# Programs link against these, so none may ever be removed.
EXPORTED = {
    "fastweibull_fit",
    "fastweibull_g07be",
    "fastweibull_kernel_name",
    "fastweibull_regress",
    "fastweibull_status_name",
    "g07bec",
    "g07bef_",
    "nag_estim_weibull",
    "nag_univar_estim_weibull",
    "nagf_univar_estim_weibull_",
}
CALLER = HERE / "callers" / "caller.c"


def check_fits_relief_times(*command):
    """An added suspension at 1e-9 changes nothing, unless its flag is misread at the wrong width."""
    rows = "".join(f"{x} 0\n" for x in RELIEF) + "1e-9 1\n"
    ifail, *figures, _ = run(*command, input=f"C \n21 0 0 0 1\n{rows}", env={}).stdout.split()
    assert (ifail, list(map(float, figures))) == ("0", pytest.approx(RELIEF_FIGURES, rel=1e-10))


@elf_only
@pytest.mark.parametrize("name", ["packaged", "clang", slow("aarch64")])
@pytest.mark.parametrize("bits", WIDTHS)
@pytest.mark.parametrize(("suffix", "table"), [(".so", "--dynamic"), (".a", "--extern-only")])
def test_only_the_public_symbols_are_exported(request, tool, name, bits, suffix, table):
    library = request.getfixturevalue(name).prefix / "lib" / f"lib{library_name(bits)}{suffix}"
    listing = run(tool("nm"), table, "--defined-only", library).stdout
    assert set(re.findall(r"^\w+ \w (\S+)$", listing, re.MULTILINE)) == EXPORTED


@elf_only
def test_the_library_needs_only_the_c_runtime(tool, packaged):
    listing = run(tool("readelf"), "--dynamic", packaged.prefix / "lib" / "libfastweibull.so").stdout
    needed = set(re.findall(r"NEEDED.*\[lib(\w+)", listing))
    assert {"c"} <= needed <= {"c", "m", "pthread"}


@pytest.mark.slow
@pytest.mark.parametrize("bits", WIDTHS)
def test_what_the_windows_libraries_export_and_need(tool, windows, bits):
    name = f"lib{library_name(bits)}"
    listing = run(tool(MINGW + "objdump"), "--private-headers", windows.prefix / "bin" / f"{name}.dll").stdout
    assert (
        set(re.findall(r"^\t\[ *\d+\].* (\w+)$", listing.split("Name Pointer] Table")[1], re.MULTILINE))
        == EXPORTED
    )
    assert set(re.findall(r"DLL Name: (\S+)", listing)) == {"KERNEL32.dll", "msvcrt.dll"}
    listing = run(
        tool(MINGW + "nm"), "--extern-only", "--defined-only", windows.prefix / "lib" / f"{name}.a"
    ).stdout
    assert set(re.findall(r"^\w+ \w (fw_\w+|\w*(?:weibull|g07)\w*)$", listing, re.MULTILINE)) == EXPORTED


@pytest.mark.slow
@pytest.mark.parametrize("bits", WIDTHS)
@pytest.mark.parametrize("suffix", [".a", ".dll.a"])
def test_a_caller_on_windows(windows, tmp_path, bits, suffix):
    flags = [*STRICT, f"-I{windows.prefix}/include/fastweibull", *["-DFASTWEIBULL_INT64"] * (bits == 64)]
    library = windows.prefix / "lib" / f"lib{library_name(bits)}{suffix}"
    run(*windows.compiler, "-std=c99", *flags, CALLER, library, "-o", tmp_path / "caller.exe")
    check_fits_relief_times(*windows.emulator, tmp_path / "caller.exe")


@pytest.mark.parametrize("header", ["fastweibull.h", "nag.h", "nag_stdlib.h", "nagg07.h", "nagmk26.h"])
@pytest.mark.parametrize(
    ("language", "standard"), [("c", "c89"), ("c", "c17"), ("c++", "c++98"), ("c++", "c++20")]
)
def test_each_header_stands_alone(tool, header, language, standard):
    source = f"#include <{header}>\n#include <{header}>\n"
    flags = ["-fsyntax-only", f"-std={standard}", *STRICT, *config("--cflags"), "-x", language]
    assert run(tool("cc"), *flags, "-", input=source).stderr == ""


@pytest.mark.parametrize("bits", WIDTHS)
def test_config_links_the_static_library(tool, tmp_path, bits):
    flags = config("--cflags", "--libs", "--static", bits=bits)
    assert not any("rpath" in flag for flag in flags)
    run(tool("cc"), CALLER, *flags, "-o", tmp_path / "caller")
    check_fits_relief_times(tmp_path / "caller")


@pytest.mark.parametrize("bits", WIDTHS)
def test_c_calls_the_fortran_routine_through_the_mark_26_header(tool, tmp_path, bits):
    flags = ["-std=c99", *STRICT, *config("--cflags", "--libs", bits=bits)]
    run(tool("cc"), HERE / "callers" / "mark_26.c", *flags, "-o", tmp_path / "caller")
    check_fits_relief_times(tmp_path / "caller")


def test_windows_without_a_compiler_is_told_to_get_mingw(tool, tmp_path):
    settings = ("-DCMAKE_SYSTEM_NAME=Windows", "-DCMAKE_C_COMPILER=absent-gcc")
    done = run(tool("cmake"), "-S", ROOT, "-B", tmp_path, *settings, check=False)
    assert done.returncode
    assert "MinGW-w64" in done.stderr


def test_config_quotes_only_what_a_shell_would_break(monkeypatch, capsys):
    for folder, quote in [("/home/zoë/~env", ""), ("/home/my env", "'"), ("/home/$(id)", "'")]:
        monkeypatch.setattr(_config, "NATIVE", Path(folder))
        _config.main(["--cflags"])
        assert capsys.readouterr().out == f"{quote}-I{folder}/include/fastweibull{quote}\n"


def test_config_on_windows_links_the_archive_and_quotes_for_cmd(monkeypatch, capsys):
    monkeypatch.setattr(_config, "ON_WINDOWS", True)
    monkeypatch.setattr(_config, "NATIVE", PureWindowsPath(r"C:\Program Files\native"))
    _config.main(["--libs"])
    assert capsys.readouterr().out == '"C:/Program Files/native/lib/libfastweibull.a"\n'


def test_config_says_what_to_ask_for(capsys):
    with pytest.raises(SystemExit, match="2"):
        _config.main(["--int64"])
    assert "--cflags, --libs and --fortran-module" in capsys.readouterr().err
    assert config("--version") == [fw.__version__]


def test_cmake_alone_never_looks_for_python(clang):
    cache = (clang.prefix.parent / "build" / "CMakeCache.txt").read_text()
    assert not re.search(r"^_?(Python|Cython)", cache, re.MULTILINE | re.IGNORECASE)


@pytest.mark.parametrize(("language", "compiler"), [("C", "cc"), ("Fortran", "gfortran")])
def test_find_package(tool, clang, tmp_path, language, compiler):
    settings = {
        "LANGUAGE": language,
        f"CMAKE_{language}_COMPILER": tool(compiler),
        "CMAKE_PREFIX_PATH": clang.prefix,
    }
    run(tool("cmake"), "-S", HERE / "consumer", "-B", tmp_path, *(f"-D{k}={v}" for k, v in settings.items()))
    run(tool("cmake"), "--build", tmp_path)
    for bits in WIDTHS:
        check_fits_relief_times(tmp_path / library_name(bits))
        check_fits_relief_times(tmp_path / f"{library_name(bits)}_static")


@pytest.mark.parametrize("bits", WIDTHS)
def test_pkg_config(tool, clang, tmp_path, bits):
    def ask(*flags):
        environment = os.environ | {"PKG_CONFIG_PATH": str(clang.prefix / "lib" / "pkgconfig")}
        return shlex.split(run(tool("pkg-config"), *flags, library_name(bits), env=environment).stdout)

    rpath = f"-Wl,-rpath,{clang.prefix}/lib"
    run(tool("cc"), CALLER, *ask("--cflags", "--libs"), rpath, "-o", tmp_path / "caller")
    check_fits_relief_times(tmp_path / "caller")
    assert ask("--modversion") == [fw.__version__]
    assert f"c_int{bits}_t" in Path(*ask("--variable=fortran_module")).read_text()
    assert Path(*ask("--variable=nag_shim")).read_text() == Path(*config("--nag-shim")).read_text()


@pytest.mark.parametrize(
    ("page", "language", "source"),
    [("nag.md", "c", "relief.c"), ("nag.md", "fortran", "relief.f90"), ("c-api.md", "c", "pumps.c")],
)
def test_the_manual_builds_and_prints_what_it_says(tool, tmp_path, page, language, source):
    text = (ROOT / "docs" / page).read_text()
    program, commands, printed = re.search(
        rf"```{language}\n(.*?)```.*?```sh\n(.*?)```.*?```text\n(.*?)```", text, re.DOTALL
    ).groups()
    tool(commands.split()[0])
    (tmp_path / source).write_text(program)
    assert run("sh", "-ec", commands, cwd=tmp_path, env={"PATH": PROGRAMS_FIRST}).stdout == printed
