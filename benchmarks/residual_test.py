"""Print the size and power of the test of fit for regressions, modes, cure models and mixtures."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fastweibull as fw

REFITS = 19  # the fewest that give an exact test at 5%
Lives = Callable[[float, Any, int], Any]


def weibull(rng: np.random.Generator, shape: float, scale: Any, n: int) -> Any:
    return scale * rng.weibull(shape, n)


def lognormal(rng: np.random.Generator, shape: float, scale: Any, n: int) -> Any:
    """Its log has the mean and variance of the Weibull's."""
    return scale * rng.lognormal(-np.euler_gamma / shape, np.pi / 6**0.5 / shape, n)


def censored(x: Any, end: Any) -> dict[str, Any]:
    return {"x": np.minimum(x, end), "censored": x > end}


def regression(lives: Lives, rng: np.random.Generator) -> Any:
    load = rng.normal(size=100)
    rows = censored(lives(2, np.exp(load / 2), 100), rng.uniform(0, 4, 100))
    return fw.regress(covariates={"load": load}, **rows)


def accelerated_test(lives: Lives, _: np.random.Generator) -> Any:
    stress = np.repeat([0.0, 1, 2], 30)
    rows = censored(lives(2, np.exp(-stress), 90), np.repeat([0.6, 0.6, 0.15], 30))
    return fw.regress(covariates={"stress": stress}, **rows)


def modes(lives: Lives, rng: np.random.Generator) -> Any:
    early, late = lives(1.5, 25, 100), lives(3, 14, 100)
    return fw.fit_modes(modes=early < late, **censored(np.minimum(early, late), rng.uniform(0, 50, 100)))


def cure(lives: Lives, rng: np.random.Generator) -> Any:
    x = np.where(rng.random(150) < 0.6, lives(2, 10, 150), np.inf)
    return fw.fit_cure(**censored(x, rng.uniform(10, 60, 150)))


def mixture(lives: Lives, rng: np.random.Generator) -> Any:
    return fw.fit_mixture(np.where(rng.random(150) < 0.4, lives(2, 3, 150), lives(5, 15, 150)))


STUDIES = {
    "regression, 100 units, withdrawn at random": regression,
    "accelerated test, 3 cells of 30, each with its end": accelerated_test,
    "two modes, 100 units, withdrawn at random": modes,
    "cure model, 150 units": cure,
    "mixture, 150 units": mixture,
}


def rejections(study: Callable[..., Any], family: Callable[..., Any], trials: int) -> str:
    rng = np.random.default_rng(0)
    tests = (study(partial(family, rng), rng).goodness_of_fit("ad", REFITS, rng) for _ in range(trials))
    return f"{100 * np.mean([test.pvalue <= 0.05 for test in tests]):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.residual_test", description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    warnings.simplefilter("ignore", fw.FitWarning)
    print("| Rejections at 5%, in % | Weibull lives | lognormal lives |\n|---|--:|--:|")
    for name, study in STUDIES.items():
        size, power = (rejections(study, family, trials) for family in (weibull, lognormal))
        print(f"| {name} | {size} | {power} |", flush=True)


if __name__ == "__main__":
    main()
