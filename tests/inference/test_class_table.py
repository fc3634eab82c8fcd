"""What a class table observes where the rows cannot simply be counted."""

import math

import numpy as np
import pytest
from cases import FLEET
from scipy.optimize import minimize

import fastweibull as fw
from fastweibull._native import core


def test_late_entry_gives_kaplan_meiers_shares():
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 8, 2000)
    x = 10 * np.sqrt((entry / 10) ** 2 + rng.exponential(size=2000))
    table = fw.fit(x, left_truncation=entry).class_table(4)
    survival = math.prod(1 - 1 / np.sum((entry < t) & (t <= x)) for t in x[x < table.upper[0]])
    assert table.observed_proportion[0] == pytest.approx(1 - survival, abs=1e-4)
    assert table.observed_proportion[0] == pytest.approx(0.14, abs=0.03)
    assert math.isnan(table.chi_square)


def test_estimated_shares_get_no_chi_square():
    table = fw.fit(**FLEET).class_table(500)
    assert math.isnan(table.chi_square)
    assert "estimates, not counts" in repr(table)


def test_a_test_stopped_at_one_time_has_counts():
    table = fw.fit([1.2, 1.7, 2.6, 3.1, 4, 4, 4], censored=[0, 0, 0, 0, 0, 1, 1]).class_table(1)
    assert table.observed[:4].tolist() == [1, 1, 2, 1]
    assert table.chi_square > 0


def test_units_inspected_once_give_the_isotonic_shares():
    # Failed by 1: 1 of 4. By 2: 3 of 4. By 3: 2 of 4, which pools with the last. By 4: 3 of 4.
    fit = fw.fit(
        lower=[0, 0, 0, 0, 1, 2, 3, 4], upper=[1, 2, 3, 4] + [np.inf] * 4, weights=[1, 3, 2, 3, 3, 1, 2, 1]
    )
    assert fit.class_table(1).observed_cumulative[:4] == pytest.approx([1 / 4, 5 / 8, 5 / 8, 3 / 4], abs=1e-7)


@pytest.mark.parametrize("is_truncated", [False, True])
def test_turnbulls_estimate_is_the_maximum(is_truncated):
    rng = np.random.default_rng(2)
    first = rng.integers(0, 12, 300)
    end = np.minimum(first + rng.integers(1, 6, 300), 12)
    opens, closes = (
        (first * rng.integers(0, 2, 300), np.minimum(end + rng.integers(0, 9, 300), 12))
        if is_truncated
        else (0 * first, 0 * first + 12)
    )

    def loglik(shares):
        cdf = np.append(0, np.cumsum(shares))
        return np.log((cdf[end] - cdf[first]) / (cdf[closes] - cdf[opens])).sum()

    has_converged, shares = core.turnbull(12, (first, end, np.ones(300)), (opens, closes, np.ones(300)), 1e-7)
    peer = minimize(lambda roots: -loglik(roots**2), np.ones(12), options={"gtol": 1e-8}).x ** 2
    assert has_converged
    assert shares == pytest.approx(peer / peer.sum(), abs=1e-5)


def test_an_iteration_that_stops_short_says_so(monkeypatch):
    solve = core.turnbull
    monkeypatch.setattr(core, "turnbull", lambda *arguments: (False, solve(*arguments)[1]))
    with pytest.warns(fw.FitWarning, match="did not converge"):
        fw.fit(lower=[1, 2, 4, 3], upper=[3, 4, 5, 7]).class_table(1)


def test_rounded_values_on_the_edges_get_a_warning_whose_remedy_works():
    life = fw.Weibull(1.5, 20).sample(5000, seed=0)
    months = np.ceil(life)
    with pytest.warns(fw.FitWarning, match="x - 1 and x"):
        fw.fit(months).class_table(6)
    table = fw.fit(lower=months - 1, upper=months).class_table(12, origin=0)
    assert (table.upper[:2].tolist(), table.observed[0]) == ([12, 24], np.sum(life <= 12))
