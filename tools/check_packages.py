"""Install the project as its users do, each way into a new environment outside the checkout, and try it.

The first three are tried with NumPy and SciPy alone, and the wheel then with the command's extra too.

sdist           the source distribution
wheel           a wheel built from that, by the oldest build tools that pyproject.toml allows
git             the last commit, by its URL
oldest          the wheel on the oldest allowed version of every dependency and extra; this also runs the Python tests
installed       install nothing, and try the environment that is running this script
installed-bare  the same, where that has no extras
"""

import argparse
import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("sdist", "wheel", "git", "oldest", "installed", "installed-bare")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
EXTRAS = PROJECT["project"]["optional-dependencies"]
ON_WINDOWS = sys.platform == "win32"
NEEDED_BY_WINDOWS = {"SYSTEMROOT", "USERPROFILE"}

# For the values 1 and e^2, the shape is the root of g tanh(g) = 1.
SHAPE = 1.19967864025773
PYTHON_CALL = "import fastweibull, math; print(fastweibull.fit([1, math.exp(2)]).shape)"
# Two groups, of which one is the other scaled, have that shape too.
REGRESSION_CALL = (
    "import fastweibull as fw, math; e = math.exp(2); "
    "print(fw.regress([1, e, 3, 3 * e], {'g': [0, 0, 1, 1]}).shape)"
)
NEEDS_EXTRA = {
    "plot": "fw.fit([1, 2]).plot()",
    "formula": "fw.regress('t', 'g + 1', data={'t': [1, 2, 4], 'g': [0, 1, 2]})",
    "xarray": "fw.fit_many([[1, 2], [3, 5]]).to_xarray()",
    "sklearn": "import fastweibull.sklearn",
}
C_INPUT = f"N \n2 1 1e-12 0 0\n1 0\n{math.exp(2)} 0\n"

LIST_FILES = "from importlib.metadata import files; print(*(file.name for file in files('fastweibull')))"
SHIPPED = {
    "nag_shim.c",
    "py.typed",
    "core.pyi",
    "LICENSE",
    "fastweibull.h",
    "nagmk26.h",
    "nag_library.f90",
    "libfastweibull_int64.a",
}

NOT_FOR_OLDEST = (
    # The oldest Matplotlib calls names that the latest pyparsing deprecates.
    "-Wignore::pyparsing.warnings.PyparsingDeprecationWarning",
    # The manual shows what the latest NumPy and pandas print.
    "--ignore=tests/test_docs.py",
    "--ignore=tests/test_docstrings.py",
    # The C libraries use neither NumPy nor SciPy.
    "--ignore=tests/native",
    # Its expected values come from SciPy's betaincinv, which in 1.11 is inaccurate this far out.
    "--deselect=tests/models/test_estimators.py::test_a_weighted_row_is_one_point_at_its_highest_rank[1000000000000.0]",
)


def run(*command: str | Path, folder: Path, stdin: str = "", bare: bool = False) -> str:
    """Run a command that must succeed, away from the checkout. If `bare`, it gets no environment."""
    words = [str(word) for word in command]
    names = os.environ.keys() & NEEDED_BY_WINDOWS if bare else os.environ.keys() - {"PYTHONPATH"}
    environment = {name: os.environ[name] for name in names}
    done = subprocess.run(words, cwd=folder, env=environment, input=stdin, capture_output=True, text=True)
    require(done.returncode == 0, f"{shlex.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(complaint)


def require_shape(printed: str | float, caller: str) -> None:
    require(math.isclose(float(printed), SHAPE, rel_tol=1e-11), f"{caller} gave {printed}, not {SHAPE}.")


def at_minimum(requirements: list[str]) -> list[str]:
    """Pin each requirement to the oldest version that it allows."""
    return [requirement.replace(">=", "==", 1) for requirement in requirements]


def new_environment(path: Path) -> Path:
    """Return the folder of its programs."""
    venv.create(path, symlinks=not ON_WINDOWS)
    return path / ("Scripts" if ON_WINDOWS else "bin")


def pip_install(programs: Path, *wanted: str) -> None:
    pip = (sys.executable, "-m", "pip", "--python", programs / "python")
    run(*pip, "install", "--no-compile", *wanted, folder=programs)


@cache
def distributions(folder: Path) -> Path:
    """`build` makes the sdist, then makes the wheel from that. pip's own builds try the latest tools."""
    programs = new_environment(folder / "build-tools")
    tools = {*PROJECT["build-system"]["requires"], *PROJECT["dependency-groups"]["build"]}
    pip_install(programs, "build", *at_minimum(sorted(tools)))
    run(
        programs / "python", "-m", "build", "--no-isolation", "--outdir", folder / "dist", ROOT, folder=folder
    )
    return folder / "dist"


def url_for(way: str, folder: Path) -> str:
    if way == "git":
        return f"git+{ROOT.as_uri()}"
    (file,) = distributions(folder).glob("*.tar.gz" if way == "sdist" else "*.whl")
    return file.as_uri()


def install(way: str, programs: Path, folder: Path, extras: str = "") -> None:
    wanted = [f"fastweibull{extras} @ {url_for(way, folder)}"]
    if way == "oldest":
        declared = PROJECT["project"]["dependencies"] + [each for extra in EXTRAS.values() for each in extra]
        wanted += [*at_minimum(declared), "--group", f"{ROOT / 'pyproject.toml'}:oldest"]
    pip_install(programs, *wanted)


def try_without_extras(programs: Path, folder: Path) -> None:
    """Each missing extra must give one line that names it."""
    for extra, call in NEEDS_EXTRA.items():
        script = f"import fastweibull as fw\ntry:\n    {call}\nexcept ImportError as error:\n    print(error)"
        said = run(programs / "python", "-c", script, folder=folder).splitlines()
        require(len(said) == 1 and f"[{extra}]" in said[0], f"Without [{extra}], it said {said}.")
    done = subprocess.run(
        [programs / "fastweibull", "fit", "times.csv"], cwd=folder, capture_output=True, text=True
    )
    require(done.stderr.count("\n") == 1 and "[cli]" in done.stderr, f"Without [cli], it said {done.stderr}.")


def try_the_command(programs: Path, folder: Path) -> None:
    printed = run(programs / "fastweibull", "fit", "times.csv", "--format", "json", folder=folder, bare=True)
    require_shape(json.loads(printed)["shape"], "The command")


def try_out(programs: Path, folder: Path) -> None:
    missing = SHIPPED - set(run(programs / "python", "-c", LIST_FILES, folder=folder).split())
    require(not missing, f"The package lacks {sorted(missing)}.")
    require_shape(run(programs / "python", "-c", PYTHON_CALL, folder=folder), "Python")
    require_shape(run(programs / "python", "-c", REGRESSION_CALL, folder=folder), "The regression")

    flags = shlex.split(run(programs / "fastweibull-config", "--cflags", "--libs", folder=folder))
    run(
        "gcc" if ON_WINDOWS else "cc",
        ROOT / "tests/native/callers/caller.c",
        *flags,
        "-o",
        "caller",
        folder=folder,
    )
    _, _, gamma, *_ = run(folder / "caller", folder=folder, stdin=C_INPUT, bare=True).split()
    require_shape(gamma, "The C program")


def run_python_tests(programs: Path) -> None:
    report = run(
        programs / "python", "-m", "pytest", "-q", "-n2", "--dist=loadfile", *NOT_FOR_OLDEST, folder=ROOT
    )
    print(report.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("ways", nargs="+", choices=WAYS)
    ways = parser.parse_args().ways
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "times.csv").write_text(f"hours\n1\n{math.exp(2)}\n")
        for way in ways:
            programs = Path(sys.executable).parent
            if not way.startswith("installed"):
                programs = new_environment(folder / way)
                install(way, programs, folder)
            try_out(programs, folder)
            if way not in ("oldest", "installed"):
                try_without_extras(programs, folder)
            if way == "wheel":
                install(way, programs, folder, "[cli]")
            if way in ("wheel", "oldest", "installed"):
                try_the_command(programs, folder)
            if way == "oldest":
                run_python_tests(programs)
            print(f"{way}: works", flush=True)


if __name__ == "__main__":
    main()
