"""Lower bounds at a known shape: `fit --weibayes`, and `fit --shape` when nothing has failed."""

from argparse import Namespace
from collections import defaultdict
from itertools import compress
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import output, terminal
from fastweibull._cli.errors import restating
from fastweibull._cli.questions import Answer, Questions
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import counted, flag
from fastweibull._native.records import Array, Outcome
from fastweibull._report.blocks import Title

_LEVEL = 0.9
_FEW_FAILURES = 5
_OTHER_MODELS = ("scale", "location", "right_truncation", "sampling_weights")
_NEED_FAILURES = ("zeros", "resolution", "bias_correction", "ranks", "location_bounds")
_NEED_AN_ESTIMATE = ("interval", "gof", "forecast", "plot", "save")


def _is_running(data: Dataset) -> Array:
    arrays = data.arrays
    if "upper" in arrays:
        return np.asarray(arrays["upper"] == np.inf)
    if "event" in arrays:
        return np.asarray(arrays["event"] == 0)
    return np.asarray(arrays.get("censored", np.zeros(len(arrays["x"]))) != 0)


def _failures(data: Dataset) -> Array:
    return np.asarray(~_is_running(data) * data.arrays.get("weights", 1))


def _inexact(data: Dataset) -> Array:
    """Return which rows hold failures whose time is not known."""
    return np.asarray((_failures(data) > 0) & (data.arrays.get("lower", 0) != data.arrays.get("upper", 0)))


def _suits(args: Namespace) -> bool:
    is_plain = args.method in (None, "mle") and not any(getattr(args, name) for name in _OTHER_MODELS)
    return args.shape is not None and is_plain and args.family in (None, "weibull")


def check_flags(args: Namespace) -> None:
    if not args.weibayes:
        return
    if args.shape is None:
        raise fw.DataError("--weibayes needs the shape to assume, as in --shape 2.")
    for name in (*_OTHER_MODELS, *_NEED_FAILURES, "method", "family"):
        if getattr(args, name) not in (None, False, "mle", "weibull"):
            raise fw.DataError(f"Give --weibayes or {flag(name)}, not both.")


def applies(data: Dataset, args: Namespace) -> bool:
    return _suits(args) and (args.weibayes or not _failures(data).any())


def suggest(data: Dataset, args: Namespace) -> None:
    """Point to --weibayes where the sample, or some group, has only a few failures."""
    if args.weibayes or not _suits(args) or any(getattr(args, name) for name in _NEED_FAILURES):
        return
    failures = _failures(data)
    counts = failures.sum() if data.groups is None else np.bincount(data.groups.codes, failures)
    if np.any((counts > 0) & (counts < _FEW_FAILURES)) and not _inexact(data).any():
        terminal.note(
            f"With under {_FEW_FAILURES} failures, lower bounds on life can be too high. --weibayes gives bounds "
            "that hold for any number."
        )


def _check_exact(data: Dataset) -> None:
    if (rows := _inexact(data)).any():
        raise fw.DataError(
            f"--weibayes needs the time of each failure, and {data.first(rows)} has only bounds on it. Use "
            "--interval profile --side lower in its place."
        )


def _bound(data: Dataset, args: Namespace) -> fw.Weibull:
    arrays = data.arrays
    with restating(data):
        return fw.weibayes(
            arrays["x"] if "x" in arrays else np.where(arrays["lower"] == -np.inf, 0, arrays["lower"]),
            args.shape,
            censored=arrays.get("censored", None if "event" in arrays else _is_running(data)),
            event=arrays.get("event"),
            weights=arrays.get("weights"),
            left_truncation=arrays.get("left_truncation", args.left_truncation),
            level=args.level or _LEVEL,
        )


def _count(weight: Any) -> float:
    return int(weight) if float(weight).is_integer() else float(weight)


def report(data: Dataset, questions: Questions, args: Namespace) -> None:
    refused = [flag(name) for name in _NEED_AN_ESTIMATE if getattr(args, name)]
    if args.side not in (None, "lower"):
        refused.append(f"--side {args.side}")
    if refused:
        cause = "--weibayes gives" if args.weibayes else "Nothing has failed, so there are"
        raise fw.DataError(f"{cause} only lower bounds. Leave out {refused[0]}.")
    _check_exact(data)
    bound, level = _bound(data, args), args.level or _LEVEL
    with restating(data):
        answers = [Answer("scale", "scale", bound.scale, None), *questions.derived(bound)]
    count = _count(np.sum(data.arrays.get("weights", len(data.lines))))
    failures = _count(_failures(data).sum())
    if args.format == "text":
        table = {
            " ": [answer.label for answer in answers],
            f"{100 * level:g}% lower bound": [answer.estimate for answer in answers],
        }
        title = Title(
            f"Weibayes bound, for an assumed shape of {args.shape:g}",
            f"{counted(count, 'observation')}, and {counted(failures, 'failure') if failures else 'no failures'}",
        )
        output.write_blocks([title, output.grid(output.as_frame(table))])
        return
    statistics = {"method": "weibayes", "shape": args.shape, "n": count, "n_events": failures, "level": level}
    bounds = {f"{answer.key}_low": answer.estimate for answer in answers}
    output.write_one(statistics | questions.conditions | {"side": "lower"} | bounds, args.format)


def by_group(fits: fw.Fits, data: Dataset, questions: Questions, args: Namespace) -> dict[str, Any]:
    """Return columns of bounds: with --weibayes for every group, and otherwise the scale's where nothing failed."""
    if args.weibayes:
        _check_exact(data)
    wanted = np.ravel(fits._estimate.outcome == Outcome.ALL_RIGHT_CENSORED) | args.weibayes
    if not (_suits(args) and wanted.any()):
        return {}
    columns: dict[str, Array] = defaultdict(lambda: np.full(len(fits), np.nan))
    for group, sample in compress(enumerate(data.split()), wanted):
        try:
            bound = _bound(sample, args)
        except fw.DataError:  # no unit has run at all, or a row is bad, which the fits will tell
            continue
        columns["weibayes_scale_low"][group] = bound.scale
        for answer in questions.derived(bound) if args.weibayes else ():
            columns[f"weibayes_{answer.key}_low"][group] = answer.estimate
    return {"weibayes_level": args.level or _LEVEL, **columns} if columns else {}
