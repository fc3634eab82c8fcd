"""What the flags ask of a fit beyond its estimates: intervals, B-lives, survival and goodness of fit."""

from argparse import Namespace
from typing import Any, NamedTuple

import fastweibull as fw
from fastweibull._cli import output
from fastweibull._cli.terminal import Advance

AnyFit = fw.Fit | fw.ModesFit | fw.CureFit | fw.MixtureFit

_LEVEL = 0.95


class Answer(NamedTuple):
    """Numbers for a Fit, and arrays for Fits."""

    key: str
    label: str
    estimate: Any
    interval: tuple[Any, Any] | None


def _estimates(fit: AnyFit | fw.Fits) -> dict[str, Any]:
    if isinstance(fit, fw.Fit | fw.Fits):
        return {name: getattr(fit, name) for name in ("shape", "scale", "location")}
    return fit.parameters


class Questions:
    def __init__(self, args: Namespace) -> None:
        self._percents: list[float] = list(dict.fromkeys(args.b_life))
        self._times: list[float] = list(dict.fromkeys(args.survival))
        self._test: str | None = args.gof
        self._level: float = args.level or _LEVEL
        self._interval: str | None = args.interval
        if args.method in (None, "mle"):
            if args.level or self._percents or self._times:
                self._interval = self._interval or "wald"
        elif self._interval in ("wald", "profile"):
            raise fw.DataError(
                f"A fit by --method {args.method} has no {self._interval} intervals. Use --interval bootstrap."
            )
        elif args.level and not self._interval:
            raise fw.DataError(f"With --method {args.method}, --level needs --interval bootstrap.")
        given = {"simulations": args.simulations, "seed": args.seed}
        self._simulation = {name: value for name, value in given.items() if value is not None}
        if self._simulation and not (self._test or self._interval == "bootstrap"):
            raise fw.DataError("--simulations and --seed apply only with --gof or --interval bootstrap.")

    @property
    def need_each_fit(self) -> bool:
        """Whether Fits cannot answer for all its groups at once."""
        return bool(self._times or self._test) or self._interval not in (None, "wald")

    def figures(self, fit: AnyFit | fw.Fits, progress: Advance | None = None) -> dict[str, Any]:
        """The answers as flat keys for JSON and CSV."""
        figures: dict[str, Any] = {"interval": self._interval, "level": self._level} if self._interval else {}
        for key, _, estimate, interval in self._answers(fit, progress):
            figures[key] = estimate
            if interval is not None:
                figures[f"{key}_low"], figures[f"{key}_high"] = interval
        if self._test and isinstance(fit, fw.Fit):
            test = fit.goodness_of_fit(self._test, **self._simulation, progress=progress)
            figures |= {f"gof_{key}": value for key, value in test.to_dict().items()}
        return figures

    def paragraphs(self, fit: AnyFit, progress: Advance | None) -> list[str]:
        """The answers as text, to follow the fit's own summary."""
        paragraphs = []
        answers = self._answers(fit, progress)
        if (self._interval, self._level) == ("wald", _LEVEL):  # the summary has the parameters' already
            answers = [answer for answer in answers if answer.key not in _estimates(fit)] or answers
        if answers:
            table = {
                " ": [answer.label for answer in answers],
                "estimate": [answer.estimate for answer in answers],
            }
            if self._interval:
                heading = f"{100 * self._level:g}% {self._interval.replace('wald', 'Wald')} interval"
                table[heading] = [
                    " to ".join(map(output.rounded, answer.interval or ())) for answer in answers
                ]
            paragraphs.append(output.as_text(output.as_frame(table)))
        if self._test and isinstance(fit, fw.Fit):
            paragraphs.append(str(fit.goodness_of_fit(self._test, **self._simulation, progress=progress)))
        return paragraphs

    def _answers(self, fit: Any, progress: Advance | None) -> list[Answer]:
        options: dict[str, Any] = {"level": self._level}
        if self._interval != "wald":
            options |= {"method": self._interval, **self._simulation, "progress": progress}

        answers = []
        if self._interval:
            answers += [
                Answer(name, name, _estimates(fit)[name], ends)
                for name, ends in fit.confint(**options).items()
            ]
        for percent in self._percents:
            ends = fit.quantile_interval(percent / 100, **options) if self._interval else None
            answers.append(
                Answer(f"b{percent:.15g}", f"B{percent:.15g} life", fit.quantile(percent / 100), ends)
            )
        for time in self._times:
            ends = fit.sf_interval(time, **options) if self._interval else None
            answers.append(Answer(f"sf_{time:.15g}", f"survival at {time:.15g}", float(fit.sf(time)), ends))
        return answers
