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
    name, value, error, ends = row
    if error == 0:
        return name, f"{value:.10g}", "fixed", ""
    if math.isnan(error):
        return name, f"{value:.6g}", "-", "-"
    interval = " to ".join(_rounded_end(float(end), value, error) for end in ends)
    return name, _rounded(value, error), _rounded(error, error), interval


def _table(description: Description) -> list[tuple[str, str, str, str]]:
    return [("", "estimate", "std. error", description.interval_name), *map(_cells, description.rows)]


def as_text(description: Description) -> str:
    rows = _table(description)
    name, value, error = (max(len(row[i]) for row in rows) for i in range(3))
    lines = [f"{a:<{name + 1}}  {b:>{value}}  {c:>{error}}   {d}".rstrip() for a, b, c, d in rows]
    notes = (textwrap.fill(note, 88) for note in description.notes)
    return "\n".join([description.title, description.sample, "", *lines, "", *notes])


def as_html(description: Description) -> str:
    """Names may be the user's text, so everything is escaped."""

    def escape(text: str) -> str:
        return html.escape(text, quote=False)

    headings, *rows = ([escape(cell) for cell in row] for row in _table(description))
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in rows)
    return (
        f"<div><p><strong>{escape(description.title)}</strong><br>{escape(description.sample)}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"<p>{'<br>'.join(map(escape, description.notes))}</p></div>"
    )
