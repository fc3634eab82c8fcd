"""The printed summary of a fit, as text and as HTML."""

import math
import textwrap
from typing import NamedTuple

from fastweibull._data.messages import caveat
from fastweibull._inference.weibull.statistics import STATUS_BY_OUTCOME, Quantities
from fastweibull._inference.weibull.wald import UNRELIABLE_LOCATION, Wald
from fastweibull._native.records import PARAMETERS, has_estimate

METHOD_NAMES = {
    "mle": "maximum likelihood",
    "moments": "the method of moments",
    "rry": "rank regression on y",
    "rrx": "rank regression on x",
    "wasp": "the WAsP method",
}
_HEADINGS = ("", "estimate", "std. error", "95% interval")


class _Summary(NamedTuple):
    opening: list[str]
    table: list[tuple[str, str, str, str]]
    closing: list[str]


def _rounded(value: float, error: float) -> str:
    """Show the digits down to the error's second."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:.6g}"
    place = math.floor(math.log10(float(f"{error:.1e}"))) - 1
    size = math.floor(math.log10(abs(value))) if value else place
    if -5 <= size < 10 and size >= place - 1 and place >= -15:
        # A value far below its error would round to nothing.
        decimals = -min(place, size - 1)
        return f"{round(value, decimals):.{max(decimals, 0)}f}"
    return f"{value:.{min(max(size - place + 1, 2), 17)}g}"


def _rounded_end(end: float, value: float, error: float) -> str:
    """An end that is many errors away is known only roughly, and gets two digits."""
    return _rounded(end, abs(end) if abs(end - value) > 10 * error else error)


def _count(weight: float) -> str:
    return f"{weight:,.0f}" if weight == int(weight) and weight < 1e15 else f"{weight:,.6g}"


def _describe_sample(fit: Quantities) -> str:
    e = fit._estimate
    kinds = {
        "exact": e.exact,
        "right-censored": e.right,
        "left-censored": e.left,
        "interval-censored": e.interval,
        "zero": fit._zeros,
    }
    parts = ", ".join(f"{_count(weight)} {kind}" for kind, weight in kinds.items() if weight)
    omitted = {"missing": e.missing, "zero": e.zeros - fit._zeros}
    left_out = " and ".join(f"{_count(weight)} {kind}" for kind, weight in omitted.items() if weight)
    return f"{_count(fit.n)} observation{'s' * (fit.n != 1)}: {parts}" + (
        f"; left out {left_out}" if left_out else ""
    )


def _summarise(fit: Quantities, problem: str) -> _Summary:
    estimate, model = fit._estimate, fit._model
    intervals = Wald(fit, 0.95).parameters()
    table = []
    for name in PARAMETERS:
        value, error = getattr(fit, name), getattr(fit, f"se_{name}")
        if name not in model.free:
            if value:
                table.append((name, f"{value:.10g}", "fixed", ""))
        elif math.isnan(error):
            table.append((name, f"{value:.6g}", "-", "-"))
        else:
            interval = " to ".join(_rounded_end(float(end), value, error) for end in intervals[name])
            table.append((name, _rounded(value, error), _rounded(error, error), interval))

    closing = [f"log-likelihood {fit.loglik:.3f}   AIC {fit.aic:.2f}"]
    if model.zeros == "mixture":
        closing[0] += f"   zero fraction {fit.zero_fraction:.4g}"
    if not has_estimate(estimate.outcome):
        closing = [problem]
    elif estimate.outcome:
        closing.append(caveat(estimate.outcome, model))
        if "location" in model.free:
            closing[-1] += (
                " The other errors and intervals treat the location as known, and may be far too narrow."
            )
    elif model.method != "mle":
        closing.append("This method has no standard errors, but the bootstrap gives intervals.")
    elif "location" in model.free and fit.shape <= 2:
        closing.append(UNRELIABLE_LOCATION)
    title = f"Weibull fit by {METHOD_NAMES[model.method]}: {STATUS_BY_OUTCOME[estimate.outcome]}"
    return _Summary([title, _describe_sample(fit)], table, closing)


def as_text(fit: Quantities, problem: str) -> str:
    """`problem` says why there is no estimate, if there is none."""
    opening, table, closing = _summarise(fit, problem)
    rows = [_HEADINGS, *table]
    name, value, error = (max(len(row[i]) for row in rows) for i in range(3))
    lines = [f"{a:<{name + 1}}  {b:>{value}}  {c:>{error}}   {d}".rstrip() for a, b, c, d in rows]
    return "\n".join([*opening, "", *lines, "", *(textwrap.fill(line, 88) for line in closing)])


def as_html(fit: Quantities, problem: str) -> str:
    """No text of the user's reaches the summary, so nothing needs escaping."""
    (title, sample), table, closing = _summarise(fit, problem)
    head = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    body = "".join(f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in table)
    return (
        f"<div><p><strong>{title}</strong><br>{sample}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{'<br>'.join(closing)}</p></div>"
    )
