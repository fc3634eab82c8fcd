"""Factors as codes, in the core, against the same designs with their columns written out."""

import numpy as np
import pytest

from fastweibull._native import core
from fastweibull._native.records import Design, DesignPass, Factor, Flaw, Model, Outcome, Rows

KINDS = ("right", "entry", "intervals", "windows")
FAMILIES = ("weibull", "lognormal", "loglogistic")


def rows_of(rng, life, kind, weight=None):
    end = np.median(life) * rng.exponential(4, len(life))
    if kind == "intervals":
        lower, upper = life * rng.uniform(0.6, 1, len(life)), life * rng.uniform(1, 1.5, len(life))
        side = rng.integers(8, size=len(life))
        return Rows(np.where(side == 0, 0, lower), np.where(side == 1, np.inf, upper), weight=weight)
    time = np.minimum(life, end)
    return Rows(
        time,
        flag=life < end,
        flag_means_exact=True,
        weight=weight,
        entry=time * rng.uniform(0, 0.2, len(life)) if kind == "entry" else None,
        right_truncation=time * rng.uniform(20, 50, len(life)) if kind == "windows" else None,
    )


def generated(seed, rows=None):
    """A design that draws each of its features, with its options."""
    rng = np.random.default_rng(seed)
    n, levels = rows or int(rng.integers(500, 1500)), int(rng.integers(2, 14))
    f = rng.integers(levels, size=2 * n).astype(rng.choice([np.int8, np.uint8, np.int16, np.int64]))[::2]
    g = rng.integers(3, size=n).astype(np.int32)
    x, age = rng.normal(size=(int(rng.integers(1, 7)), n)), rng.normal(30, 2, n)
    if len(x) > 1 and rng.random() < 0.3:
        x[1] = x[0] + 3e-3 * x[1]
    scale = [
        (None, Factor(f, levels)),
        (None, x, Factor(f, levels)),
        (None, Factor(g, 3), x, Factor(f, levels)),
        (Factor(f, levels, False),),
        (x, Factor(f, levels, False), Factor(g, 3)),
        (None, Factor(f, levels), age, Factor(f, levels, True, age)),
        (None, Factor(f, levels, False, age), Factor(f, levels), Factor(g, 3, True, x[0])),
        (None, Factor(f, levels, False, 100 * x[0]), Factor(g, 3)),
        (None, x),
    ][seed % 9]
    shapes = [(None, Factor(g, 3)), (Factor(g, 3, False),), (None, Factor(g, 3, False, x[0]), age)]
    shape = shapes[rng.integers(3)] if seed % 9 == 8 or rng.random() < 0.3 else (None,)
    life = np.exp(1 + 0.4 * rng.normal(size=levels)[f] + 0.2 * g + 0.3 * x[0]) * rng.weibull(1.7, n)
    weight = rng.integers(0, 4, n).astype(float) if rng.random() < 0.4 else None
    if drops := rng.random() < 0.3:
        g[::17], x[0, ::29] = -1, np.nan
    model = Model(
        shape=1.5 if len(shape) == 1 and shape[0] is None and rng.random() < 0.2 else None,
        missing="drop" if drops else "error",
        family=FAMILIES[rng.integers(3)],
    )
    offset = 0.1 * rng.normal(size=n) if rng.random() < 0.3 else None
    return Design(rows_of(rng, life, KINDS[rng.integers(4)], weight), scale, shape, offset), model


def assert_alike(coded, dense, tolerance=1e-9):
    assert coded.refusal is None
    assert dense.refusal is None
    errors = np.sqrt(dense.covariance.diagonal())
    assert np.all(
        abs(coded.coefficients - dense.coefficients) <= tolerance * (errors + abs(dense.coefficients))
    )
    assert np.all(
        abs(np.asarray(coded.covariance) - dense.covariance) <= 2 * tolerance * np.outer(errors, errors)
    )
    assert coded.loglik == pytest.approx(dense.loglik, rel=1e-12)


@pytest.mark.parametrize("seed", range(180))
def test_codes_agree_with_columns(seed):
    design, model = generated(seed)
    n = len(design.rows.lower)
    robust, clusters = [(False, None), (True, None), (True, (np.arange(n) % 83, 83))][seed // 9 % 3]
    coded, dense = (core.regress(d, model, 1, None, robust, clusters) for d in (design, design.expanded()))
    assert_alike(coded, dense)


@pytest.mark.parametrize("seed", range(9))
def test_a_pass_agrees_on_every_kernel(seed, kernel):
    design, model = generated(seed)
    at = core.regress(design.expanded(), model, 1).coefficients * 0.99
    kind = (
        DesignPass.ONE_SHAPE if len(design.shape) == 1 and design.shape[0] is None else DesignPass.SHAPE_MODEL
    )
    coded, dense = (core.sum_design(d, model, kind, None, at, 1) for d in (design, design.expanded()))
    assert coded.value == pytest.approx(dense.value, rel=1e-12)
    np.testing.assert_allclose(coded.vector, dense.vector, atol=1e-11 * abs(dense.vector).max())
    np.testing.assert_allclose(coded.matrix, np.tril(dense.matrix), atol=1e-12 * abs(dense.matrix).max())


@pytest.mark.parametrize("seed", range(9))
def test_large_samples_agree_and_threads_change_no_bit(seed):
    design, model = generated(seed, 70_000)
    one, three = (core.regress(design, model, threads) for threads in (1, 3))
    assert np.array_equal(one.coefficients, three.coefficients)
    assert np.array_equal(one.covariance, three.covariance)
    assert_alike(one, core.regress(design.expanded(), model, 1), 1e-7)  # the tolerance after a pilot


@pytest.mark.parametrize("seed", range(150))
def test_scant_samples_are_refused_alike(seed):
    design, model = generated(seed, 25 + seed // 3)
    design = design._replace(shape=(None,), rows=design.rows._replace(entry=None, right_truncation=None))
    coded, dense = (core.regress(d, model, 1) for d in (design, design.expanded()))
    assert (coded.refusal is None) == (dense.refusal is None)
    if dense.refusal is None:
        assert_alike(coded, dense, 1e-7)


@pytest.mark.parametrize("seed", range(18))
def test_profile_intervals_agree(seed):
    design, model = generated(seed)
    estimate = core.regress(design, model, 1).coefficients
    weights = np.random.default_rng(seed).normal(size=(3, len(estimate)))
    weights[0] = np.arange(len(estimate)) == 1
    weights[:, -1] *= model.shape is None
    coded, dense = (
        core.profile_design(d, model, estimate, weights, np.zeros(3), False, 1.96)
        for d in (design, design.expanded())
    )
    assert np.isfinite(dense).all()
    np.testing.assert_allclose(coded, dense, rtol=1e-5)


def simple(levels=6, n=600, seed=0):
    rng = np.random.default_rng(seed)
    f, x = np.arange(n) % levels, rng.normal(size=n)
    time = np.exp(0.3 * rng.normal(size=levels)[f] + 0.2 * x) * rng.weibull(2, n)
    return time, f, x


def plain(time, *blocks, event=None):
    return Design(Rows(time, flag=event, flag_means_exact=True), (None, *blocks), (None,), None)


def test_screening_beside_factors():
    time, f, x = simple()
    design = plain(time, Factor(f, 6), x, Factor(f, 6, True, x))
    candidates = np.random.default_rng(1).normal(size=(4, len(time)))
    coded, dense = (core.screen(d, Model(), candidates, 1, None) for d in (design, design.expanded()))
    assert np.isfinite(dense).all()
    np.testing.assert_allclose(coded, dense, rtol=1e-6)


def test_a_hundred_thousand_levels_match_the_closed_form():
    """With the shape held at k, a level's scale is mean(t^k)^(1/k), and its log has variance 1 / (k^2 failures)."""
    time, f, _ = simple(100_000, 400_000)
    found = core.regress(plain(time, Factor(f, 100_000)), Model(shape=2.0), 2)
    logs = np.log(np.bincount(f, time**2) / 4) / 2
    np.testing.assert_allclose(found.coefficients[:-1], [logs[0], *logs[1:] - logs[0]], atol=1e-9)
    np.testing.assert_allclose(found.covariance.diagonal(), [1 / 16, *[1 / 8] * 99_999, 0], rtol=1e-8)
    assert found.covariance[5, 99_000] == pytest.approx(1 / 16, rel=1e-8)


@pytest.mark.parametrize(
    ("level", "involved"), [(4, [0, 0, 0, 0, 0, 1, 0, 0]), (0, [1, 0, -1, -1, -1, -1, -1, 0])]
)
def test_a_level_without_failures_is_named_before_any_step(level, involved):
    time, f, x = simple()
    found = core.regress(plain(time, x, Factor(f, 6), event=f != level), Model(), 1)
    refusal = found.refusal
    assert (refusal.flaw, refusal.outcome) == (Flaw.UNBOUNDED_LEVEL, Outcome.SCALE_TO_INFINITY)
    assert (refusal.column, refusal.level, refusal.levels, found.iterations) == (2, level, 1, 0)
    assert refusal.involved.tolist() == involved


def test_levels_with_only_left_censored_rows_are_named():
    time, f, _ = simple()
    design = Design(Rows(np.where(f >= 4, 0, time), time), (None, Factor(f, 6)), (None,), None)
    refusal = core.regress(design, Model(), 1).refusal
    assert (refusal.outcome, refusal.level, refusal.levels) == (Outcome.SCALE_TO_ZERO, 4, 2)


@pytest.mark.parametrize(
    "case", ["empty", "no reference", "nested", "by level", "nearly", "no values", "missing", "offset"]
)
def test_flawed_designs_are_refused_alike(case):
    time, f, x = simple()
    blocks = {
        "empty": (x, Factor(f, 7)),
        "no reference": (Factor(f + 1, 7), x),
        "nested": (Factor(f // 3, 2), Factor(f, 6)),
        "by level": (np.sqrt(f), Factor(f, 6), x),
        "nearly": (Factor(f, 6), f + 1e-8 * x),
        "no values": (Factor(f, 6, False, x * (f != 2)),),
        "missing": (x, Factor(np.where(np.arange(600) % 100 == 7, -1, f), 6)),
        "offset": (Factor(f, 6),),
    }[case]
    design = plain(time, *blocks)._replace(offset=np.where(f == 3, np.inf, 0) if case == "offset" else None)
    coded, dense = (core.regress(d, Model(), 1).refusal for d in (design, design.expanded()))
    assert coded[:4] == dense[:4]
    assert np.array_equal(coded.involved != 0, dense.involved != 0)


def test_a_code_beyond_the_levels_is_a_bad_cell():
    time, f, x = simple()
    assert core.regress(plain(time, x, Factor(f, 5)), Model(missing="drop"), 1).refusal.fault == (5, 2, 100)


def test_a_column_that_codes_cannot_resolve_is_fitted_by_columns():
    time, f, x = simple()
    design = plain(time, Factor(f, 6), f + 1e-5 * x)
    assert_alike(core.regress(design, Model(), 1), core.regress(design.expanded(), Model(), 1))


def test_sampling_weights_make_each_row_a_cluster():
    time, f, x = simple()
    design = plain(time, x, Factor(f, 6))
    design = design._replace(rows=design.rows._replace(weight=np.exp(x / 2)))
    by_rows = core.regress(design.expanded(), Model(), 1, None, True, (np.arange(600), 600))
    assert_alike(core.regress(design, Model(has_sampling_weights=True), 1, None, True), by_rows)


@pytest.mark.parametrize("clusters", [None, (np.arange(600) % 47, 47)])
def test_the_pieces_of_the_covariance_act_as_the_whole(clusters):
    time, f, x = simple()
    design = plain(time, x, Factor(f, 6, False, x**2), Factor(f // 2, 3))._replace(
        shape=(None, Factor(f // 3, 2))
    )
    pieces = core.regress(design, Model(), 1, None, bool(clusters), clusters).covariance
    whole = core.regress(design.expanded(), Model(), 1, None, bool(clusters), clusters).covariance
    every, vectors = np.arange(len(pieces)), np.random.default_rng(2).normal(size=(len(whole), 2))
    np.testing.assert_allclose(pieces[np.ix_(every, every)], whole, atol=1e-12)
    assert pieces[3, -7] == pytest.approx(whole[3, -7])
    np.testing.assert_allclose(pieces @ vectors, whole @ vectors, atol=1e-12)
    np.testing.assert_allclose(pieces @ vectors[:, 0], whole @ vectors[:, 0], atol=1e-12)
    scale, shape = (np.vstack([np.ones(600), *blocks[1:]]) for blocks in design.expanded()[1:3])
    scale, shape = np.pad(scale, ((0, 2), (0, 0))), np.pad(shape, ((len(scale), 0), (0, 0)))
    expected = [np.sum(a * (whole @ b), 0) for a, b in ((scale, scale), (scale, shape), (shape, shape))]
    np.testing.assert_allclose(pieces.of_rows(design.scale, design.shape, 600), expected, atol=1e-12)


def ridge_by_algebra(design, ridge, coefficients):
    """The Weibull's penalised gradient, covariance, log-likelihood and degrees of freedom, in (shape b, shape)."""
    x = np.vstack([np.ones(len(design.rows.lower)), *design.expanded().scale[1:]])
    log_time, event = np.log(design.rows.lower), design.rows.flag
    shape, columns = np.exp(coefficients[-1]), np.vstack([-x, log_time])
    theta = np.append(shape * coefficients[:-1], shape)
    hazard, penalty = np.exp(theta @ columns), np.diag([0, *[ridge] * (len(x) - 1), 0])
    gradient, information = columns @ (event - hazard) - penalty @ theta, columns * hazard @ columns.T
    gradient[-1] += event.sum() / shape
    information[-1, -1] += event.sum() / shape**2
    jacobian = shape * np.eye(len(theta))
    jacobian[:, -1] = theta
    loglik = event @ (np.log(shape * hazard) - log_time) - hazard.sum()
    covariance = np.linalg.inv(jacobian.T @ (information + penalty) @ jacobian)
    return gradient, covariance, loglik, np.trace(np.linalg.solve(information + penalty, information))


@pytest.mark.parametrize("ridge", [0.01, 1.0, 1e4])
@pytest.mark.parametrize("case", ["columns", "wide", "aliased", "levels", "slopes", "large"])
def test_the_ridge_against_algebra(case, ridge):
    time, f, x = simple(n={"wide": 30, "large": 40_000}.get(case, 600))
    blocks = {
        "columns": (5 + x, 1e-3 * x**2),
        "wide": (np.random.default_rng(3).normal(size=(80, 30)),),
        "aliased": (x, 2 * x, np.full(len(x), 3.0), Factor(f, 8, False)),
        "slopes": (Factor(f, 6), Factor(f, 6, False, 4 + x)),
    }.get(case, (x, Factor(f, 6)))
    design = plain(time, *blocks, event=f != 2)
    found = core.regress(design, Model(), 1, None, False, None, None, ridge)
    assert found.refusal is None
    gradient, covariance, loglik, df = ridge_by_algebra(design, ridge, found.coefficients)
    errors = np.sqrt(covariance.diagonal())
    assert abs(gradient).max() < 1e-9 * len(time)
    assert np.all(abs(np.asarray(found.covariance) - covariance) < 1e-6 * np.outer(errors, errors))
    assert (found.loglik, found.effective_df) == pytest.approx((loglik, df), rel=1e-7)


@pytest.mark.parametrize("ridge", [0, 3.0])
@pytest.mark.parametrize("seed", [2, 5, 6, 7])
def test_sums_and_clusters_from_parts_add_up(seed, ridge):
    design, model = generated(seed)
    design = design._replace(shape=(None,)) if ridge else design
    cluster = np.arange(len(design.rows.lower)) % 37

    def part(rows):
        def cut(block):
            if isinstance(block, Factor):
                return block._replace(codes=block.codes[rows], values=cut(block.values))
            return None if block is None else block[..., rows]

        scale, shape = (tuple(map(cut, blocks)) for blocks in (design.scale, design.shape))
        return Design(design.rows.map(cut), scale, shape, cut(design.offset))

    def make_pass(kind, basis, at):
        return [core.sum_design(part(rows), model, kind, basis, at, 1).packed for rows in halves]

    def score(basis, at):
        parts = [
            core.score_clusters(part(rows), model, basis, at, (36 - cluster[rows], 37)) for rows in halves
        ]
        return [(scores, 36 - np.arange(37)) for scores in parts], 37

    halves = slice(300), slice(300, None)
    remote = core.regress(part(halves[0]), model, 1, None, True, score, make_pass, ridge)
    assert_alike(
        remote, core.regress(design.expanded(), model, 1, None, True, (cluster, 37), None, ridge), 1e-7
    )
