"""`regress --by`: a row for each group, or for each group at each point of --at."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import output, terminal
from fastweibull._cli.errors import Exit, collected_warnings, is_about_groups, restating
from fastweibull._cli.grouped import explain_statuses, labels_of, named_apart
from fastweibull._io.cells.labels import Groups
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import flag

_FOR_ONE_MODEL = ("cluster", "sampling_weights", "ridge", "gof", "forecast", "plot")
_NOT_IN_TEXT = ("loglik", "aic", "bic", "iterations")


def check_flags(args: Namespace) -> None:
    given = [flag(name) for name in _FOR_ONE_MODEL if getattr(args, name) not in (None, [])]
    if args.by and given:
        raise fw.DataError(
            f"{given[0]} is for one regression, so it cannot take --by. Fit a group at a time."
        )


def report(
    keywords: dict[str, Any],
    data: Dataset,
    groups: Groups,
    args: Namespace,
    options: dict[str, Any],
    predict: Callable[[fw.Regression], list[list[tuple[str, Any]]]],
) -> Exit:
    """`options` are those of the intervals. `predict` gives a model's named answers at each point."""
    with restating(data), terminal.progress("Fitting") as advance, collected_warnings() as caught:
        models = fw.regress_many(**keywords, groups=groups.codes, progress=advance)
    for warning in caught:
        if not is_about_groups(warning):  # that one knows them only by their codes
            terminal.warning(warning.message)
    is_fitted = models.status == fw.Status.converged
    status = explain_statuses(
        models.status, fw.Status.converged, ~is_fitted, data, groups, lambda number, _: models[number]
    )

    columns = [
        (name, column)
        for name, column in list(models._flat().to_dict().items())[1:]
        if args.format != "text" or name not in _NOT_IN_TEXT
    ]
    numbers = np.arange(len(models))
    with restating():
        if args.interval or args.level or args.side:
            for name, (low, high) in models.confint(**options).items():
                columns += [(f"{name}_low", low), (f"{name}_high", high)]
        answers = {number: predict(models[number]) for number in np.flatnonzero(is_fitted).tolist()}
    if points := next(iter(answers.values()), []):
        numbers = np.repeat(numbers, len(points))
        blank = [[(name, None) for name, _ in points[0]]] * len(points)
        rows = [row for number in range(len(models)) for row in answers.get(number, blank)]
        columns = [(name, column[numbers]) for name, column in columns]
        columns += [(f"at_{cells[0][0]}", [value for _, value in cells]) for cells in zip(*rows, strict=True)]

    names, labels = [name for name, _ in columns], groups.labels[numbers]
    if len({"group", *names}) <= len(names):
        raise fw.DataError(
            "A covariate has the name of another column of the results. Rename it in the file."
        )
    frame = output.as_frame({str(j): column for j, (_, column) in enumerate(columns)})
    if args.format == "json":
        frame.columns = names
        frame.insert_column(0, labels.to_struct("group").struct.rename_fields(groups.names))
        output.write_rows(frame, "json")
    else:
        output.write_rows(labels.hstack(frame), args.format, named_apart(groups.names, names) + names)
    if args.save:
        output.save(fw.Regressions(models._solution, models._outcomes, labels_of(groups), None), args.save)
    return status
