"""The printout of a fitted model, as text and as HTML."""

import html
import math
import textwrap

from fastweibull._inference.protocol import Description, Row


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


def _cells(row: Row) -> tuple[str, str, str, str]:
    name, value, error, ends, _ = row
    if error == 0:
        return name, f"{value:.10g}", "fixed", ""
    if math.isnan(error):
        return name, f"{value:.6g}", "-", "-"
    interval = " to ".join(_rounded_end(float(end), value, error) for end in ends)
    return name, _rounded(value, error), _rounded(error, error), interval


def _pvalue(p: float) -> str:
    return "" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:#.2g}"


def _tables(description: Description) -> list[list[tuple[str, ...]]]:
    """Each starts with its headings."""
    main: list[tuple[str, ...]] = [("", "estimate", "std. error", description.interval_name)]
    main += map(_cells, description.rows)
    if any(pvalues := [_pvalue(row.pvalue) for row in description.rows]):
        main = [(*cells, p) for cells, p in zip(main, ["p-value", *pvalues], strict=True)]
    if not description.derived:
        return [main]
    headings, columns = zip(*description.derived, strict=True)
    derived = [("", *(text for heading in headings for text in (heading, description.interval_name)))]
    for rows in zip(*columns, strict=True):
        derived.append((rows[0].name, *(text for row in rows for text in _cells(row)[1::2])))
    return [main, derived]


def _lines(table: list[tuple[str, ...]], interval_name: str) -> list[str]:
    """Names and intervals go to the left, and numbers to the right."""
    laid_out = []
    for column in zip(*table, strict=True):
        width = max(map(len, column))
        if column[0] == interval_name:
            laid_out.append([" " + cell.ljust(width) for cell in column])
        else:
            laid_out.append([cell.rjust(width) if column[0] else cell.ljust(width + 1) for cell in column])
    return ["  ".join(cells).rstrip() for cells in zip(*laid_out, strict=True)]


def as_text(description: Description) -> str:
    tables = (
        line for table in _tables(description) for line in (*_lines(table, description.interval_name), "")
    )
    notes = (textwrap.fill(note, 88) for note in description.notes)
    return "\n".join([description.title, description.sample, "", *tables, *notes])


def as_html(description: Description) -> str:
    """Names may be the user's text, so everything is escaped."""

    def escape(text: str) -> str:
        return html.escape(text, quote=False)

    def as_table(table: list[tuple[str, ...]]) -> str:
        headings, *rows = ([escape(cell) for cell in row] for row in table)
        head = "".join(f"<th>{heading}</th>" for heading in headings)
        body = "".join(f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

    return (
        f"<div><p><strong>{escape(description.title)}</strong><br>{escape(description.sample)}</p>"
        f"{''.join(map(as_table, _tables(description)))}"
        f"<p>{'<br>'.join(map(escape, description.notes))}</p></div>"
    )
