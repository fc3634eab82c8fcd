"""Data sets that several test files use."""

import json
from pathlib import Path

import numpy as np
import pytest


def load_cases(path):
    cases = json.loads(Path(path).read_text())
    for case in cases.values():
        arguments = case["arguments"]
        if "upper" in arguments:
            arguments["upper"] = [np.inf if bound is None else bound for bound in arguments["upper"]]
    return cases


KNOWN = load_cases(Path(__file__).with_name("known_answers.json"))
RELIEF = np.array(KNOWN["relief-times"]["arguments"]["x"])
FLEET = {  # six failures among 1,709 units
    "x": [240, 330, 410, 980, 1020, 1490, 100, 400, 700, 1000, 1300, 1600, 2000],
    "censored": [0] * 6 + [1] * 7,
    "weights": [1] * 6 + [450, 340, 330, 360, 180, 40, 3],
}
CENSORINGS = ("none", "right", "left", "interval", "mixed")
TRUNCATIONS = ("none", "left", "right", "both")


def known(name):
    return KNOWN[name]["arguments"]


def family_sample(censoring, truncation, rows=40, seed=0, location=0.0):
    """Keywords of fit for a weighted Weibull(2.8, 10) sample, cut off in the ways named."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(-2, 5, rows).clip(0) if truncation in ("left", "both") else np.zeros(rows)
    right_truncation = rng.uniform(13, 22, rows) if truncation in ("right", "both") else np.full(rows, np.inf)
    x = 10 * (
        -np.log(rng.uniform(np.exp(-((right_truncation / 10) ** 2.8)), np.exp(-((entry / 10) ** 2.8))))
    ) ** (1 / 2.8)
    kinds = np.array(CENSORINGS[1:4] if censoring == "mixed" else [censoring])
    kind = np.where(rng.random(rows) < 0.5, rng.choice(kinds, rows), "none")
    below, above = entry + (x - entry) * rng.uniform(0.75, 1, rows), x * rng.uniform(1, 1.3, rows)
    lower = np.where(np.isin(kind, ["right", "interval"]), below, x) + location
    upper = np.where(np.isin(kind, ["left", "interval"]), above, x) + location
    arguments = {
        "lower": np.where(kind == "left", 0, lower),
        "upper": np.where(kind == "right", np.inf, upper),
        "weights": rng.uniform(0.5, 3, rows),
    }
    if truncation in ("left", "both"):
        arguments["left_truncation"] = np.where(entry > 0, entry + location, 0)
    if truncation in ("right", "both"):
        arguments["right_truncation"] = right_truncation + location
    return arguments


def read_columns(path, *names, skip=0):
    pd = pytest.importorskip("pandas")  # the builds for other Pythons run without it
    table = pd.read_csv(path, skiprows=skip, usecols=list(names))
    return [table[name].to_numpy() for name in names]


# What g07be gives for the relief times: beta, gamma, sebeta, segam, corr and dev.
RELIEF_FIGURES = (
    -2.107310439581,
    2.787028197362,
    0.462721234644,
    0.427300230921,
    -0.875486266382,
    -20.586404211848,
)
FANS = np.array(known("fans")["lower"])
FANS_RUNNING = np.isinf(known("fans")["upper"]).astype(int)
