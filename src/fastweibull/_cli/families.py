"""`--family all`: every family, ranked."""

from argparse import Namespace
from typing import Any

import fastweibull as fw
from fastweibull._cli import figure, output, terminal
from fastweibull._cli.errors import Exit, restating
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import flag

_FOR_ONE_FAMILY = (
    *(
        "by",
        "shape",
        "scale",
        "location_bounds",
        "method",
        "ranks",
        "bias_correction",
        "weibayes",
        "sampling_weights",
    ),
    *("robust", "cluster", "ridge", "at"),
    *(
        "interval",
        "level",
        "side",
        "b_life",
        "survival",
        "mean",
        "given",
        "forecast",
        "gof",
        "save",
        "plot_kind",
    ),
)


def report(keywords: dict[str, Any], data: Dataset, args: Namespace) -> Exit:
    """Rank the families. `keywords` are those that `fit` or `regress` would get."""
    for name in _FOR_ONE_FAMILY:
        if (value := getattr(args, name, None)) is not False and value not in (None, []):
            raise fw.DataError(
                f"{flag(name)} needs one family. Leave it out, and then give the --family that you choose."
            )
    if "shape_covariates" in keywords:
        raise fw.DataError(
            "--shape-covariate and --shape-factor need one family. Leave them out, or give its --family."
        )
    given = {
        name: value for name, value in keywords.items() if name != "family" and name not in _FOR_ONE_FAMILY
    }
    with restating(data), terminal.progress("Fitting") as advance:
        ranking = fw.compare_families(**given, progress=advance)
    if args.format == "text":
        output.write_blocks(ranking._blocks())
    else:
        output.write_rows(ranking.to_polars(), args.format)
    if args.plot:
        with figure.panels(args.plot, len(ranking.fits)) as axes, restating(data):
            for ax in ranking.plot(axes):
                figure.label(ax, ax.get_title(), data.names.get("x"))
    return Exit.OK
