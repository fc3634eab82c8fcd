import numpy as np
import pytest
from scipy import optimize, stats

import fastweibull as fw

X, RANK = np.sort(fw.Weibull(1.5, 10, 20).sample(25, 2)), np.arange(1, 26)
POSITIONS = {"benard": (RANK - 0.3) / 25.4, "mean": RANK / 26, "hazen": (RANK - 0.5) / 25}


def line(ranks, location=0, x=X):
    return stats.linregress(np.log(x - location), np.log(-np.log1p(-POSITIONS[ranks])))


@pytest.mark.parametrize("ranks", POSITIONS)
def test_positions_and_r_squared(ranks):
    on_y, on_x, expected = (*(fw.fit(X, method=m, ranks=ranks) for m in ("rry", "rrx")), line(ranks))
    assert [on_y.shape, on_y.scale] == pytest.approx(
        [expected.slope, np.exp(-expected.intercept / expected.slope)], rel=1e-12
    )
    assert on_x.shape == pytest.approx(expected.slope / expected.rvalue**2, rel=1e-12)
    held = fw.fit(X, method="rry", ranks=ranks, scale=30)
    assert [on_y.r_squared, on_x.to_dict()["r_squared"], held.r_squared] == pytest.approx(
        [expected.rvalue**2] * 3
    )
    assert f"r-squared {expected.rvalue**2:.4f}" in repr(on_y)
    assert np.isnan(fw.fit(X).r_squared)


@pytest.mark.parametrize("ranks", POSITIONS)
@pytest.mark.parametrize("shift", [0, -100])
def test_the_location_makes_the_plot_straightest(ranks, shift):
    best = optimize.minimize_scalar(
        lambda at: -line(ranks, at).rvalue, bounds=(0, X[0] - 1e-6), options={"xatol": 1e-9}
    )
    fit = fw.fit(X + shift, method="rry", ranks=ranks, location="fit")
    assert fit.location == pytest.approx(best.x + shift, rel=1e-6)
    assert (fit.r_squared, fit.shape) == (
        pytest.approx(best.fun**2, rel=1e-12),
        pytest.approx(line(ranks, best.x).slope, rel=1e-5),
    )
    assert fit.loglik == pytest.approx(fit.to_scipy().logpdf(X + shift).sum())


def test_points_on_a_line_give_back_its_parameters():
    """A suspension before every failure changes the ranks alone."""
    exact = fw.Weibull(0.6, 7, 3).quantile((RANK * 27 / 26 - 0.3) / 26.4)
    fits = fw.fit_many([np.append(1, exact)] * 2, censored=np.arange(26) == 0, method="rrx", location="fit")
    assert [fits.shape[1], fits.scale[1], fits.location[1], fits.r_squared[1]] == pytest.approx(
        [0.6, 7, 3, 1], rel=1e-8
    )
    assert fits[1].loglik == pytest.approx(stats.weibull_min(0.6, 3, 7).logpdf(exact).sum())


@pytest.mark.parametrize(
    ("bounds", "location"), [((None, 5), 5), ((X[0] - 1e-3, None), X[0] - 1e-3), ((None, -1e9), -1e9)]
)
def test_a_bound(bounds, location):
    with pytest.warns(fw.FitWarning, match="straightest at a bound"):
        fit = fw.fit(X, method="rry", location="fit", location_bounds=bounds)
    assert (fit.status, fit.location) == ("at_bound", location)
    assert fit.shape == pytest.approx(line("benard", location).slope, rel=1e-6)


def test_no_best_location():
    skewed = 100 - X**2 / 20
    with pytest.raises(fw.FitError, match=r"as the location falls.*location_bounds=\(0, None\)"):
        fw.fit(np.append(skewed, -900) + 1000, method="rry", location="fit")
    with pytest.raises(fw.FitError, match="three different values"):
        fw.fit([1, 1, 2], method="rry", location="fit")
    with pytest.raises(fw.DataError, match="cannot take shape="):
        fw.fit(X, method="rry", location="fit", shape=2)
