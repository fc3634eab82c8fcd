"""`fit --modes` and `fit --model`: several ways to fail."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
import polars as pl

import fastweibull as fw
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.modes import is_blank
from fastweibull._io.messages import flag, listed, quoted
from fastweibull._native.message import printable

_Result = fw.ModesFit | fw.CureFit | fw.MixtureFit

_FOR_ONE_WEIBULL = ("shape", "scale", "location", "location_bounds", "ranks", "bias_correction", "by")
_NOT_WITH_MODES = ("nevada", "suspensions")
_MODE_NAME = re.compile(r"mode(?!l)|cause|mechanism|reason|fail", re.IGNORECASE)


def check_flags(args: Namespace) -> None:
    """Refuse what only one Weibull can honour."""
    asked = "--modes" if args.modes is not None else f"--model {args.model}"
    keys = (*_FOR_ONE_WEIBULL, "weibayes", "sampling_weights", *_NOT_WITH_MODES * (args.modes is not None))
    refused = {
        flag(key): (value := getattr(args, key)) is not False and value not in (None, []) for key in keys
    }
    refused |= {
        f"--family {args.family}": args.family not in (None, "weibull"),
        f"--method {args.method}": args.method not in (None, "mle"),
        f"--plot-kind {args.plot_kind}": args.plot_kind in ("location", "contour"),
        f"--model {args.model}": args.modes is not None and args.model not in (None, "weibull"),
    }
    for other in filter(refused.get, refused):
        raise fw.DataError(f"Give {asked} or {other}, not both.")


def fitter(data: Dataset, args: Namespace) -> Callable[..., _Result]:
    if data.groups is None:
        return fw.fit_cure if args.model == "cure" else fw.fit_mixture
    labels = data.groups.labels.to_series().alias("")
    if args.format == "text":
        labels = pl.Series([label and printable(label) for label in labels], dtype=pl.String)
    modes = labels.gather(data.groups.codes)
    removed = [printable(mode) if args.format == "text" else mode for mode in dict.fromkeys(args.without)]
    return lambda **keywords: _without(fw.fit_modes(modes=modes, **keywords), removed)


def _without(fit: fw.ModesFit, removed: list[str]) -> fw.ModesFit:
    if unknown := [mode for mode in removed if mode not in fit.fits]:
        known = listed(list(map(str, fit.fits)), 10)
        raise fw.DataError(f"--without {quoted(unknown[0])} is not a mode. They are {known}.")
    return reduce(fw.ModesFit.without, removed, fit)


def flat_statistics(fit: _Result) -> dict[str, Any]:
    """For a row of CSV: each parameter with its standard error, and the statistics that are single values."""
    statistics: dict[str, Any] = dict(fit.parameters)
    statistics |= {
        f"se_{name}": e for name, e in zip(fit.parameters, np.sqrt(np.diag(fit.covariance)), strict=True)
    }
    if isinstance(fit, fw.ModesFit):
        statistics |= {f"share[{label}]": share for label, share in fit.shares.items()}
    return statistics | {
        key: value for key, value in fit.to_dict().items() if not isinstance(value, dict | list | None)
    }


def hints(data: Dataset) -> Iterator[str]:
    """A column of --by looks like a failure mode if the running units have a label of their own, or none."""
    assert data.groups is not None
    failed = data.failed()
    is_failure = np.ones(len(data.lines), bool) if failed is None else failed
    groups = data.groups.labels.height
    has_failed, has_running = (
        np.bincount(data.groups.codes[rows], minlength=groups) > 0 for rows in (is_failure, ~is_failure)
    )
    for name, labels in zip(data.groups.names, data.groups.labels, strict=True):
        of_failed, of_running = (set(labels.filter(chosen)) for chosen in (has_failed, has_running))
        has_blanks = name in data.unlabelled or any(map(is_blank, of_failed))
        is_apart = bool(of_running) or (has_blanks and (failed is not None or bool(_MODE_NAME.search(name))))
        if is_apart and len(of_failed) > 1 and of_failed.isdisjoint(of_running):
            yield (
                f"Column {quoted(name)} looks like a failure mode, since no label has both failed and running "
                "units. Fitting each mode to its own rows alone gives lives that are far too short. If it is one, "
                f"give --modes {quoted(name)} to fit, in place of --by."
            )
