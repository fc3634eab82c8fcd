"""`fit --shape` when nothing has failed: there is no estimate, but there are lower bounds."""

from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import output
from fastweibull._cli.errors import restating
from fastweibull._cli.questions import Answer, Questions
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import counted, flag
from fastweibull._native.records import Array, Outcome
from fastweibull._report.blocks import Title

_LEVEL = 0.9
_OTHER_MODELS = ("scale", "location", "right_truncation", "sampling_weights")
_NEED_AN_ESTIMATE = ("interval", "gof", "forecast", "plot", "save")


def _is_running(data: Dataset) -> Array:
    arrays = data.arrays
    if "upper" in arrays:
        return np.asarray(arrays["upper"] == np.inf)
    if "event" in arrays:
        return np.asarray(arrays["event"] == 0)
    return np.asarray(arrays.get("censored", np.zeros(len(arrays["x"]))) != 0)


def _suits(args: Namespace) -> bool:
    is_plain = args.method in (None, "mle") and not any(getattr(args, name) for name in _OTHER_MODELS)
    return args.shape is not None and is_plain


def applies(data: Dataset, args: Namespace) -> bool:
    return _suits(args) and bool(np.all(_is_running(data) | (data.arrays.get("weights", 1) == 0)))


def _bound(data: Dataset, args: Namespace) -> fw.Weibull:
    arrays = data.arrays
    with restating(data):
        return fw.weibayes(
            arrays["x"] if "x" in arrays else np.where(arrays["lower"] == -np.inf, 0, arrays["lower"]),
            args.shape,
            censored=True,
            weights=arrays.get("weights"),
            left_truncation=arrays.get("left_truncation", args.left_truncation),
            level=args.level or _LEVEL,
        )


def report(data: Dataset, questions: Questions, args: Namespace) -> None:
    refused = [flag(name) for name in _NEED_AN_ESTIMATE if getattr(args, name)]
    if args.side not in (None, "lower"):
        refused.append(f"--side {args.side}")
    if refused:
        raise fw.DataError(f"Nothing has failed, so there are only lower bounds. Leave out {refused[0]}.")
    bound, level = _bound(data, args), args.level or _LEVEL
    with restating(data):
        answers = [Answer("scale", "scale", bound.scale, None), *questions.derived(bound)]
    n = float(np.sum(data.arrays["weights"])) if "weights" in data.arrays else float(len(data.lines))
    count = int(n) if n.is_integer() else n
    if args.format == "text":
        table = {
            " ": [answer.label for answer in answers],
            f"{100 * level:g}% lower bound": [answer.estimate for answer in answers],
        }
        title = Title(
            f"Weibayes bound, for an assumed shape of {args.shape:g}",
            f"{counted(count, 'observation')}, and no failures",
        )
        output.write_blocks([title, output.grid(output.as_frame(table))])
        return
    statistics = {"method": "weibayes", "shape": args.shape, "n": count, "n_events": 0, "level": level}
    bounds = {f"{answer.key}_low": answer.estimate for answer in answers}
    output.write_one(statistics | questions.conditions | {"side": "lower"} | bounds, args.format)


def by_group(fits: fw.Fits, data: Dataset, args: Namespace) -> dict[str, Any]:
    """Return columns with a bound for each group that has run for some time with no failure, if any has."""
    has_no_failure = fits._estimate.outcome == Outcome.ALL_RIGHT_CENSORED
    if not (_suits(args) and np.any(has_no_failure)):
        return {}
    bounds = np.full(len(fits), np.nan)
    for group, (sample, is_wanted) in enumerate(zip(data.split(), np.ravel(has_no_failure), strict=True)):
        if is_wanted:
            with suppress(fw.DataError):  # its rows are valid, so no unit has run at all
                bounds[group] = _bound(sample, args).scale
    return (
        {}
        if np.isnan(bounds).all()
        else {"weibayes_level": args.level or _LEVEL, "weibayes_scale_low": bounds}
    )
