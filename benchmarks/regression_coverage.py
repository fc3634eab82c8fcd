"""How often a regression's 95% intervals cover the truth, in small accelerated tests.

python benchmarks/regression_coverage.py --samples 2000
"""

import argparse
import time
import warnings
from collections import Counter

import numpy as np

import fastweibull as fw

SHAPE, INTERCEPT, SLOPE = 2.0, 8.0, -1.5
USE = {"stress": 0.0}
B10 = np.exp(INTERCEPT) * (-np.log(0.9)) ** (1 / SHAPE)
TRUTHS = {"stress": SLOPE, "shape": SHAPE, "B10": B10, "failed by B10": 0.1}
METHODS = ("wald", "profile", "bootstrap")

# The units at each stress, and the time at which the test ends.
PLANS = {
    "24 units, all failed": ({1.0: 8, 1.5: 8, 2.0: 8}, np.inf),
    "30 units, a third running": ({1.0: 10, 1.5: 10, 2.0: 10}, 350.0),
}


def measure(
    plan: tuple[dict[float, int], float], samples: int, simulations: int, rng: np.random.Generator
) -> tuple[dict[tuple[str, str], float], float]:
    """Return the share covered by method and quantity, and the bootstrap's CPU seconds for one sample."""
    units, end = plan
    stress = np.repeat(list(units), list(units.values()))
    covered, seconds = Counter(), 0.0
    for _ in range(samples):
        life = np.exp(INTERCEPT + SLOPE * stress) * rng.weibull(SHAPE, len(stress))
        model = fw.regress(np.minimum(life, end), {"stress": stress}, censored=life > end)
        for method in METHODS:
            start = time.process_time()
            options = {"method": method, "simulations": simulations, "seed": rng}
            ends = model.confint(**options)
            ends["B10"] = model.at(USE).quantile_interval(0.1, **options)
            ends["failed by B10"] = model.at(USE).cdf_interval(B10, **options)
            seconds += (time.process_time() - start) * (method == "bootstrap")
            for name, truth in TRUTHS.items():
                covered[method, name] += bool(ends[name][0] <= truth <= ends[name][1])
    return {key: count / samples for key, count in covered.items()}, seconds / samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--simulations", type=int, default=1999)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", fw.FitWarning)
    rng = np.random.default_rng(args.seed)
    for title, plan in PLANS.items():
        shares, seconds = measure(plan, args.samples, args.simulations, rng)
        print(f"{title}: {args.samples:,} samples; {seconds:.3f} s for a sample's bootstrap intervals")
        for method in METHODS:
            cells = (f"{name} {shares[method, name]:.1%}" for name in TRUTHS)
            print(f"  {method:<10}", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    main()
