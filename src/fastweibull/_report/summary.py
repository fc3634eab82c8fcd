"""The printout of a fitted model, with each estimate rounded to its uncertainty."""

import math

from fastweibull._inference.protocol import Description, Row
from fastweibull._report.blocks import Block, Column, Grid, Notes, Title


def _rounded(value: float, error: float) -> str:
    """Show the digits down to the error's second."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:.6g}"
    place = math.floor(math.log10(float(f"{error:.1e}"))) - 1
    size = math.floor(math.log10(abs(value))) if value else place
    if -5 <= size < 10 and size >= place - 1 and place >= -15:
        # A value far below its error would round to nothing.
        decimals = -min(place, size - 1)
        return f"{round(value, decimals):.{max(decimals, 0)}f}"
    return f"{value:.{min(max(size - place + 1, 2), 17)}g}"


def _rounded_end(end: float, value: float, error: float) -> str:
    """An end that is many errors away is known only roughly, and gets two digits."""
    return _rounded(end, abs(end) if abs(end - value) > 10 * error else error)


def _cells(row: Row) -> tuple[str, str, str]:
    """Return the estimate, its error and its interval."""
    _, value, error, ends, _ = row
    if error == 0:
        return f"{value:.10g}", "fixed", ""
    if math.isnan(error):
        return f"{value:.6g}", "-", "-"
    interval = " to ".join(_rounded_end(float(end), value, error) for end in ends)
    return _rounded(value, error), _rounded(error, error), interval


def _pvalue(p: float) -> str:
    return "" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:#.2g}"


def _names(rows: list[Row]) -> Column:
    return Column("", [row.name for row in rows], align_right=False)


def _estimates(rows: list[Row], heading: str, interval_name: str) -> tuple[Column, Column, Column]:
    values, errors, intervals = ([cells[i] for cells in map(_cells, rows)] for i in range(3))
    return (
        Column(heading, values, gap=3),
        Column("std. error", errors),
        Column(interval_name, intervals, align_right=False, gap=3),
    )


def blocks_of(description: Description) -> list[Block]:
    title, sample, rows, notes, interval_name, derived = description
    main = [_names(rows), *_estimates(rows, "estimate", interval_name)]
    if any(pvalues := [_pvalue(row.pvalue) for row in rows]):
        main.append(Column("p-value", pvalues))
    tables = [Grid(main)]
    if derived:
        columns = [_names(derived[0][1])]
        for heading, ratios in derived:
            values, _, intervals = _estimates(ratios, heading, interval_name)
            columns += [values._replace(gap=2) if len(columns) > 1 else values, intervals]
        tables.append(Grid(columns))
    return [Title(title, sample), *tables, Notes(notes)]
