"""Print, for each family, how often its 95% intervals cover the truth, and how often a 5% test of fit rejects it."""

import argparse
import warnings
from typing import Any

import numpy as np

import fastweibull as fw

TRUTHS = {
    "weibull": fw.Weibull(2, 1000),
    "lognormal": fw.Lognormal(7, 0.6),
    "loglogistic": fw.Loglogistic(3, 1000),
    "exponential": fw.Weibull(1, 1000),
}
METHODS = ("wald", "profile", "bootstrap")
FAILED_SHARE = 1 / 3


def trial(family: str, failures: int, simulations: int, rng: np.random.Generator) -> dict[str, Any] | None:
    """Run a test that stops at a fixed time. Return which intervals cover, or None if there is no estimate."""
    truth = TRUTHS[family]
    life, end = truth.sample(round(failures / FAILED_SHARE), rng), truth.quantile(FAILED_SHARE)
    try:
        fit = fw.fit(np.minimum(life, end), censored=life > end, family=family)
    except fw.FitError:
        return None
    covers: dict[str, Any] = {}
    for method in METHODS:
        how: dict[str, Any] = {"method": method, "simulations": simulations, "seed": rng}
        ends = fit.confint(**how)
        pairs = {name: (getattr(truth, name), ends[name]) for name in ends}
        pairs["B1"] = truth.quantile(0.01), fit.quantile_interval(0.01, **how)
        covers[method] = {name: low <= true <= high for name, (true, (low, high)) in pairs.items()}
    return covers | {"rejects": fit.goodness_of_fit(simulations=simulations, seed=rng).pvalue <= 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.family_coverage", description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--simulations", type=int, default=199)
    parser.add_argument("--families", nargs="+", choices=list(TRUTHS), default=list(TRUTHS))
    args = parser.parse_args()
    warnings.simplefilter("ignore", fw.FitWarning)
    print(
        f"{args.trials:,} samples a row, so 95% and 5% have an error of {100 * (0.0475 / args.trials) ** 0.5:.1f}.\n"
    )
    print("| Family | Failures | Of | Wald | Profile | Bootstrap | Test rejects |\n" + "|---" * 7 + "|")
    for family in args.families:
        for failures in (10, 100):
            rng = np.random.default_rng([failures, list(TRUTHS).index(family)])
            trials = [
                each for _ in range(args.trials) if (each := trial(family, failures, args.simulations, rng))
            ]
            names = list(trials[0]["wald"])
            cells = [
                ", ".join(f"{100 * np.mean([each[method][name] for each in trials]):.1f}" for name in names)
                for method in METHODS
            ]
            rejected = f"{100 * np.mean([each['rejects'] for each in trials]):.1f}"
            print(
                "|", " | ".join([family, str(failures), ", ".join(names), *cells, rejected]), "|", flush=True
            )


if __name__ == "__main__":
    main()
