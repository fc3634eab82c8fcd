"""What WEIBUL returns, with its report and its one-line record."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Notes, Title
from fastweibull._report.text import as_text
from fastweibull._results.base import Record
from fastweibull._results.class_table import ClassTable


@stored_as_result
class Design(NamedTuple):
    """How the sample was cut off, in WEIBUL's names."""

    idis: int
    tlt: float | None
    trt: float | None
    clt: float | None
    crt: float | None
    ncl: int
    ncr: int

    @property
    def parameters(self) -> int:
        return 2 if self.idis % 2 else 3


@stored_as_result
class Statistics(NamedTuple):
    """Of the uncensored observations."""

    n: float
    mean: float
    variance: float
    minimum: float
    maximum: float


_CODES = ("the model asked for", "two parameters in place of three", "no fit")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """One data set's fit. `weibul.fit` makes one.

    Attributes
    ----------
    a, b, c : float
        The location, which is 0 in the two-parameter model; the scale; and the shape.
    code : int
        0 for the model asked for, 1 for two parameters in place of three, 2 for no fit.
    table : ClassTable or None
        Observed and predicted frequencies by class. With code 2 it is None, and the statistics are NaN.

    Examples
    --------
    >>> counts = [209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1]
    >>> result = fw.weibul.fit(range(4, 18), counts, idis=1, tlt=3.5, title="Stand 1")
    >>> result.code, round(result.ks, 4)
    (0, 0.0736)
    """

    __module__ = "fastweibull.weibul"

    a: float
    b: float
    c: float
    code: int
    table: ClassTable | None
    title: str
    _design: Design
    _sample: Statistics
    _reasons: tuple[str, ...]

    @property
    def sabs(self) -> float:
        """The sum of the absolute frequency residuals."""
        return self.table.sabs if self.table else math.nan

    @property
    def chi_square(self) -> float:
        """Pearson's statistic over every class, with none pooled."""
        return self.table.chi_square if self.table else math.nan

    @property
    def ks(self) -> float:
        """The largest gap between the observed and predicted cumulative proportions."""
        return self.table.ks if self.table else math.nan

    @property
    def ks_legacy(self) -> float:
        """The original's Kolmogorov-Smirnov statistic, which overstates the distance."""
        return self.table.ks_legacy if self.table else math.nan

    def report(self, number: int = 1) -> str:
        """The printed report.

        Parameters
        ----------
        number : int
            The data set's number.

        Returns
        -------
        str

        Examples
        --------
        >>> counts = [209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1]
        >>> result = fw.weibul.fit(range(4, 18), counts, idis=1, tlt=3.5, title="Stand 1")
        >>> print(result.report())
        Stand 1
        Data set 1: 2-parameter Weibull distribution, left-truncated...
        """
        return as_text(self._blocks(number), whole=True)

    def _blocks(self, number: int = 1) -> list[Block]:
        d, s = self._design, self._sample
        cuts = {
            "left-truncated": d.tlt,
            "right-truncated": d.trt,
            "left-censored": d.clt,
            "right-censored": d.crt,
        }
        sample = {
            "observations": f"{s.n:.10g}",
            "mean": f"{s.mean:.4f}",
            "standard deviation": f"{math.sqrt(s.variance):.4f}",
            "variance": f"{s.variance:.4f}",
            "minimum": f"{s.minimum:.4f}",
            "maximum": f"{s.maximum:.4f}",
            "left truncation point": d.tlt and f"{d.tlt:.4f}",
            "right truncation point": d.trt and f"{d.trt:.4f}",
            "left censoring point": d.clt and f"{d.clt:.4f}, with {d.ncl} more below",
            "right censoring point": d.crt and f"{d.crt:.4f}, with {d.ncr} more above",
        }
        estimates = {"a (location)": self.a, "b (scale)": self.b, "c (shape)": self.c}
        title = "".join(letter if letter.isprintable() else " " for letter in self.title)
        kind = " and ".join(name for name, point in cuts.items() if point) or "complete"
        heading = f"Data set {number}: {d.parameters}-parameter Weibull distribution, {kind} data"
        paragraphs = [
            [f"{name:<24}{value}" for name, value in sample.items() if value],
            [f"{'condition code':<24}{self.code}: {_CODES[self.code]}", *self._reasons],
            [f"{name:<24}{value:.6f}" for name, value in estimates.items() if self.table],
        ]
        table = self.table._blocks() if self.table else []
        return [Title(title, heading), *(Notes(lines, wrap=False) for lines in paragraphs), *table]

    def _statistics(self) -> dict[str, Any]:
        names = ("title", "code", "a", "b", "c", "sabs", "chi_square", "ks", "ks_legacy", "table")
        return {name: getattr(self, name) for name in names}

    def _restore(self, state: dict[str, Any]) -> None:
        fields = state.get("fields", state)
        super()._restore(
            {"_sample" if name == "_statistics" else name: value for name, value in fields.items()}
        )

    def record(self, number: int = 1) -> str:
        """The 77-column record (I3, I2, 3F10.6, 4F8.4, 2F5.0), with 0 for whatever is absent.

        A wide value gives up decimals to keep its columns. One too wide even then becomes asterisks, as in
        Fortran, with a warning.

        Parameters
        ----------
        number : int
            The data set's number.

        Returns
        -------
        str

        Examples
        --------
        >>> counts = [209, 132, 92, 66, 51, 53, 60, 63, 54, 54, 42, 16, 8, 1]
        >>> result = fw.weibul.fit(range(4, 18), counts, idis=1, tlt=3.5, title="Stand 1")
        >>> result.record()[:35]
        '  1 0  0.000000  6.522468  1.492674'
        """
        d = self._design
        estimates = (0.0, 0.0, 0.0) if self.code == 2 else (self.a, self.b, self.c)
        fields = [
            (f"{number:d}", 3),
            (f"{self.code:d}", 2),
            *(_fixed(value, 10, 6) for value in estimates),
            *(_fixed(point or 0.0, 8, 4) for point in (d.tlt, d.trt, d.clt, d.crt)),
            *((f"{count}."[: max(5, len(str(count)))], 5) for count in (d.ncl, d.ncr)),
        ]
        if wide := [text for text, width in fields if len(text) > width]:
            warnings.warn(
                f"Too wide for the record, and written as asterisks: {', '.join(wide)}", stacklevel=2
            )
        return "".join(text.rjust(width) if len(text) <= width else "*" * width for text, width in fields)


def _fixed(value: float, width: int, decimals: int) -> tuple[str, int]:
    """The point always stays, or Fortran would read the last digits as decimals."""
    texts = [f"{value:#.{places}f}" for places in range(decimals, -1, -1)]
    return next((text for text in texts if len(text) <= width), texts[-1]), width
