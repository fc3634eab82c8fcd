"""One result of every class, with labels that a careless writer would obey."""

import warnings
from functools import cache

import numpy as np

import fastweibull as fw

HOSTILE = "<b>\x1b[2J"


def lives(size, seed, shape=2.0, scale=100.0):
    return scale * np.random.default_rng(seed).weibull(shape, size)


@cache
def results(size=80, seed=0):
    """Return the results by name. They differ from seed to seed, and the long ones grow with the size."""
    x, place = lives(size, seed), np.arange(size)
    halves = np.where(place % 2, HOSTILE, "plain")
    many = np.char.add(HOSTILE, (place % (size // 8)).astype(str))
    with warnings.catch_warnings(action="ignore", category=fw.FitWarning):
        fit = fw.fit(x)
        mixture = fw.fit_mixture(np.where(place % 2, x, 900 + x))
        regression = fw.regress(x, {HOSTILE: place % 7, "lot": many})
        comparison = fw.compare(x, many)
        counts = np.bincount((x / 20).astype(int)) + 1
        return {
            "fit": fit,
            "fits": fw.fit_many(x, groups=many),
            "regression": regression,
            "regressions": fw.regress_many(x, {HOSTILE: place % 7}, groups=many),
            "prediction": regression.at({HOSTILE: place % 7, "lot": many}),
            "modes": fw.fit_modes(x, halves),
            "cure": fw.fit_cure(np.where(place % 2, x, 900), event=place % 2),
            "mixture": mixture,
            "simulated test": mixture.likelihood_ratio_test(9, seed=1),
            "comparison": comparison,
            "families": fw.compare_families(x),
            "lognormal fit": fw.fit(x, family="lognormal"),
            "loglogistic fit": fw.fit(x, family="loglogistic"),
            "exponential fit": fw.fit(x, family="exponential"),
            "lognormal fits": fw.fit_many(x, groups=many, family="lognormal"),
            "likelihood-ratio test": comparison.tests["same_shape"],
            "forecast": fit.forecast(50, np.linspace(1, 9, size // 8), counts=10),
            "plan": fw.plan_demonstration(0.9, 100, shape=2, duration=x[0]),
            "class table": fit.class_table(1600 / size),
            "test of fit": fit.goodness_of_fit(simulations=19, seed=1),
            "Kaplan-Meier": fw.kaplan_meier(x),
            "Turnbull": fw.turnbull(lower=x, upper=x + 0.01),
            "screen": fw.screen(x[:40], {f"{HOSTILE}{j}": lives(40, j + 9) for j in range(size // 2)}),
            "simulation": fw.simulate(2, 10, sizes=[10], methods="mle", replicates=20, seed=seed),
            "sectors": fw.wind.by_sector(x / 10, place % 360, 2),
            "WEIBUL": fw.weibul.fit(np.arange(1, len(counts) + 1), counts, idis=1, title=HOSTILE),
        }
