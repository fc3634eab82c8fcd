"""fastweibull fit"""

from argparse import Namespace
from collections.abc import Callable, Sequence
from itertools import cycle
from math import isnan
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import families, figure, grouped, inputs, life_data, modes, output, terminal, weibayes
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.flags.subcommands import asks_for_several_ways_to_fail
from fastweibull._cli.questions import AnyFit, Questions
from fastweibull._io.cells.labels import Groups
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import excerpt

_MODEL = ("shape", "scale", "location", "location_bounds", "method", "ranks", "zeros", "bias_correction")


def run(args: Namespace) -> Exit:
    if asks_for_several_ways_to_fail(args):
        modes.check_flags(args)
    if args.without and args.modes is None:
        raise fw.DataError("--without applies only with --modes COLUMN.")
    weibayes.check_flags(args)
    extract, questions = life_data.extractor(args), Questions(args)
    figure.check_flags(args)
    output.check_writable("--save", args.save, args.file)
    if args.overlay and not (args.plot and args.by):
        raise fw.DataError("--overlay applies only with --by COLUMN and --plot FILE.")
    keywords = life_data.keywords(args, (*_MODEL, "resolution", "family"))

    data = inputs.read(args.file, args, extract)
    questions.data = data
    if asks_for_several_ways_to_fail(args):
        return _fit_sample(
            modes.fitter(data, args), data, life_data.keywords(args, ("zeros", "resolution")), questions, args
        )
    if args.family == "all":
        if data.groups is not None and not args.by:
            raise fw.DataError(
                "--family all takes one sample, and these data are in groups. Give one --column."
            )
        return families.report(keywords | data.arrays, data, args)
    if data.groups is None and weibayes.applies(data, args):
        weibayes.report(data, questions, args)
        return Exit.OK
    weibayes.suggest(data, args)
    if data.groups is None:
        return _fit_sample(fw.fit, data, keywords, questions, args)
    for hint in modes.hints(data):
        terminal.warning(hint)
    return _fit_groups(data, data.groups, keywords, questions, args)


def _fit_sample(
    fitter: Callable[..., AnyFit],
    data: Dataset,
    keywords: dict[str, Any],
    questions: Questions,
    args: Namespace,
) -> Exit:
    keywords = keywords | data.arrays
    with restating(data), terminal.progress("Fitting") as advance:
        fit = fitter(**keywords, progress=advance)
    if args.format == "text":
        output.write_blocks(fit._blocks())  # at once, since the answers may take long
        with restating(data), terminal.progress("Working") as advance:
            blocks = questions.blocks(fit, advance)
        if blocks:
            print()
            output.write_blocks(blocks)
    else:
        with restating(data), terminal.progress("Working") as advance:
            answers = questions.statistics(fit, advance)
        own = (
            fit.to_dict() if isinstance(fit, fw.Fit) or args.format == "json" else modes.flat_statistics(fit)
        )
        output.write_one(own | answers, args.format)
    status = questions.report_refusals()
    output.save(fit, args.save)
    if args.plot:
        _plot([(inputs.title(args.file), fit)], data, args)
    return status


def _fit_groups(
    data: Dataset, groups: Groups, keywords: dict[str, Any], questions: Questions, args: Namespace
) -> Exit:
    if args.plot and groups.labels.height > figure.MAX_PANELS:
        raise fw.DataError(
            f"--plot has a panel for each group, up to {figure.MAX_PANELS}, and there are {groups.labels.height:,}."
        )
    fits = grouped.fit_groups(data, groups, keywords)
    bounds = weibayes.by_group(fits, data, questions, args)
    status = grouped.explain(
        fits, data, groups, keywords, ~np.isnan(bounds.get("weibayes_scale_low", np.nan))
    )
    with restating(data):
        table, headings = grouped.tabulate(fits, groups, questions, args.format, bounds)
    output.write_rows(table, args.format, headings)
    status = max(status, questions.report_refusals())
    if args.save is not None:
        output.save(grouped.labelled(fits, groups), args.save)
    if args.plot and (
        drawn := [(groups.title(i), fit) for i, fit in enumerate(fits) if not isnan(fit.scale)]
    ):
        _plot(drawn, data, args)
    return status


def _plot(fits: Sequence[tuple[str, AnyFit]], data: Dataset, args: Namespace) -> None:
    kind: Any = args.plot_kind or "probability"
    shows_level = kind not in ("histogram", "hazard") and (kind != "location" or args.location == "fit")
    options: dict[str, Any] = {"level": args.level} if args.level and shows_level else {}
    if kind == "probability" and args.given is None:  # the paper shows the lives of new units
        options["quantiles"] = [percent / 100 for percent in args.b_life or ()]
    with figure.panels(args.plot, 1 if args.overlay else len(fits)) as axes, restating(data):
        for ax, (title, fit) in zip(cycle(axes), fits):
            fit.plot(kind, ax=ax, label=excerpt(title) if args.overlay else None, **options)
            figure.label(ax, inputs.title(args.file) if args.overlay else title, data.names.get("x"))
