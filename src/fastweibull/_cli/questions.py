"""What the flags ask of a fit beyond its estimates: intervals, lives, survival, forecasts and goodness of fit."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

import fastweibull as fw
from fastweibull._cli import output, terminal
from fastweibull._cli.errors import Exit
from fastweibull._cli.spelling import in_flags
from fastweibull._cli.terminal import Advance
from fastweibull._io.dataset import Dataset
from fastweibull._report.blocks import Block, Grid
from fastweibull._results.base import Result
from fastweibull.results import Forecast, Prediction

AnyFit = fw.Fit | fw.ModesFit | fw.CureFit | fw.MixtureFit

_LEVEL = 0.95


class Answer(NamedTuple):
    """An estimate and its interval, as numbers for a Fit and as arrays for Fits."""

    key: str
    label: str
    estimate: Any
    interval: tuple[Any, Any] | None


def flattened(answers: list[Answer]) -> dict[str, Any]:
    """Return flat keys for JSON and CSV."""
    statistics = {}
    for key, _, estimate, interval in answers:
        statistics[key] = estimate
        if interval is not None:
            statistics[f"{key}_low"], statistics[f"{key}_high"] = interval
    return statistics


def _check_flags(args: Namespace) -> None:
    if args.given is not None and not (args.b_life or args.survival or args.mean):
        raise fw.DataError("--given applies only with --b-life, --survival or --mean.")
    if args.forecast and args.sampling_weights:
        raise fw.DataError(
            "--forecast counts the file's own running units, so it cannot take --sampling-weights."
        )
    if (args.simulations, args.seed) != (None, None) and not (args.gof or args.interval == "bootstrap"):
        raise fw.DataError("--simulations and --seed apply only with --gof or --interval bootstrap.")
    if args.method in (None, "mle"):
        return
    if args.interval in ("wald", "profile"):
        raise fw.DataError(
            f"A fit by --method {args.method} has no {args.interval} intervals. Use --interval bootstrap."
        )
    if args.forecast:
        raise fw.DataError(f"A fit by --method {args.method} has no --forecast. Leave out --method.")
    if (args.level or args.side) and not args.interval:
        asked = "--level" if args.level else "--side"
        raise fw.DataError(f"With --method {args.method}, {asked} needs --interval bootstrap.")


def _estimates(fit: AnyFit | fw.Fits) -> dict[str, Any]:
    if isinstance(fit, fw.Fit | fw.Fits):
        return fit.parameters | {"location": fit.location, "zero_fraction": fit.zero_fraction}
    return fit.parameters


class Questions:
    """Puts the questions of the flags to a fit."""

    def __init__(self, args: Namespace) -> None:
        _check_flags(args)
        self._percents: list[float] = list(dict.fromkeys(args.b_life))
        self._times: list[float] = list(dict.fromkeys(args.survival))
        self._horizons: list[float] = list(dict.fromkeys(args.forecast))
        self._wants_mean: bool = args.mean
        self._given: float | None = args.given
        self._test: str | None = args.gof
        self._level: float = args.level or _LEVEL
        self._side: str = args.side or "both"
        self._interval: str | None = args.interval
        self._is_default_interval = (args.interval, self._level, self._side) == (None, _LEVEL, "both")
        self._fits_location = isinstance(args.location, str)
        if args.method in (None, "mle") and (
            args.level or args.side or args.b_life or args.survival or args.mean
        ):
            self._interval = self._interval or "wald"
        self._simulation = _those_given(simulations=args.simulations, seed=args.seed)
        self._forecast_options = _those_given(level=args.level, side=args.side)
        self.data: Dataset | None = None
        """The rows whose running units a forecast counts."""
        self.refusals: list[fw.DataError | fw.FitError] = []
        """Why a forecast or a test could not be made. The other answers stand."""
        self.conditions = _those_given(side=args.side, given=args.given)

    @property
    def need_each_fit(self) -> bool:
        """Whether Fits cannot answer for all its groups at once."""
        is_searched_alone = self._interval == "profile" and self._fits_location
        return bool(self._horizons or self._test) or self._interval == "bootstrap" or is_searched_alone

    def statistics(self, fit: AnyFit | fw.Fits, progress: Advance | None = None) -> dict[str, Any]:
        """Return the answers as flat keys for JSON and CSV."""
        found: dict[str, Any] = {"interval": self._interval, "level": self._level} if self._interval else {}
        found |= self.conditions
        found |= flattened(self._answers(fit, progress))
        return found | self.forecast_statistics(fit) | self.test_statistics(fit, progress)

    def blocks(self, fit: AnyFit, progress: Advance | None) -> list[Block]:
        """Return the answers as they follow the fit's own printout."""
        answers = self._answers(fit, progress)
        if self._is_default_interval:  # the printout has the parameters' already
            answers = [answer for answer in answers if answer.key not in _estimates(fit)] or answers
        blocks: list[Block] = [self.grid(answers)] if answers else []
        return blocks + self.forecast_blocks(fit) + self.test_blocks(fit, progress)

    def forecast_statistics(self, fit: Any) -> dict[str, Any]:
        if (forecast := self._forecast(fit)) is None:
            return {}
        columns = (a.tolist() for a in (forecast.horizon, forecast.expected, forecast.low, forecast.high))
        answers = [
            Answer(f"forecast_{horizon:.15g}", "", expected, (low, high))
            for horizon, expected, low, high in zip(*columns, strict=True)
        ]
        return {"forecast_level": forecast.level, "forecast_units": forecast.n} | flattened(answers)

    def forecast_blocks(self, fit: Any) -> list[Block]:
        forecast = self._forecast(fit)
        return [] if forecast is None else forecast._blocks()

    def test_statistics(self, fit: Any, progress: Advance | None) -> dict[str, Any]:
        test = self._goodness_of_fit(fit, progress)
        return {} if test is None else {f"gof_{key}": value for key, value in test.to_dict().items()}

    def test_blocks(self, fit: Any, progress: Advance | None) -> list[Block]:
        test = self._goodness_of_fit(fit, progress)
        return [] if test is None else test._blocks()

    def _goodness_of_fit(self, fit: Any, progress: Advance | None) -> Result | None:
        test: Result | None = None
        if self._test:
            with self._noting_refusal("--gof"):
                test = fit.goodness_of_fit(self._test, **self._simulation, progress=progress)
        return test

    @contextmanager
    def _noting_refusal(self, flag: str) -> Iterator[None]:
        try:
            yield
        except (fw.DataError, fw.FitError) as error:
            self.refusals.append(type(error)(f"{flag} has no answer. {in_flags(error)}"))

    def report_refusals(self) -> Exit:
        """Say why each question went unanswered, and return the exit status for that."""
        for refusal in self.refusals:
            terminal.error(refusal)
        if any(isinstance(refusal, fw.DataError) for refusal in self.refusals):
            return Exit.BAD_INPUT
        return Exit.NO_FIT if self.refusals else Exit.OK

    def grid(self, answers: list[Answer]) -> Grid:
        table = {
            " ": [answer.label for answer in answers],
            "estimate": [answer.estimate for answer in answers],
        }
        if self._interval:
            kind = "interval" if self._side == "both" else f"{self._side} bound"
            shown = {"both": slice(2), "lower": slice(1), "upper": slice(1, 2)}[self._side]
            table[f"{100 * self._level:g}% {self._interval.replace('wald', 'Wald')} {kind}"] = [
                " to ".join(map(output.rounded, (answer.interval or ())[shown])) for answer in answers
            ]
        return output.grid(output.as_frame(table))

    def derived(self, fit: Any, options: dict[str, Any] | None = None) -> list[Answer]:
        """Return the lives and survival of a fit or a distribution; with `options`, their intervals too."""
        asked: list[tuple[str, str, str, tuple[float, ...]]] = [
            *((f"b{p:.15g}", f"B{p:.15g} life", "quantile", (p / 100,)) for p in self._percents),
            *((f"sf_{time:.15g}", f"survival at {time:.15g}", "sf", (time,)) for time in self._times),
        ]
        if self._wants_mean:
            asked.append(("mean", "mean", "mean", ()))
        condition = "" if self._given is None else f", given {self._given:.15g}"
        return [
            Answer(
                key,
                label + condition,
                getattr(fit, name)(*arguments, given=self._given),
                getattr(fit, f"{name}_interval")(*arguments, given=self._given, **options)
                if options
                else None,
            )
            for key, label, name, arguments in asked
        ]

    def _answers(self, fit: Any, progress: Advance | None) -> list[Answer]:
        if not self._interval:
            return self.derived(fit)
        options: dict[str, Any] = {"level": self._level, "method": self._interval, "side": self._side}
        if self._interval == "bootstrap":
            options |= {**self._simulation, "progress": progress}
        intervals = fit.confint(**options).items()
        return [Answer(name, name, _estimates(fit)[name], ends) for name, ends in intervals] + self.derived(
            fit, options
        )

    def _forecast(self, fit: Any) -> Forecast | None:
        if self._horizons:
            with self._noting_refusal("--forecast"):
                return self._forecast_running_units(fit)
        return None

    def _forecast_running_units(self, fit: AnyFit | fw.Regression) -> Forecast:
        assert self.data is not None
        units = self.data.in_service()
        if (units["counts"] % 1).any():
            raise fw.DataError("It needs --weights that are whole numbers of units.")
        life = _at_running_units(fit, self.data) if isinstance(fit, fw.Regression) else fit
        return life.forecast(horizon=self._horizons, **units, **self._forecast_options)


def _at_running_units(model: fw.Regression, data: Dataset) -> Prediction:
    """Each unit keeps its own covariates. The model holds them, in the order of the file's rows."""
    running, problem = np.flatnonzero(data.running()), model._fitted().problem
    ends = data.arrays["x" if "x" in data.arrays else "lower"][running]
    if np.isin(ends[ends > 0], data.arrays.get("left_truncation", [])).any():
        terminal.warning(
            "Some running rows end at an age at which others begin. --forecast takes each for a unit in service, so "
            "it is too high if they are earlier stretches of units whose covariates changed."
        )
    rows = {
        variable.name: np.array([*variable.levels, None])[own[running]]
        if variable.is_factor
        else own[running]
        for coding, values in (problem.scale, problem.shape)
        for variable, own in zip(coding.variables, values, strict=True)
    }
    return model.at(rows, offset=None if problem.offset is None else problem.offset[running])


def _those_given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
