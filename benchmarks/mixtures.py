"""Mixtures and cure models, beside the libraries that have them."""

import warnings
from collections.abc import Iterator

import numpy as np

import fastweibull as fw
from benchmarks import peers
from benchmarks.measure import Job, Row, race, require_agreement, slowdown, speedup

END_OF_TEST = 300.0
_QUIET = {"show_probability_plot": False, "print_results": False}


def _lives(n: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.where(rng.random(n) < 0.4, 100 * rng.weibull(1.5, n), 500 * rng.weibull(4, n))


def _mixture_jobs(x: np.ndarray) -> Iterator[tuple[str, Job]]:
    """Each job gives its log-likelihood."""
    if peers.version("reliability"):
        from reliability.Fitters import Fit_Weibull_Mixture

        yield "reliability", lambda: Fit_Weibull_Mixture(failures=x, **_QUIET).loglik
    if peers.version("surpyval"):
        import surpyval

        def by_em() -> float:
            model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
            model.fit(x=x)
            return float(np.log(model.df(x)).sum())

        yield "surpyval", by_em


def _cure_jobs(x: np.ndarray, failed: np.ndarray) -> Iterator[tuple[str, Job]]:
    if peers.version("reliability"):
        from reliability.Fitters import Fit_Weibull_DS

        yield (
            "reliability",
            lambda: Fit_Weibull_DS(failures=x[failed], right_censored=x[~failed], **_QUIET).loglik,
        )
    if peers.version("surpyval"):
        import surpyval

        yield "surpyval", lambda: -surpyval.Weibull.fit(x, c=1 - failed, lfp=True).neg_ll()


def _beside(work: str, ours: Job, others: Iterator[tuple[str, Job]], target: float) -> Iterator[Row]:
    for name, theirs in others:
        with warnings.catch_warnings(action="ignore"):
            if not (shortfall := ours() - theirs()) > -1e-6:
                raise SystemExit(
                    f"{name} found a higher maximum than fastweibull, so the times would mean nothing."
                )
            # Our job is a thousandth as long, so it takes many turns to find a quiet moment.
            (our_time,), (their_time,) = race(ours, seconds=0.5), race(theirs, seconds=0.5, rounds=2)
        stops_short = f", which stops {shortfall:.2g} lower in log-likelihood" * bool(shortfall > 0.01)
        yield speedup(work, name + stops_short, our_time, their_time, target)


def mixtures() -> Iterator[Row]:
    small, large = _lives(300), _lives(1_000_000)
    seen, failed = np.minimum(small, END_OF_TEST), small < END_OF_TEST

    def mixture(x: np.ndarray = small) -> float:
        return fw.fit_mixture(x, threads=1).loglik

    yield from _beside("mixture, 300 rows, every start", mixture, _mixture_jobs(small), 50)
    yield from _beside(
        "cure model, 300 rows", lambda: fw.fit_cure(seen, event=failed).loglik, _cure_jobs(seen, failed), 200
    )
    require_agreement("the population", fw.fit_mixture(large).scales, [100, 500], 1e-2)
    yield slowdown("mixture, 1e6 rows", "300 rows", *race(lambda: mixture(large), mixture), 30)
