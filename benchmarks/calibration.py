"""Print how often each 95% interval covers the truth, and how often each test rejects it at 5%."""

import argparse
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

import fastweibull as fw

TRUTH = fw.Weibull(2, 10)
SIZES = (10, 30, 100)
TIME = 8.0
REFITS = 199  # 200 times each tail is a whole number, so the exact methods stay exact


def draw(n: int, censored: bool, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Censoring times follow the same distribution, so that each unit has an even chance."""
    life, end = TRUTH.sample((2, n), rng)
    return {"x": np.minimum(life, end), "censored": end < life} if censored else {"x": life}


def trial(fit: fw.Fit, rng: np.random.Generator) -> dict[str, bool]:
    truths = {
        "shape": TRUTH.shape,
        "scale": TRUTH.scale,
        "B10": TRUTH.quantile(0.1),
        "survival": TRUTH.sf(TIME),
    }
    found = {}
    for method in ("wald", "profile", "bootstrap"):
        how = {"method": method, "simulations": REFITS, "seed": rng}
        ends = fit.confint(**how) | {
            "B10": fit.quantile_interval(0.1, **how),
            "survival": fit.sf_interval(TIME, **how),
        }
        found |= {f"{method}, {name}": low <= truths[name] <= high for name, (low, high) in ends.items()}
    for statistic in ("ad", "cvm", "ks"):
        result = fit.goodness_of_fit(statistic, REFITS, rng)
        found[f"rejects, {statistic}"] = result.pvalue <= 0.05
    return found | {"rejects, naive ks": result.naive_ks_pvalue <= 0.05}


def column(n: int, censored: bool, trials: int) -> dict[str, str]:
    rng, results = np.random.default_rng([n, censored]), defaultdict(list)
    for _ in range(trials):
        try:
            outcome = trial(fw.fit(**draw(n, censored, rng)), rng)
        except fw.FitError:
            outcome = {}
        for name, hit in (outcome | {"samples without a result": not outcome}).items():
            results[name].append(hit)
    return {name: f"{100 * np.mean(hits):.1f}" for name, hits in results.items()}


def inspect(life: np.ndarray, design: str, rng: np.random.Generator) -> dict[str, np.ndarray]:
    if design == "one inspection a unit":
        time = rng.uniform(0, 20, len(life))
        return {"lower": np.where(life < time, 0, time), "upper": np.where(life < time, time, np.inf)}
    if design == "half below a detection limit":
        return {
            "lower": np.where(life < TRUTH.quantile(0.5), 0, life),
            "upper": np.maximum(life, TRUTH.quantile(0.5)),
        }
    offset = 0 if design == "common classes" else 2 * rng.random(len(life))
    upper = 2 * np.ceil((life - offset) / 2) + offset
    return {"lower": np.maximum(upper - 2, 0), "upper": upper}


def chi_square_rate(n: int, design: str, trials: int) -> str:
    rng, rejections = np.random.default_rng(n), []
    for life in TRUTH.sample((trials, n), rng):
        try:
            rejections.append(fw.fit(**inspect(life, design, rng)).goodness_of_fit().pvalue <= 0.05)
        except (fw.DataError, fw.FitError):
            continue
    return f"{100 * np.mean(rejections):.1f}" if len(rejections) > trials / 2 else "too few"


def shape_bias(n: int, ending: str, trials: int) -> str:
    rng = np.random.default_rng(n)
    life, withdrawal = TRUTH.sample((2, 10 * trials, n), rng)
    end = {
        "complete": np.inf,
        "half withdrawn at random": withdrawal,
        "stopped at the median life": TRUTH.quantile(0.5),
        "stopped when half have failed": np.sort(life)[:, n // 2 - 1, None],
    }[ending]
    data = {"x": np.minimum(life, end), "censored": life > end}
    corrected = fw.fit_many(**data, bias_correction=True).shape
    plain = fw.fit_many(**data).shape[~np.isnan(corrected)]
    return " → ".join(f"{100 * (np.nanmean(shape) / TRUTH.shape - 1):.1f}" for shape in (plain, corrected))


def large_sample(design: str, rng: np.random.Generator) -> dict[str, Any]:
    """Each is too large to be simulated unit by unit."""
    if design == "20,000, half censored":
        return draw(20_000, True, rng)
    if design == "20,000, complete":
        return draw(20_000, False, rng)
    if design == "100,000, stopped at about 10 failures":
        end, failures = TRUTH.quantile(1e-4), rng.binomial(100_000, 1e-4)
        x = np.append(TRUTH.truncated(None, end).sample(failures, rng), end)
        return {"x": x, "censored": x == end, "weights": np.where(x == end, 100_000 - failures, 1)}
    life, age = TRUTH.sample(20_000, rng), rng.uniform(0, 0.7, 20_000)
    return {"x": np.minimum(life, age), "censored": life > age}


def large_sample_rates(design: str, trials: int) -> list[str]:
    """With the fewest refits that leave an exact method exact."""
    rng, results = np.random.default_rng(0), []
    for _ in range(trials):
        try:
            fit = fw.fit(**large_sample(design, rng))
            rejections = [fit.goodness_of_fit(name, 19, rng).pvalue <= 0.05 for name in ("ad", "ks")]
        except fw.FitError:
            continue
        ends = fit.confint(method="bootstrap", simulations=39, seed=rng)
        results.append(
            [*(low <= getattr(TRUTH, name) <= high for name, (low, high) in ends.items()), *rejections]
        )
    return [f"{100 * rate:.1f}" for rate in np.mean(results, axis=0)]


def print_large_samples(trials: int) -> None:
    print("| % | bootstrap, shape | bootstrap, scale | rejects, ad | rejects, ks |\n|---" + "|--:" * 4 + "|")
    for design in (
        "20,000, complete",
        "20,000, half censored",
        "20,000, staggered, about 30 failures",
        "100,000, stopped at about 10 failures",
    ):
        print(f"| {design} |", " | ".join(large_sample_rates(design, trials // 4)), "|", flush=True)


def print_small_samples(trials: int) -> None:
    settings = [(n, censored) for censored in (False, True) for n in SIZES]
    columns = [column(*setting, trials) for setting in settings]
    print(
        "| % |",
        " | ".join(f"{n}, {'half censored' if censored else 'complete'}" for n, censored in settings),
        "|",
    )
    print("|---" + "|--:" * len(settings) + "|")
    for name in columns[0]:
        print(f"| {name} |", " | ".join(figures[name] for figures in columns), "|")


def print_chi_square(trials: int) -> None:
    sizes = (*SIZES, 1000)
    print("| Chi-square rejects, % |", " | ".join(map(str, sizes)), "|\n|---" + "|--:" * len(sizes) + "|")
    for name in (
        "common classes",
        "overlapping intervals",
        "half below a detection limit",
        "one inspection a unit",
    ):
        print(f"| {name} |", " | ".join(chi_square_rate(n, name, trials // 4) for n in sizes), "|")


def print_bias(trials: int) -> None:
    print("| Shape's bias, % |", " | ".join(map(str, SIZES)), "|\n|---" + "|--:" * len(SIZES) + "|")
    for ending in (
        "complete",
        "half withdrawn at random",
        "stopped at the median life",
        "stopped when half have failed",
    ):
        print(f"| {ending} |", " | ".join(shape_bias(n, ending, trials) for n in SIZES), "|")


TABLES = {
    "small": print_small_samples,
    "large": print_large_samples,
    "chi2": print_chi_square,
    "bias": print_bias,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--trials", type=int, default=4000)
    args = parser.parse_args()
    warnings.simplefilter("ignore", fw.FitWarning)
    for name in args.tables:
        TABLES[name](args.trials)
        print()


if __name__ == "__main__":
    main()
