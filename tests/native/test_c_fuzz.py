"""A seeded slice of fuzzing under the sanitizers. `make fuzz` runs it for longer."""

import os
import re
import sys

import pytest
from toolchain import HERE

RUNS = 2000


@pytest.mark.skipif(sys.platform != "linux", reason="Apple's Clang has no libFuzzer")
def test_fuzz(tool, sanitized, compiled, tmp_path):
    tool("clang", "-fsanitize=fuzzer")
    program = compiled(sanitized, (HERE / "fuzz.c", HERE / "checks" / "check.c"), "-fsanitize=fuzzer")
    seconds = os.environ.get("FASTWEIBULL_FUZZ_SECONDS")
    extent = [f"-max_total_time={seconds}"] if seconds else [f"-runs={RUNS}", "-seed=1"]
    for kernel in sanitized.kernels:
        flags = ["-max_len=400", "-len_control=0", "-timeout=60", "-verbosity=0", "-print_final_stats=1"]
        report = sanitized.run(program, *flags, *extent, kernel=kernel, cwd=tmp_path).stderr
        runs = int(re.search(r"number_of_executed_units: (\d+)", report)[1])
        print(f"{kernel}: {runs} inputs")
        assert seconds or runs == RUNS
