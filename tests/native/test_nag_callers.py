"""C, C++ and Fortran programs, built with what fastweibull-config prints and run with no environment.

The Fortran programs trap invalid operations, division by zero and overflow.
"""

import numpy as np
import pytest
from cases import FANS, FANS_RUNNING, RELIEF, RELIEF_FIGURES
from toolchain import HERE, STRICT, TRAPS, WIDTHS, config, run

import fastweibull as fw

COMPILERS = {
    "caller.c": ("cc", "-std=c99"),
    "caller.cpp": ("c++", "-std=c++11"),
    "implicit.f": ("gfortran", "-std=legacy"),
    "with_module.f90": ("gfortran", "-std=f2008"),
}
HARD, NOISY, SILENT = 0, -1, 1


class Caller:
    def __init__(self, tool, folder, source, bits):
        compiler, standard = COMPILERS[source]
        self.is_fortran = compiler == "gfortran"
        self.program = folder / "caller"
        flags = [standard, *STRICT, *config("--cflags", bits=bits)]
        if self.is_fortran:
            flags += [TRAPS, *["-fdefault-integer-8"] * (bits == 64)]
        if source == "with_module.f90":
            flags += config("--fortran-module", bits=bits)
        libraries = config("--libs", bits=bits)
        run(tool(compiler), *flags, HERE / "callers" / source, *libraries, "-o", self.program, cwd=folder)

    def run(self, cens, x, ic=None, gamma=0.0, tol=0.0, maxit=0, *, n=None, mode=SILENT, threads=None):
        rows = zip(x, [0] * len(x) if ic is None else ic, strict=True)
        lines = [f"{cens} ", f"{len(x) if n is None else n} {gamma} {tol} {maxit} {mode}"]
        lines += [f"{value} {flag}" for value, flag in rows]
        environment = {"FASTWEIBULL_NUM_THREADS": str(threads)} if threads else {}
        return run(self.program, input="\n".join(lines) + "\n", env=environment, check=False)

    def __call__(self, *arguments, **keywords):
        done = self.run(*arguments, **keywords)
        assert (done.returncode, done.stderr) == (0, "")
        ifail, *values = map(float, done.stdout.split())
        return fw.nag.G07befReturnData(*values, ifail)


@pytest.fixture(
    scope="module",
    params=[(source, bits) for source in COMPILERS for bits in WIDTHS],
    ids="{0[0]}-{0[1]}".format,
)
def caller(request, tool, tmp_path_factory):
    return Caller(tool, tmp_path_factory.mktemp("caller"), *request.param)


def test_relief_times(caller):
    result = caller("N", RELIEF, [7] * 20)
    assert result.ifail == 0
    assert result[:6] == pytest.approx(RELIEF_FIGURES, rel=1e-10)


@pytest.mark.parametrize("settings", [(), (500.0,), (0.3, 1e-2, 40)])
def test_censored_data_agree_with_python(caller, settings):
    expected = fw.nag.g07bef("C", FANS, FANS_RUNNING, *settings)
    assert expected.ifail == 0
    assert caller("C", FANS, FANS_RUNNING, *settings) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "ifail", "code", "in_c", "in_fortran"),
    [
        (("X", RELIEF), 1, "NE_BAD_PARAM", "cens = 0", "CENS = 'X'"),
        (("N", []), 1, "NE_INT", "n = 0", None),
        (("N", RELIEF, None, 0, 1.5), 1, "NE_REAL", "tol = 1.5", None),
        (("N", [1, 2, -3.5]), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[2] = -3.5", "X(3) = -3.5"),
        (("C", [1, 2, 3], [0, 256, 0]), 2, "NE_INT_ARRAY_ELEM_CONS", "ic[1] = 256", "IC(2) = 256"),
        (("C", [1, 2], [1, 1]), 3, "NE_OBSERVATIONS", "censored", None),
        (("N", [1, 2]), 3, "NE_INITIALIZATION", "start", None),
        (("N", RELIEF, None, 0, 0, 1), 4, "NE_CONVERGENCE", "maxit = 1", None),
        (("N", [2, 2, 2], None, 1.0), 5, "NE_DIVERGENCE", "without limit", None),
        (("N", RELIEF, None, 1.7e308), 6, "NE_OVERFLOW", "1.7e+308", None),
    ],
    ids=lambda value: value if str(value).startswith("NE_") else "",
)
def test_errors_in_each_mode(caller, arguments, ifail, code, in_c, in_fortran):
    assert caller(*arguments, mode=SILENT).ifail == ifail

    noisy = caller.run(*arguments, mode=NOISY)
    assert (noisy.returncode, int(noisy.stdout.split()[0])) == (0, ifail)
    assert f"error {ifail}, {code}: " in noisy.stderr
    assert (in_fortran if caller.is_fortran and in_fortran else in_c) in noisy.stderr

    hard = caller.run(*arguments, mode=HARD)
    assert (hard.returncode, hard.stdout, hard.stderr) == (1, "", noisy.stderr)


@pytest.mark.parametrize("mode", [HARD, NOISY])
def test_success_is_silent_in_every_mode(caller, mode):
    assert caller("N", RELIEF, mode=mode) == caller("N", RELIEF, mode=SILENT)


def test_a_threaded_sample(caller):
    """Repeating the rows leaves the estimates as they were, and shrinks their errors by the square root."""
    x = np.tile(RELIEF, 100**2)
    beta, gamma, sebeta, segam, corr, dev = RELIEF_FIGURES
    expected = (beta, gamma, sebeta / 100, segam / 100, corr, dev * 100**2)
    assert caller("C", x, gamma=500.0, tol=1e-12, threads=3)[:6] == pytest.approx(expected, rel=1e-9)
    x[150_000] = -1
    assert caller("C", x, threads=3).ifail == 2


def test_a_negative_count(caller):
    assert "n = -4" in caller.run("N", [], n=-4, mode=NOISY).stderr


def test_what_an_error_leaves_in_the_outputs(caller):
    assert caller("N", RELIEF, maxit=1) == pytest.approx(fw.nag.g07bef("N", RELIEF, maxit=1), rel=1e-13)
    refused = caller("N", [1, 2, 0], gamma=2.5)
    assert (refused.gamma, refused.nit) == (2.5, 0)
    assert np.isnan([refused.beta, *refused[2:6]]).all()


def test_fortran_reads_the_first_letter_of_cens_in_either_case(tool, tmp_path):
    caller = Caller(tool, tmp_path, "implicit.f", 32)
    assert caller("no censor", FANS, FANS_RUNNING) == caller("N", FANS)
    assert caller("censored", FANS, FANS_RUNNING) == caller("C", FANS, FANS_RUNNING) != caller("N", FANS)
    assert caller(" N", FANS).ifail == 1


def test_the_module_refuses_integers_of_the_wrong_width(tool, tmp_path):
    sources = [*config("--fortran-module", bits=64), HERE / "callers" / "with_module.f90"]
    done = run(tool("gfortran"), "-c", *sources, cwd=tmp_path, check=False)
    assert done.returncode
    assert "INTEGER(4) to INTEGER(8)" in done.stderr
