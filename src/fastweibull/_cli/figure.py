"""--plot FILE. The library draws; this makes the figure, labels it and saves it whole or not at all."""

from __future__ import annotations

import io
import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fastweibull import DataError
from fastweibull._cli import terminal
from fastweibull._cli.errors import collected_warnings
from fastweibull._cli.output import check_writable, writing
from fastweibull._io.messages import excerpt
from fastweibull._report.files import replace_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_PANELS = 36
_FORMATS = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
_PANEL_INCHES = (6.4, 4.8)
_DOTS_PER_INCH = 150


def check_flags(args: Namespace) -> None:
    """Check --plot and --plot-kind."""
    if args.plot:
        check_destination(args.plot, args.file)
    elif args.plot_kind:
        raise DataError("--plot-kind applies only with --plot FILE.")


def check_destination(file: str, source: str | None = None) -> None:
    check_writable("--plot", file, source)
    if Path(file).suffix.lower() not in _FORMATS:
        raise DataError(f"--plot {file} must end in one of {' '.join(_FORMATS)}.")


@contextmanager
def panels(file: str, count: int = 1, projection: str | None = None) -> Iterator[list[Axes]]:
    """Yield axes to draw on. The figure is saved if the block ends well."""
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    shrink = 1 if count == 1 else 0.8
    size = (shrink * across * _PANEL_INCHES[0], shrink * down * _PANEL_INCHES[1])
    figure = Figure(figsize=size, layout="constrained")
    yield [figure.add_subplot(down, across, place + 1, projection=projection) for place in range(count)]

    picture = io.BytesIO()
    with collected_warnings() as caught:
        figure.savefig(picture, format=Path(file).suffix[1:].lower(), dpi=_DOTS_PER_INCH * shrink)
    if caught:  # there is one for each letter that the font lacks
        terminal.warning(f"In the plot: {caught[0].message}")
    with writing(file):
        replace_file(file, picture.getvalue())


def label(ax: Axes, title: str, column: str | None = None) -> None:
    """Add the user's own words, in which a dollar sign is not the start of a formula."""
    ax.set_title(excerpt(title), parse_math=False, usetex=False)
    if column is not None:
        # The library calls the data "Value", and the rest of its label says how they are shown.
        ax.set_xlabel(ax.get_xlabel().replace("Value", excerpt(column), 1), parse_math=False, usetex=False)
