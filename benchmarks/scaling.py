"""Draw docs/pictures/scaling.png: the time of one fit to complete data, against the number of rows."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import fastweibull as fw
from benchmarks import handwritten, peers
from benchmarks.measure import race
from benchmarks.single import lifetimes

SIZES = [10**power for power in range(1, 9)]
LIBRARIES, MOST_LIBRARY_ROWS = ("scipy", "survival"), 10**6


def main() -> None:
    solvers = {"fastweibull": partial(fw.fit, threads=1), **handwritten.SOLVERS}
    times: dict[str, list[float]] = {}
    for count, rows in enumerate(SIZES, 1):
        problem = lifetimes(rows)
        jobs = [partial(solver, problem["x"]) for solver in solvers.values()]
        for name, seconds in zip(solvers, race(*jobs, rounds=2), strict=True):
            times.setdefault(name, []).append(seconds)
        for name in filter(peers.version, LIBRARIES if rows <= MOST_LIBRARY_ROWS else ()):
            times.setdefault(name, []).append(min(peers.PEERS[name](problem).seconds for _ in range(3)))
        print(rows, {name: f"{s[-1]:.2e}" for name, s in times.items() if len(s) == count}, flush=True)

    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for name, seconds in times.items():
        axes.loglog(
            SIZES[: len(seconds)],
            seconds,
            marker="o",
            linewidth=3 if name == "fastweibull" else 1.2,
            label=name,
        )
    axes.set(
        xlabel="Rows", ylabel="Seconds", title=f"One fit on one thread, kernel {fw.kernel_info()['isa']}"
    )
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(
        Path(__file__).parents[1] / "docs/pictures/scaling.png", dpi=100, metadata={"Software": None}
    )


if __name__ == "__main__":
    main()
