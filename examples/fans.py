"""Fit the lives of 70 diesel generator fans, from Nelson, Applied Life Data Analysis (1982), p. 318."""

from pathlib import Path

import numpy as np

import fastweibull as fw

fans = np.genfromtxt(
    Path(__file__).with_name("fans.csv"), delimiter=",", names=True, dtype=None, encoding="utf-8"
)
fit = fw.fit(fans["hours"], event=fans["status"] == "failed")
print(fit)
print(f"\n{fit.cdf(8000):.0%} of fans fail within 8,000 hours.")
