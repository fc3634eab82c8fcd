"""The second study of Nielsen's thesis: is it noticed when the data are not Weibull?

The thesis gives naive Kolmogorov-Smirnov p-values. They treat the estimates as known, and so are too kind.
"""

import numpy as np
from scipy import stats

import fastweibull as fw

POPULATIONS = {
    "gamma(4)": stats.gamma(4),
    "normal(5, 1)": stats.norm(5, 1),
    "normal(2, 3) above 0": stats.truncnorm(-2 / 3, np.inf, 2, 3),
}

rng = np.random.default_rng(1)
print(f"{'population':22}{'n':>5}{'shape':>8}{'scale':>8}{'naive p':>10}{'simulated p':>13}")
for name, population in POPULATIONS.items():
    for n in (30, 1000):
        fit = fw.fit(population.rvs(n, random_state=rng))
        test = fit.goodness_of_fit("ks", seed=rng)
        print(
            f"{name:22}{n:5}{fit.shape:8.2f}{fit.scale:8.2f}{test.naive_ks_pvalue:10.4f}{test.pvalue:13.4f}"
        )
