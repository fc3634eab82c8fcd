"""`fit --by`: one call fits every group, and the results stay in columns."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

import fastweibull as fw
from fastweibull._cli import output, terminal
from fastweibull._cli.errors import Exit, in_flags, restating
from fastweibull._cli.questions import Questions
from fastweibull._io.cells.labels import Groups
from fastweibull._io.dataset import Dataset

_SHOWN = (
    "n",
    "n_events",
    "shape",
    "se_shape",
    "scale",
    "se_scale",
    "location",
    "se_location",
    "zero_fraction",
    "r_squared",
)
_HIDDEN = (
    "interval",
    "level",
    "gof_naive_ks_pvalue",
    "gof_simulations",
    "gof_failed",
    "gof_resolution",
    "gof_degrees_of_freedom",
)


def fit_groups(data: Dataset, groups: Groups, keywords: dict[str, Any]) -> fw.Fits:
    arguments: dict[str, Any] = keywords | data.arrays
    with restating(data), terminal.progress("Fitting") as advance, warnings.catch_warnings():
        # This warning knows the groups only by their codes, so `explain` takes its place.
        warnings.filterwarnings("ignore", r".* groups did not give a regular estimate", fw.FitWarning)
        return fw.fit_many(**arguments, groups=groups.codes, progress=advance)


def explain(
    fits: fw.Fits,
    data: Dataset,
    groups: Groups,
    keywords: dict[str, Any],
    has_bound: Any = False,
    phrases: Mapping[str, str] = {},
) -> Exit:
    """Say why the first group with neither an estimate nor a bound has none. Bad input goes before the rest."""
    status, unfitted = fits.status, np.isnan(fits.shape) & np.logical_not(has_bound)
    bad = status == fw.Status.bad_data
    irregular = status != (
        fw.Status.bias_corrected if keywords.get("bias_correction") else fw.Status.converged
    )
    if irregular.any():
        tally = ", ".join(
            f"{count:,} {name}"
            for name, count in zip(*np.unique(status[irregular], return_counts=True), strict=True)
        )
        terminal.warning(f"No regular estimate for {irregular.sum():,} of {len(fits):,} groups: {tally}.")
    if unfitted.any():
        first = int((bad if bad.any() else unfitted).argmax())
        sample = data.subset(np.flatnonzero(groups.codes == first))
        arguments: dict[str, Any] = keywords | sample.arrays
        try:
            with restating(sample, phrases):
                fw.fit(**arguments)
        except (fw.DataError, fw.FitError) as error:
            (terminal.error if bad.any() or unfitted.all() else terminal.warning)(
                f"For {groups.title(first)}: {error}"
            )
    return Exit.BAD_INPUT if bad.any() else Exit.NO_FIT if unfitted.all() else Exit.OK


def tabulate(
    fits: fw.Fits, groups: Groups, questions: Questions, form: str, bounds: dict[str, Any]
) -> tuple[pl.DataFrame, list[str]]:
    """A row for each group, with the columns that suit the format; and their headings."""
    figures = fits.to_dict()
    del figures["groups"]
    if form != "json":
        del figures["covariance"]
    answers = _answer_each(fits, groups, questions) if questions.need_each_fit else questions.figures(fits)
    answers |= bounds
    extra = [name for name in answers if name not in figures]
    frame = output.as_frame(figures | {name: answers[name] for name in extra})

    if form == "json":
        frame.insert_column(0, groups.labels.to_struct("group").struct.rename_fields(groups.names))
        return frame, frame.columns
    if form == "text":
        frame = frame.select(*_informative(frame), *(name for name in extra if name not in _HIDDEN), "status")
    return groups.labels.hstack(frame), named_apart(groups.names, frame.columns) + frame.columns


def _informative(frame: pl.DataFrame) -> list[str]:
    """The columns worth their width: not zeros, blanks, a second copy of n, or an error beside its interval."""
    names = [
        name
        for name in _SHOWN
        if name in ("n", "n_events", "shape", "scale")
        or (name in frame and (frame[name].fill_nan(0) != 0).any())
    ]
    if (frame["n_events"] == frame["n"]).all():
        names.remove("n_events")
    return [name for name in names if not (name.startswith("se_") and "interval" in frame)]


def named_apart(labels: tuple[str, ...], figures: list[str]) -> list[str]:
    """A label column that has the name of a figure gives way to it."""
    taken = {*figures, *labels}
    names = {}
    for name in set(labels) & set(figures):
        new = f"group_{name}"
        while new in taken:
            new = f"group_{new}"
        names[name] = new
    return [names.get(name, name) for name in labels]


def _answer_each(fits: fw.Fits, groups: Groups, questions: Questions) -> dict[str, Any]:
    """Forecasts and simulations, a group at a time. A group that cannot answer gets nulls."""
    answers: dict[int, dict[str, Any]] = {}
    problems: list[tuple[int, Exception]] = []
    with terminal.progress("Working") as advance, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for group in np.flatnonzero(~np.isnan(fits.shape)).tolist():
            try:
                answers[group] = questions.figures(fits[group])
            except (fw.DataError, fw.FitError) as error:
                problems.append((group, error))
            problems += [(group, Exception(caught.pop().message)) for _ in range(len(caught))]
            if advance:
                advance((group + 1) / len(fits))
    if problems:
        group, problem = problems[0]
        if not answers:
            raise problem
        others = len({group for group, _ in problems}) - 1
        also = f" (and warnings for {others:,} more)" if others else ""
        terminal.warning(f"For {groups.title(group)}{also}: {in_flags(str(problem))}")
    keys = next(iter(answers.values()), {})
    return {key: [answers.get(group, {}).get(key) for group in range(len(fits))] for key in keys}
