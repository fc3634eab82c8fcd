"""Print how often forecasts and intervals with sampling weights cover, and how often tests reject."""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import fastweibull as fw

TRUTH = fw.Weibull(2, 1000)
Trial = Callable[[np.random.Generator], dict[str, bool]]


def forecast(
    units: int, failures: float, staggered: bool, further: float, rng: np.random.Generator
) -> dict[str, bool]:
    """The horizon is `further` times the age by which about that many have failed."""
    end = TRUTH.quantile(failures / units)
    age = end * (np.linspace(0.05, 1.7, 20).repeat(units // 20) if staggered else np.ones(units))
    life = TRUTH.sample(units, rng)
    running = life > age
    found = fw.fit(np.minimum(life, age), censored=running).forecast(age[running], further * end)
    count = np.count_nonzero(life[running] <= age[running] + further * end)
    return {
        "below": count < found.low,
        "at or below": count <= found.low,
        "above": count > found.high,
        "at or above": count >= found.high,
    }


def warranty(
    months: int, monthly: int, length: int, share: float, horizon: int, rng: np.random.Generator
) -> dict[str, bool]:
    """A monthly chart, and sales that go on. The warranty lasts `length` months, in which that share fails."""
    truth = fw.Weibull(2, length / np.sqrt(-np.log1p(-share)))
    sold = np.arange(-months, horizon).repeat(rng.poisson(monthly, months + horizon))  # 0 is now
    life, age = truth.sample(len(sold), rng), np.maximum(-sold, 0)
    seen = np.minimum(age, length)
    running = life > seen
    ages = np.arange(length + 1)
    returned, left = (
        np.bincount(at.astype(int), minlength=len(ages)) for at in (life[~running], seen[running])
    )
    fit = fw.fit(
        lower=np.append(ages, ages[1:]),
        upper=np.append(ages + 1, ages[1:] + np.inf),
        weights=np.append(returned, left[1:]),
    )
    found = fit.forecast(age[running], horizon, until=length, starts=np.maximum(sold, 0)[running])
    count = np.count_nonzero(running & (life <= length) & (sold + life <= horizon))
    return {
        "covered": found.low <= count <= found.high,
        "below": count < found.low,
        "above": count > found.high,
    }


def nested_plot(scale: float, rng: np.random.Generator) -> dict[str, bool]:
    """Trees under 10 cm are measured on a subplot of 8% of the area, and the plot holds 40 that are measured."""
    stand = fw.Weibull(1.8, scale)
    diameters = stand.sample(1000, rng)
    diameters = diameters[(diameters >= 10) | (rng.random(1000) < 0.08)][:40]
    per_hectare = np.where(diameters < 10, 312.5, 25)
    found = {}
    for keyword in ("sampling_weights", "weights"):
        fit = fw.fit(diameters, **{keyword: per_hectare})
        ends = fit.confint() | {"mean": fit.mean_interval()}
        truths = {"shape": stand.shape, "scale": stand.scale, "mean": stand.mean()}
        found |= {f"{keyword}, {name}": low <= truths[name] <= high for name, (low, high) in ends.items()}
    return found


def comparison(groups: int, design: str, rng: np.random.Generator) -> dict[str, bool]:
    life, end = TRUTH.sample((2, 10 * groups), rng)
    end = {"random": end * 1.5, "stopped": np.full_like(end, TRUTH.quantile(0.6))}.get(design, np.inf)
    rows = {"x": np.minimum(life, end), "censored": life > end}
    if design == "rounded":
        rows = {"x": np.round(life / 250) * 250, "resolution": 250}
    result = fw.compare(groups=np.arange(10 * groups) % groups, **rows)
    low, high = result.scale_ratio_interval()
    return {
        **{name: test.pvalue <= 0.05 for name, test in result.tests.items()},
        **{f"{name}, plain": test.chi_square_pvalue <= 0.05 for name, test in result.tests.items()},
        "ratio covered": low[1] <= 1 <= high[1],
    }


def lack_of_fit(levels: int, each: int, share: float, rng: np.random.Generator) -> dict[str, bool]:
    """The law holds. The test stops when that share is due to fail at the middle level."""
    stress = np.linspace(-1, 1, levels).repeat(each)
    life, end = TRUTH.sample(len(stress), rng) * np.exp(-stress / 4), TRUTH.quantile(share)
    test = fw.regress(np.minimum(life, end), {"stress": stress}, censored=life > end).lack_of_fit()
    return {"rejected at 5%": test.pvalue <= 0.05, "by chi-square": test.chi_square_pvalue <= 0.05}


SECTIONS: dict[str, dict[str, Trial]] = {
    "forecast": {
        "1,000 units, 10 failures, as long again": partial(forecast, 1000, 10, False, 1),
        "1,000 units, 5 failures, as long again": partial(forecast, 1000, 5, False, 1),
        "1,000 staggered units, 10 failures, as long again": partial(forecast, 1000, 10, True, 1),
        "100 units, 30 failures, half as long again": partial(forecast, 100, 30, False, 0.5),
    },
    "warranty": {
        "12 months of 750, 8% fail in a warranty of 6; 3 months on": partial(warranty, 12, 750, 6, 0.08, 3),
        "24 months of 200, 3% fail in a warranty of 12; 12 months on": partial(
            warranty, 24, 200, 12, 0.03, 12
        ),
        "8 months of 300, 5% fail in a warranty of 12; 12 months on": partial(warranty, 8, 300, 12, 0.05, 12),
        "18 months of 50, 4% fail in a warranty of 12; 6 months on": partial(warranty, 18, 50, 12, 0.04, 6),
    },
    "lack": {
        "3 levels of 3, complete": partial(lack_of_fit, 3, 3, 1),
        "4 levels of 10, complete": partial(lack_of_fit, 4, 10, 1),
        "10 levels of 4, complete": partial(lack_of_fit, 10, 4, 1),
        "4 levels of 20, about 40% failed": partial(lack_of_fit, 4, 20, 0.4),
    },
    "sampling": {
        f"about {small} of 40 trees on the subplot": partial(nested_plot, scale)
        for small, scale in ((20, 6.0), (12, 7.0), (5, 10.0))
    },
    "compare": {
        "2 groups, complete": partial(comparison, 2, "complete"),
        "2 groups, stopped when 60% are due to fail": partial(comparison, 2, "stopped"),
        "2 groups, 31% censored at random": partial(comparison, 2, "random"),
        "2 groups, rounded to a quarter of the scale": partial(comparison, 2, "rounded"),
        "5 groups, complete": partial(comparison, 5, "complete"),
    },
}


def table(designs: dict[str, Trial], trials: int) -> Iterator[str]:
    for number, (design, trial) in enumerate(designs.items()):
        rng, results = np.random.default_rng(number), defaultdict(list)
        for _ in range(trials):
            try:
                for name, hit in trial(rng).items():
                    results[name].append(hit)
            except fw.FitError:
                continue
        if number == 0:
            yield f"| Design | {' | '.join(results)} | samples with a result |\n{'|---' * (len(results) + 2)}|"
        percents = " | ".join(f"{100 * np.mean(hits):.1f}" for hits in results.values())
        yield f"| {design} | {percents} | {len(next(iter(results.values())))} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.life_data", description=__doc__)
    parser.add_argument("section", choices=SECTIONS)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--design", default="", help="only the designs whose names hold this text")
    asked = parser.parse_args()
    designs = {name: trial for name, trial in SECTIONS[asked.section].items() if asked.design in name}
    warnings.simplefilter("ignore", fw.FitWarning)
    for line in table(designs, asked.trials):
        print(line, flush=True)


if __name__ == "__main__":
    main()
