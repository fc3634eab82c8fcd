"""The extension, built for a free-threaded Python and for Windows, passes the tests of the fits there."""

import shutil
import sys
import sysconfig

import pytest
from test_installation import CALLER, check_fits_relief_times
from toolchain import MINGW, ROOT, run

pytestmark = pytest.mark.slow

TOPICS = (
    "extension",
    "nag",
    "known_answers",
    "family",
    "invariance",
    "location",
    "estimators",
    "vector_math",
)
FILES = [str(next(ROOT.glob(f"tests/*/test_{topic}.py")).relative_to(ROOT)) for topic in TOPICS]
PYTEST = ("-m", "pytest", "-q", "-p", "no:cacheprovider", *FILES)
FOR_TESTS = ("pytest", "hypothesis", "mpmath")
PIP = (sys.executable, "-m", "pip")

WINDOWS_PYTHON = sysconfig.get_python_version()  # CMake wants the headers to match the Python that runs it
FOR_WINE = ("numpy<2", "scipy", "colorama")  # NumPy 2 calls C functions that Wine 8 lacks


@pytest.fixture
def tmp_path(tmp_path):
    """Removed at once, since a Python with SciPy is large."""
    yield tmp_path
    shutil.rmtree(tmp_path)


def install_python(tool, folder, *specification):
    run(tool("micromamba"), "create", "--yes", "--prefix", folder, "--channel", "conda-forge", *specification)
    return folder


def install_for_windows(folder, *requirements):
    wheels = ("--platform=win_amd64", f"--python-version={WINDOWS_PYTHON}", "--only-binary=:all:")
    run(*PIP, "install", "--no-compile", "--target", folder, *wheels, *requirements)
    return folder


def test_free_threaded(tool, tmp_path):
    python = install_python(tool, tmp_path / "python", "python-freethreading") / "bin" / "python"
    run(*PIP, "--python", python, "install", "--no-compile", ROOT, *FOR_TESTS)
    report = run(python, *PYTEST, cwd=ROOT).stdout
    assert "needs a free-threaded Python" not in report
    print(report)


def test_windows(tool, wine, tmp_path):
    """pip cannot cross-compile, so this drives CMake as the build backend would."""
    home = install_python(tool, tmp_path / "python", "--platform=win-64", f"python={WINDOWS_PYTHON}")
    site = install_for_windows(home / "Lib" / "site-packages", *FOR_WINE, *FOR_TESTS)
    for_building = install_for_windows(tmp_path / "for-building", "numpy>=2")
    settings = {
        "SKBUILD": 2,
        "CMAKE_SYSTEM_NAME": "Windows",
        "CMAKE_C_COMPILER": tool(MINGW + "gcc"),
        "CMAKE_INSTALL_PREFIX": site,
        "Python_EXECUTABLE": sys.executable,
        "Python_INCLUDE_DIR": home / "include",
        "Python_LIBRARY": home / "libs" / f"python{WINDOWS_PYTHON.replace('.', '')}.lib",
        "Python_NumPy_INCLUDE_DIR": for_building / "numpy" / "_core" / "include",
    }
    build, package = tmp_path / "build", site / "fastweibull"
    run(tool("cmake"), "-S", ROOT, "-B", build, "-GNinja", *(f"-D{k}={v}" for k, v in settings.items()))
    run(tool("cmake"), "--build", build, "--target", "install")
    (extension,) = package.glob("_native/core*.pyd")
    extension.rename(package / "_native" / "core.pyd")  # CMake gave it the tag of the Python that ran Cython
    shutil.copytree(ROOT / "src" / "fastweibull", package, dirs_exist_ok=True)

    python = (*wine, home / "python.exe")
    print(run(*python, *PYTEST, cwd=ROOT, input="").stdout)

    ask = "from fastweibull._config import main; main(['--cflags', '--libs'])"
    flags = run(*python, "-c", ask, input="").stdout.replace("Z:", "").split()  # Wine's drive for /
    run(tool(MINGW + "gcc"), "-std=c99", CALLER, *flags, "-o", tmp_path / "caller.exe")
    check_fits_relief_times(*wine, tmp_path / "caller.exe")
