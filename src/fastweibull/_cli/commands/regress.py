"""fastweibull regress"""

from argparse import Namespace
from math import inf
from typing import Any

import fastweibull as fw
from fastweibull._cli import families, figure, inputs, life_data, output, regress_groups, terminal
from fastweibull._cli.covariates import Covariates
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.questions import Answer, Questions, flattened
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import excerpt
from fastweibull._report.blocks import Block, Title

Point = dict[str, Any]


def _interval_options(args: Namespace) -> dict[str, Any]:
    options = {"level": args.level or 0.95, "method": args.interval or "wald", "side": args.side or "both"}
    if args.interval == "bootstrap":
        options |= {
            name: value for name in ("simulations", "seed") if (value := getattr(args, name)) is not None
        }
    return options


class _Report:
    """Holds the model, and the answers at each point of --at."""

    def __init__(self, model: fw.Regression, questions: Questions, args: Namespace) -> None:
        self._model, self._questions = model, questions
        self._options = _interval_options(args)
        self._predictions: list[tuple[Point, dict[str, float], list[Answer]]] = []

    def predict(self, point: Point, offset: str | None) -> None:
        at = self._model.at(point, offset=None if offset is None else point[offset])
        answers = self._questions.derived(at, self._options)
        self._predictions.append((point, at.to_dict(), answers))

    def _coefficients(self) -> dict[str, Any]:
        """The table's intervals are two-sided. With --side, one end is the bound and the other is open."""
        options = dict(self._options)
        side = options.pop("side")
        table = self._model.table(two_sided_level(options.pop("level"), side), **options).to_dict()
        for prefix, least in (("", -inf), ("time_ratio_", 0.0), ("hazard_ratio_", 0.0)):
            low, high = f"{prefix}low", f"{prefix}high"
            if low in table:
                table[low], table[high] = keep_side((table[low], table[high]), side, least, inf)
        return table

    def blocks(self) -> list[Block]:
        blocks = self._model._blocks()
        if tuple(self._options.values()) != (0.95, "wald", "both"):
            estimates, intervals = self._model.parameters, self._model.confint(**self._options).items()
            blocks.append(self._questions.grid([Answer(n, n, estimates[n], ends) for n, ends in intervals]))
        if not self._model.ridge and len(tests := self._model.term_tests()):
            blocks.append(output.grid(output.as_frame(tests.to_dict())))
        for point, parameters, answers in self._predictions:
            where = ", ".join(
                f"{name} {v if isinstance(v, str) else f'{v:.15g}'}" for name, v in point.items()
            )
            shown = ", ".join(f"{name} {output.rounded(value)}" for name, value in parameters.items())
            blocks.append(Title(f"At {where}: {shown}" if point else f"With no covariates: {shown}"))
            if answers:
                blocks.append(self._questions.grid(answers))
        return blocks + self._questions.forecast_blocks(self._model)

    def statistics(self) -> dict[str, Any]:
        return self._model.to_dict() | {
            "interval": self._options["method"],
            "level": self._options["level"],
            **self._questions.conditions,
            **self._questions.forecast_statistics(self._model),
            "table": output.as_frame(self._coefficients()).to_dicts(),
            "term_tests": []
            if self._model.ridge
            else output.as_frame(self._model.term_tests().to_dict()).to_dicts(),
            "predictions": [
                {"at": point} | own | flattened(answers) for point, own, answers in self._predictions
            ],
        }

    def rows(self) -> list[list[tuple[str, Any]]]:
        """Return the named cells of each prediction."""
        return [
            [*point.items(), *own.items(), *flattened(answers).items()]
            for point, own, answers in self._predictions
        ]

    def write_csv(self) -> None:
        """A file holds one table: the predictions if there are any, and otherwise the coefficients."""
        if not self._predictions:
            output.write_rows(output.as_frame(self._coefficients()), "csv")
            return
        rows = self.rows()
        columns = {str(j): [value for _, value in cells] for j, cells in enumerate(zip(*rows, strict=True))}
        output.write_rows(output.as_frame(columns), "csv", [name for name, _ in rows[0]])


def run(args: Namespace) -> Exit:
    covariates, questions = Covariates(args), Questions(args)
    figure.check_flags(args)
    regress_groups.check_flags(args)
    output.check_writable("--save", args.save, args.file)
    if (args.gof or args.forecast) and args.format == "csv":
        asked = "--gof" if args.gof else "--forecast"
        raise fw.DataError(f"CSV holds one table, which has no place for {asked}. Use --format json.")
    questions.data = data = inputs.read(args.file, args, covariates.read)
    points = covariates.points(must_be_whole=bool(args.b_life or args.survival or args.mean))
    keywords = life_data.keywords(
        args, ("shape", "zeros", "robust", "resolution", "family", "ridge")
    ) | covariates.keywords(data)
    if args.family == "all":
        return families.report(keywords, data, args)
    if args.by:

        def predict(model: fw.Regression) -> list[list[tuple[str, Any]]]:
            own = _Report(model, questions, args)
            for point in points:
                own.predict(point, covariates.offset)
            return own.rows()

        return regress_groups.report(
            keywords, data, covariates.groups(data), args, _interval_options(args), predict
        )
    with restating(data), terminal.progress("Fitting") as advance:
        model = fw.regress(**keywords, progress=advance)

    report = _Report(model, questions, args)
    with restating(), terminal.progress("Working") as advance:
        for point in points:
            report.predict(point, covariates.offset)
        blocks = report.blocks() + questions.test_blocks(model, advance) if args.format == "text" else []
        statistics = (
            report.statistics() | questions.test_statistics(model, advance) if args.format == "json" else {}
        )
    if args.format == "csv":
        with restating():
            report.write_csv()
    elif args.format == "json":
        output.write_one(statistics, "json")
    else:
        output.write_blocks(blocks)
    status = questions.report_refusals()
    output.save(model, args.save)
    if args.plot:
        _plot(model, covariates, points[0] if points else {}, data, args)
    return status


def _plot(model: fw.Regression, covariates: Covariates, use: Point, data: Dataset, args: Namespace) -> None:
    can_show_life = covariates.numeric and covariates.offset is None
    kind: Any = args.plot_kind or (
        "life_stress" if can_show_life else "coefficients" if args.terms else "residuals"
    )
    if kind == "life_stress" and not can_show_life:
        raise fw.DataError("--plot-kind life_stress needs a covariate that is a number, and no --offset.")
    options: dict[str, Any] = {}
    if kind != "residuals":
        method = (
            "profile" if args.interval == "bootstrap" else args.interval or "wald"
        )  # the legend says which
        options = {"level": args.level or 0.95, "method": method}
    if kind == "life_stress":
        options["covariate"] = covariates.numeric[0]
    if kind in ("life_stress", "probability"):
        options["use"] = use
        if args.given is None:  # the plot shows the lives of new units
            options["quantiles"] = [percent / 100 for percent in args.b_life]
    with figure.panels(args.plot) as (ax,), restating():
        model.plot(kind, ax, **options)
        figure.label(ax, inputs.title(args.file))
        if kind == "life_stress" and "x" in data.names:
            ax.set_ylabel(excerpt(data.names["x"]), parse_math=False, usetex=False)
