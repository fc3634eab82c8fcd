"""Print how often a regression's 95% intervals cover the truth, and how often its 5% tests reject a true null."""

import argparse
from collections import defaultdict

import numpy as np

import fastweibull as fw

SHAPE, SLOPE, SIZES = 2.0, -0.5, (30, 300)
USE = {"stress": -2.0, "noise": 0.0, "lot": "a"}
B10 = np.exp(1 + SLOPE * USE["stress"]) * (-np.log(0.9)) ** (1 / SHAPE)


def trial(n: int, rng: np.random.Generator, *, profiles: bool) -> dict[str, bool]:
    """Only the stress matters. Independent censoring takes about 30% of the rows."""
    covariates = {"stress": rng.normal(size=n), "noise": rng.normal(size=n), "lot": np.resize(list("abc"), n)}
    life, end = np.exp(1 + SLOPE * covariates["stress"]) * rng.weibull(SHAPE, n), 4.5 * rng.weibull(SHAPE, n)
    model, robust = (
        fw.regress(np.minimum(life, end), covariates, event=life < end, robust=r) for r in (False, True)
    )
    methods = {"Wald": (model, "wald"), "robust Wald": (robust, "wald")}
    found = {}
    for name, (fitted, method) in (
        methods | {"profile": (model, "profile")} if profiles else methods
    ).items():
        ends = fitted.confint(method=method) | {"B10": fitted.at(USE).quantile_interval(0.1, method=method)}
        for figure, truth in (("stress", SLOPE), ("shape", SHAPE), ("B10", B10)):
            found[f"{name} interval covers: {figure}"] = ends[figure][0] < truth < ends[figure][1]
    _, noise, lot, _ = model.term_tests().pvalue
    return found | {
        "Wald test rejects: a coefficient": model.table().pvalue[2] < 0.05,
        "likelihood-ratio test rejects: a coefficient": noise < 0.05,
        "likelihood-ratio test rejects: a factor of three levels": lot < 0.05,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument(
        "--profiles", type=int, default=400, help="how many of them also get profile intervals"
    )
    args, rng = parser.parse_args(), np.random.default_rng(1)
    outcomes: dict[str, dict[int, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for n in SIZES:
        for turn in range(args.samples):
            try:
                found = trial(n, rng, profiles=turn < args.profiles)
            except fw.FitError:
                outcomes["no maximum, and left out of the rest"][n].append(True)
                continue
            for name, outcome in (found | {"no maximum, and left out of the rest": False}).items():
                outcomes[name][n].append(outcome)
    print("| % of samples |", " | ".join(f"{n} rows" for n in SIZES), "|\n|---" + "|---" * len(SIZES) + "|")
    for name, by_size in outcomes.items():
        print(f"| {name} |", " | ".join(f"{100 * np.mean(by_size[n]):.1f}" for n in SIZES), "|")


if __name__ == "__main__":
    main()
