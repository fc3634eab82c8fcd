"""fastweibull compare"""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import figure, grouped, inputs, life_data, modes, output, terminal
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.questions import Answer, flattened
from fastweibull._io.cells.labels import Groups
from fastweibull._io.messages import excerpt, listed, quoted
from fastweibull._native.records import Outcome
from fastweibull._report.blocks import Block, Grid, Notes
from fastweibull.results import Comparison


def run(args: Namespace) -> Exit:
    if not (args.by or isinstance(args.column, tuple)):
        raise fw.DataError(
            "Name the column whose labels mark the groups, with --by COLUMN; or give --column for each group."
        )
    extract = life_data.extractor(args)
    figure.check_flags(args)
    keywords = life_data.keywords(args, ("location", "zeros", "resolution", "family"))
    data = inputs.read(args.file, args, extract)
    groups = data.groups
    assert groups is not None
    if groups.labels.height < 2:
        raise fw.DataError(f"A comparison needs two groups, but every row has {groups.title(0)}. Check --by.")
    reference = _reference(args.reference, groups)
    for hint in modes.hints(data):
        terminal.warning(hint)

    # The library knows the groups only by their codes, so any group without an estimate is named here.
    fits = grouped.fit_groups(data, groups, keywords)
    is_unfailed = fits._estimate.outcome == Outcome.ALL_RIGHT_CENSORED
    if (np.isnan(fits.scale) & ~is_unfailed).any():
        if (status := grouped.explain(fits, data, groups, keywords, is_unfailed)) is not Exit.OK:
            return status
        raise fw.FitError(
            "Every group with failures needs an estimate of its own. Remove that group's rows, or merge it with "
            "another."
        )
    keywords |= data.arrays
    with restating(data), terminal.progress("Comparing"):
        found = fw.compare(**keywords, groups=groups.codes, reference=reference, level=args.level)
    found = replace(found, fits=grouped.labelled(found.fits, groups, excerpt), _column=data.names.get("x"))
    if np.any(is_unfailed) and (fits.n_events == fits.n)[~is_unfailed].all():
        terminal.warning(
            "Some groups have only failures, and the others none. Check that the groups are not a status."
        )
    with restating(data):
        lives = _lives(found, args.b_life)

    if args.format == "text":
        output.write_blocks(found._blocks() + _blocks_of(lives, found))
    elif args.format == "json":
        output.write_one(_as_json(found, lives, groups), "json")
    else:
        table = output.as_frame(_by_group(found, lives) | _overall(found))
        headings = grouped.named_apart(groups.names, table.columns) + table.columns
        output.write_rows(groups.labels.hstack(table), "csv", headings)
    if args.plot:
        with figure.panels(args.plot) as (ax,), restating(data):
            kind = args.plot_kind or "probability"
            shares = [percent / 100 for percent in args.b_life] if kind == "probability" else []
            figure.label(found.plot(kind, ax, quantiles=shares), inputs.title(args.file))
    return Exit.OK


def _reference(wanted: list[str] | None, groups: Groups) -> int | None:
    if wanted is None:
        return None
    if len(wanted) != len(groups.names):
        raise fw.DataError("Give one --reference for each --by, in the same order.")
    labels = groups.labels.rows()
    if tuple(wanted) not in labels:
        known = listed([", ".join(map(str, label)) for label in labels], 10)
        raise fw.DataError(f"--reference {quoted(', '.join(wanted))} is not a group. They are {known}.")
    return labels.index(tuple(wanted))


def _lives(found: Comparison, percents: list[float]) -> list[Answer]:
    """Each group's own fit gives these, so they hold whether or not the shapes differ."""
    fits = found.fits
    return [
        Answer(
            f"b{p:.15g}",
            f"B{p:.15g} life",
            fits.quantile(p / 100),
            fits.quantile_interval(p / 100, found.level),
        )
        for p in dict.fromkeys(percents)
    ]


def _blocks_of(lives: list[Answer], found: Comparison) -> list[Block]:
    if not lives:
        return []
    columns = flattened(lives)
    keys = {f"group_{name}" if name in columns else name: key for name, key in found.fits._keys().items()}
    heading = f"Lives from each group's own fit, with {100 * found.level:.10g}% Wald intervals:"
    return [Notes([heading]), Grid.of(keys | columns)]


def _by_group(found: Comparison, lives: list[Answer]) -> dict[str, Any]:
    own = {
        name: getattr(found.fits, name) for name in ("n", "n_events", *found.fits._estimate_columns, "loglik")
    }
    low, high = found.scale_ratio_interval()
    return own | {
        f"scale_at_common_{found._spread}": found.scales,
        "scale_ratio": found.scale_ratios,
        "scale_ratio_low": low,
        "scale_ratio_high": high,
        **flattened(lives),
    }


def _shared(found: Comparison) -> dict[str, Any]:
    return found._common | {"level": found.level}


def _overall(found: Comparison) -> dict[str, Any]:
    tests = found.tests.items()
    return _shared(found) | {
        f"{name}_{key}": value for name, test in tests for key, value in test.to_dict().items()
    }


def _as_json(found: Comparison, lives: list[Answer], groups: Groups) -> dict[str, Any]:
    labels = [dict(zip(groups.names, row, strict=True)) for row in groups.labels.rows()]
    rows = output.as_frame(_by_group(found, lives)).to_dicts()
    return _shared(found) | {
        "reference": labels[found._reference],
        "tests": {name: test.to_dict() for name, test in found.tests.items()},
        "groups": [{"group": label} | row for label, row in zip(labels, rows, strict=True)],
    }
