"""`fit --by`: one call fits every group, and the results stay in columns."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

import fastweibull as fw
from fastweibull._cli import output, terminal
from fastweibull._cli.errors import Exit, collected_warnings, is_about_groups, restating
from fastweibull._cli.questions import Questions
from fastweibull._cli.spelling import in_flags
from fastweibull._io.cells.labels import Groups
from fastweibull._io.dataset import Dataset

_SHOWN = (
    "n",
    "n_events",
    "shape",
    "se_shape",
    "scale",
    "se_scale",
    "mu",
    "se_mu",
    "sigma",
    "se_sigma",
    "location",
    "se_location",
    "zero_fraction",
    "r_squared",
)
_ALWAYS_SHOWN = ("n", "n_events", "shape", "scale", "mu", "sigma")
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
    with restating(data), terminal.progress("Fitting") as advance, collected_warnings() as caught:
        fits = fw.fit_many(**arguments, groups=groups.codes, progress=advance)
    for warning in caught:
        # A warning about the groups knows them only by their codes, so `explain` takes its place.
        if not is_about_groups(warning):
            terminal.warning(warning.message)
    return fits


def labels_of(groups: Groups, shown: Callable[[str], str] = str) -> dict[str, Any]:
    return {
        shown(name): np.array([shown(str(label)) for label in key], object)
        for name, key in zip(groups.names, groups.labels, strict=True)
    }


def labelled(fits: fw.Fits, groups: Groups, shown: Callable[[str], str] = str) -> fw.Fits:
    """Return the fits under the file's labels, in place of their codes."""
    return fw.Fits(fits._table, fits._model, labels_of(groups, shown), fits._layout)


def explain(
    fits: fw.Fits, data: Dataset, groups: Groups, keywords: dict[str, Any], has_bound: Any = False
) -> Exit:
    """Say why the first group with neither an estimate nor a bound has none."""
    regular = fw.Status.bias_corrected if keywords.get("bias_correction") else fw.Status.converged
    unfitted = np.isnan(fits.scale) & np.logical_not(has_bound)

    def fit_alone(_: int, sample: Dataset) -> fw.Fit:
        arguments: dict[str, Any] = keywords | sample.arrays
        return fw.fit(**arguments)

    return explain_statuses(fits.status, regular, unfitted, data, groups, fit_alone)


def explain_statuses(
    status: Any,
    regular: fw.Status,
    unfitted: Any,
    data: Dataset,
    groups: Groups,
    fit_alone: Callable[[int, Dataset], Any],
) -> Exit:
    """Count the irregular groups, and give the error of the first that is unfitted. Bad input goes before the rest."""
    bad, irregular = status == fw.Status.bad_data, status != regular
    if irregular.any():
        tally = ", ".join(
            f"{count:,} {name}"
            for name, count in zip(*np.unique(status[irregular], return_counts=True), strict=True)
        )
        terminal.warning(f"No regular estimate for {irregular.sum():,} of {len(status):,} groups: {tally}.")
    if unfitted.any():
        first = int((bad if bad.any() else unfitted).argmax())
        sample = data.subset(np.flatnonzero(groups.codes == first))
        try:
            with restating(sample):
                fit_alone(first, sample)
        except (fw.DataError, fw.FitError) as error:
            say = terminal.error if bad.any() or unfitted.all() else terminal.warning
            say(f"For {groups.title(first)}: {in_flags(error)}")
    return Exit.BAD_INPUT if bad.any() else Exit.NO_FIT if unfitted.all() else Exit.OK


def tabulate(
    fits: fw.Fits, groups: Groups, questions: Questions, form: str, bounds: dict[str, Any]
) -> tuple[pl.DataFrame, list[str]]:
    """Return a row for each group, with the columns that suit the format; and their headings."""
    statistics = fits.to_dict()
    del statistics["groups"]
    if form != "json":
        statistics = output.for_csv(statistics)
        del statistics["covariance"]
    answers = _answer_each(fits, groups, questions) if questions.need_each_fit else questions.statistics(fits)
    answers |= bounds
    extra = [name for name in answers if name not in statistics]
    frame = output.as_frame(statistics | {name: answers[name] for name in extra})

    if form == "json":
        frame.insert_column(0, groups.labels.to_struct("group").struct.rename_fields(groups.names))
        return frame, frame.columns
    if form == "text":
        frame = frame.select(*_informative(frame), *(name for name in extra if name not in _HIDDEN), "status")
    return groups.labels.hstack(frame), named_apart(groups.names, frame.columns) + frame.columns


def _informative(frame: pl.DataFrame) -> list[str]:
    """Leave out columns of zeros or blanks, a second copy of n, and an error beside its interval."""
    names = [
        name
        for name in _SHOWN
        if name in frame and (name in _ALWAYS_SHOWN or (frame[name].fill_nan(0) != 0).any())
    ]
    if (frame["n_events"] == frame["n"]).all():
        names.remove("n_events")
    return [name for name in names if not (name.startswith("se_") and "interval" in frame)]


def named_apart(labels: tuple[str, ...], statistics: list[str]) -> list[str]:
    """A label column that has the name of a statistic gives way to it."""
    taken = {*statistics, *labels}
    names = {}
    for name in set(labels) & set(statistics):
        new = f"group_{name}"
        while new in taken:
            new = f"group_{new}"
        names[name] = new
    return [names.get(name, name) for name in labels]


def _answer_each(fits: fw.Fits, groups: Groups, questions: Questions) -> dict[str, Any]:
    """Forecast and simulate a group at a time. A group gets nulls for what it cannot answer."""
    answers: dict[int, dict[str, Any]] = {}
    problems: dict[int, str | Exception] = {}
    refusals: list[list[fw.DataError | fw.FitError]] = []
    assert questions.data is not None
    samples = list(questions.data.split())
    with terminal.progress("Working") as advance:
        for group in np.flatnonzero(~np.isnan(fits.scale)).tolist():
            questions.refusals, questions.data = [], samples[group]
            with collected_warnings() as caught:
                try:
                    answers[group] = questions.statistics(fits[group])
                except (fw.DataError, fw.FitError) as error:
                    questions.refusals.append(error)
            refusals.append(questions.refusals)
            if said := [*questions.refusals, *(warning.message for warning in caught)]:
                problems[group] = said[0]
            if advance:
                advance((group + 1) / len(fits))
    # What every group refuses is an error, and what only some do is a warning.
    questions.refusals = refusals[0] if refusals and all(refusals) else []
    if problems and not questions.refusals:
        group, problem = next(iter(problems.items()))
        also = f" (and warnings for {len(problems) - 1:,} more)" if len(problems) > 1 else ""
        terminal.warning(f"For {groups.title(group)}{also}: {in_flags(problem)}")
    keys = dict.fromkeys(key for answer in answers.values() for key in answer)
    return {key: [answers.get(group, {}).get(key) for group in range(len(fits))] for key in keys}
