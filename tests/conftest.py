import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from optional_tools import why_unusable

import fastweibull as fw
from fastweibull._native import core

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

REAL_DATA = Path(os.environ.get("FASTWEIBULL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_configure(config):
    """Many tests draw fractional weights to check the estimates. tests/data/test_weights.py checks the warning."""
    config.addinivalue_line("filterwarnings", "ignore:The weights are not whole numbers")


@pytest.fixture(params=fw.kernel_info()["available"])
def kernel(request):
    """Run the test on each kernel that this processor has."""
    before = core.active_kernel()
    assert core.use_kernel(request.param)
    yield request.param
    core.use_kernel(before)


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's data files, which the project may not hold."""
    if not REAL_DATA.is_dir():
        pytest.skip("the third-party data files are absent; FASTWEIBULL_TEST_DATA names their folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def tool():
    """Find a program that works with these flags, or skip. With FASTWEIBULL_REQUIRE_TOOLS, as in CI, fail."""

    def find(name, *flags):
        if reason := why_unusable(name, *flags):
            (pytest.fail if os.environ.get("FASTWEIBULL_REQUIRE_TOOLS") else pytest.skip)(reason)
        return shutil.which(name)

    return find
