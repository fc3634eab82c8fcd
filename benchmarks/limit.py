"""How near the right-censored pass comes to the rate at which the processor can do vector arithmetic."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fastweibull as fw
from benchmarks.measure import Row, race
from benchmarks.single import lifetimes

# Vector operations for each vector of rows, counted in csrc/kernel: the check, log, exp and the moments.
OPERATIONS = 3 + 22 + 18 + 20
ROWS, CHAINS, ROUNDS = 10**6, 12, 500_000
KERNELS = {"avx512": (8, "-mavx512f"), "avx2": (4, "-mavx2", "-mfma"), "baseline": (2,)}

# Independent chains, so that only throughput limits them. Without FMA, each step is two operations, as in the pass.
PROBE = """
typedef double vec __attribute__((vector_size(8 * LANES)));
double probe(long rounds, double a) {
    vec chain[CHAINS], sum = {0};
    for (int i = 0; i < CHAINS; i++) chain[i] = sum + i;
    while (rounds--)
        _Pragma("GCC unroll 16") for (int i = 0; i < CHAINS; i++) chain[i] = chain[i] * a + a;
    for (int i = 0; i < CHAINS; i++) sum += chain[i];
    double total = 0;
    for (int lane = 0; lane < LANES; lane++) total += sum[lane];
    return total;
}
"""


def arithmetic() -> Iterator[Row]:
    lanes, *flags = KERNELS[fw.kernel_info()["isa"]]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "probe.so"
        sizes = (f"-DLANES={lanes}", f"-DCHAINS={CHAINS}")
        command = ["cc", "-O3", "-shared", "-fPIC", *flags, *sizes, "-xc", "-", "-o", library]
        subprocess.run(command, input=PROBE, text=True, check=True)
        probe = ctypes.CDLL(str(library)).probe
    x = lifetimes(ROWS)["x"]
    ours, theirs = race(
        lambda: fw.fit(x, threads=1), lambda: probe(ctypes.c_long(ROUNDS), ctypes.c_double(0.5))
    )
    least = theirs / (CHAINS * ROUNDS) * OPERATIONS / lanes
    figures = f"{ours / ROWS * 1e9:.2f} ns / {least * 1e9:.2f} ns a row"
    yield Row(
        "1e6 rows, complete",
        f"{OPERATIONS} multiply-adds a vector",
        figures,
        f"{least * ROWS / ours:.0%} of the limit",
    )
