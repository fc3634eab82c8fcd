"""Print the size and power of the tests of fit on rounded data."""

import argparse

import numpy as np

import fastweibull as fw

KNOT = 1852 / 3600
REFITS = 19  # the fewest that give an exact test at 5%
DESIGNS = {
    "8,760 speeds, whole knots": (8760, 7 / KNOT, np.round),
    "8,760 speeds, whole knots given to 0.1 m/s": (8760, 7 / KNOT, lambda x: np.round(np.round(x) * KNOT, 1)),
    "8,760 speeds, 0.1 m/s": (8760, 7, lambda x: np.round(x, 1)),
    "200 lives, months, upward": (200, 18, np.ceil),
    "200 lives, months, nearest": (200, 18, np.round),
    "200 lives, not rounded": (200, 18, lambda x: x),
}


def rejections(design: str, statistic: str, is_weibull: bool, trials: int) -> str:
    """The alternative is a gamma distribution of shape 4."""
    (rows, scale, rounded), rng, count = DESIGNS[design], np.random.default_rng(0), 0
    for _ in range(trials):
        x = rng.weibull(2, rows) if is_weibull else rng.gamma(4, 0.25, rows)
        count += (
            fw.fit(rounded(scale * x), zeros="mixture").goodness_of_fit(statistic, REFITS, rng).pvalue <= 0.05
        )
    return f"{100 * count / trials:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rounding", description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    print("| Rejections at 5%, in % | ad | cvm | ks | ad, on gamma data |\n|---|--:|--:|--:|--:|")
    for design in DESIGNS:
        sizes = (rejections(design, statistic, True, trials) for statistic in ("ad", "cvm", "ks"))
        print(
            f"| {design} |", " | ".join(sizes), "|", rejections(design, "ad", False, trials), "|", flush=True
        )


if __name__ == "__main__":
    main()
