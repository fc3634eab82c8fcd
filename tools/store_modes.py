"""Pickle the results of fit_modes, fit_cure and fit_mixture, for the tests of stored results.

Run it with the release whose format is to be kept:  python tools/store_modes.py tests/compat/stored/NAME
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import fastweibull as fw

X = np.array([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19.0])
MODES = ["early"] * 10 + ["late"] * 7

mixture, modes = fw.fit_mixture(X), fw.fit_modes(X, MODES)
results = {
    "mixture": mixture,
    "cure": fw.fit_cure([*X, 1000], event=[1] * 17 + [0], weights=[1] * 17 + [51]),
    "modes": modes,
    "joint modes": fw.fit_modes(modes=MODES, lower=X - 1, upper=X),
    "without": modes.without("early"),
    "distributions": (mixture.distribution, modes.distribution),
    "test": mixture.likelihood_ratio_test(19, seed=0),
}
Path(sys.argv[1]).write_bytes(pickle.dumps(results, protocol=5))
