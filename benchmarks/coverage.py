"""Print how often each 95% interval misses the truth on each side, in designs that strain it."""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fastweibull as fw

TRUTH = fw.Weibull(2, 1000)
TRUE = {"shape": TRUTH.shape, "scale": TRUTH.scale, "B10": TRUTH.quantile(0.1), "mean": TRUTH.mean()}
METHODS = ("wald", "profile", "bootstrap")

Rows = dict[str, Any]


def truncated(rows: int, lower: float | None, upper: float | None, rng: np.random.Generator) -> Rows:
    x = TRUTH.truncated(lower, upper).sample(rows, rng)
    return {"x": x, "left_truncation": lower, "right_truncation": upper}


def stopped(rng: np.random.Generator) -> Rows:
    life, end = TRUTH.sample(1000, rng), TRUTH.quantile(0.01)
    return {"x": np.minimum(life, end), "censored": life > end}


def staggered(rng: np.random.Generator) -> Rows:
    """The units went into service at an even rate, so that their ages differ on the day of the analysis."""
    life, age = TRUTH.sample(200, rng), rng.uniform(0, 400, 200)
    return {"x": np.minimum(life, age), "censored": life > age}


def inspected(rng: np.random.Generator) -> Rows:
    edges = np.array([0, 400, 800, 1200, np.inf])
    place = np.searchsorted(edges, TRUTH.sample(30, rng))
    return {"lower": edges[place - 1], "upper": edges[place]}


DESIGNS: dict[str, Callable[[np.random.Generator], Rows]] = {
    "50, left-truncated at 1000": partial(truncated, 50, 1000, None),
    "50, right-truncated at 1000": partial(truncated, 50, None, 1000),
    "200, right-truncated at 700": partial(truncated, 200, None, 700),
    "1,000, stopped at about 10 failures": stopped,
    "200, staggered, about 10 failures": staggered,
    "30, inspected three times": inspected,
}


def trial(fit: fw.Fit, **how: Any) -> dict[str, Any]:
    """For each quantity, whether the truth is below the interval and whether it is above; and whether a call warned."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        ends = fit.confint(**how) | {
            "B10": fit.quantile_interval(0.1, **how),
            "mean": fit.mean_interval(**how),
        }
    misses = {name: (TRUE[name] < low, TRUE[name] > high) for name, (low, high) in ends.items()}
    return misses | {"warned": bool(caught)}


def table_rows(design: str, methods: list[str], trials: int, simulations: int) -> list[str]:
    """Samples with no estimate have no intervals, and are not counted."""
    samples, seeds = np.random.default_rng(0).spawn(2)
    results: dict[str, dict[str, list[Any]]] = {method: defaultdict(list) for method in methods}
    fitted = drawn = 0
    while fitted < trials:
        drawn += 1
        try:
            fit = fw.fit(**DESIGNS[design](samples))
        except fw.FitError:
            continue
        fitted += 1
        for method in methods:
            for name, found in trial(fit, method=method, simulations=simulations, seed=seeds).items():
                results[method][name].append(found)

    lines = []
    for method, found in results.items():
        tails = (100 * np.mean(found[name], axis=0) for name in TRUE)
        cells = " | ".join(f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})" for low, high in tails)
        label = "" if lines else design + f"; {1 - fitted / drawn:.0%} have no fit" * (fitted < 0.995 * drawn)
        lines.append(f"| {label} | {method} | {cells} | {100 * np.mean(found['warned']):.0f} |")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument(
        "designs", nargs="*", type=int, help=f"by number, from 1 to {len(DESIGNS)}; default all"
    )
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--trials", type=int, default=1500)
    parser.add_argument("--simulations", type=int, default=199)
    args = parser.parse_args()
    print("| Design | Method |", " | ".join(TRUE), "| Warned |\n|---|---" + "|--:" * (len(TRUE) + 1) + "|")
    for number, design in enumerate(DESIGNS, 1):
        if number in args.designs or not args.designs:
            print(*table_rows(design, args.methods, args.trials, args.simulations), sep="\n", flush=True)


if __name__ == "__main__":
    main()
