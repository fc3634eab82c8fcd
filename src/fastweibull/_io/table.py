"""An opened file of any format, and reading chosen columns from it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain, compress
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells import dates
from fastweibull._io.cells.convert import convert
from fastweibull._io.cells.labels import group, queries_on_labels
from fastweibull._io.cells.numbers import (
    is_date_or_time,
    is_missing,
    is_number,
    is_quantity,
    marks_shown,
    sample_numbers,
    suggests_thousands,
)
from fastweibull._io.cells.status import looks_like_status, read_status, seems_inverted
from fastweibull._io.checks.codes import query_codes
from fastweibull._io.checks.hints import Role, Sample, hints
from fastweibull._io.checks.totals import computed_totals, named_totals, query_totals, some_lines
from fastweibull._io.dataset import Dataset, across, lines_of, place
from fastweibull._io.formats.content import load
from fastweibull._io.formats.detect import open_source, unpacked
from fastweibull._io.formats.transposed import Transposed
from fastweibull._io.gaps import find_gaps, without_gaps
from fastweibull._io.messages import advice, counted, listed, quoted
from fastweibull._io.names import find_column
from fastweibull._io.options import Column, Kind, ReadOptions
from fastweibull._io.pooling import note_on_pooling, pooled
from fastweibull._io.source import Body, CellError, Converted, Doubt, Flags, Source
from fastweibull._native.errors import DataError
from fastweibull._native.message import option

_PROBE, _FEWEST_TIMES = 20, 4  # rows


def open_table(file: str | Path, options: ReadOptions | None = None) -> "Table":
    """Open text, a workbook or a Parquet file, told by content. "-" is standard input."""
    options = options or ReadOptions()
    return Table(open_source(unpacked(load(file)), options), options)


class Table:
    """A file whose columns are known. Made by `open_table`."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._options = options
        self._outline = source.outline
        self._samples = [
            [row[index] if index < len(row) else "" for row in source.outline.sample]
            for index in range(len(self.names))
        ]
        if options.drop_totals:
            is_data = ~named_totals([pl.Series(cells, dtype=pl.String) for cells in self._samples])
            self._samples = [list(compress(cells, is_data)) for cells in self._samples]

    @property
    def names(self) -> Sequence[str]:
        """The column names. A column without one is called by its position from 1."""
        return self._outline.names

    @property
    def is_wind_climate(self) -> bool:
        return self._outline.is_wind_climate

    def transposed(self) -> "Table":
        return Table(Transposed(self._source), self._options)

    def first_cells(self, index: int) -> Sequence[str]:
        """A column's cells in the first rows that are not blank."""
        return self._samples[index]

    def is_missing(self, cell: str, *others: str) -> bool:
        return is_missing(cell, [*self._options.na, *others])

    def read(
        self,
        columns: Mapping[str, Column],
        by: Sequence[str] = (),
        roles: Collection[Role] = (),
        modes: str | None = None,
        *,
        factors: Sequence[str] = (),
        notes_pooling: bool = True,
    ) -> Dataset:
        """Read columns, leaving out the rows in which any of them is missing.

        Args:
            columns: what to read, at least one. Keyed by the library's argument names, the arrays can
                be passed on as keywords and the library's errors restated.
            by: the label columns that group the rows.
            roles: what else the caller could take. An unused column that seems to hold it gets a note.
            modes: in place of `by`, the column of failure modes. A row with no label then stays.
            factors: those of `by` that label the rows for a model, and are not groups to the user.
            notes_pooling: whether to say so if several columns are pooled.
        """
        parts = self._parts(columns)
        used = {own.name for part in parts for own in part.values() if isinstance(own.name, int)}
        data, *others = (self._read(part, by, roles, modes, used, factors) for part in parts)
        if not others:
            return data
        data = pooled([data, *others])
        return data.noting(note_on_pooling(data)) if notes_pooling else data

    def _parts(self, columns: Mapping[str, Column]) -> list[Mapping[str, Column]]:
        """The columns of each part that is to be pooled. A part that is named twice counts once."""
        several = {
            key: [find_column(name, self.names, column.option) for name in column.name]
            for key, column in columns.items()
            if isinstance(column.name, tuple)
        }
        return [
            {**columns, **{key: replace(columns[key], name=i) for key, i in zip(several, part, strict=True)}}
            for part in dict.fromkeys(zip(*several.values(), strict=True))
        ] or [columns]

    def _read(
        self,
        columns: Mapping[str, Column],
        by: Sequence[str],
        roles: Collection[Role],
        modes: str | None,
        used_beside: Collection[int],
        factors: Sequence[str],
    ) -> Dataset:
        label_indices = [find_column(name, self.names, option("by")) for name in by]
        if modes is not None:
            label_indices = [find_column(modes, self.names, option("modes"))]
        indices = self._find(columns, label_indices)
        names = {key: self.names[index] for key, index in indices.items()}
        wanted = {*indices.values(), *label_indices}
        used = {*wanted, *used_beside}
        as_text = {*label_indices, *(indices[key] for key in columns if self._needs_text(columns[key].kind))}
        notes = [*self._outline.notes, *self._notes_on_choice(columns, indices, wanted)]
        notes += self._query_first_row(columns, wanted)
        if self._options.drop_totals:
            body, note = self._without_totals(columns, indices, wanted)
            notes.append(note)
        else:
            body = self._source.body(wanted, plain=set(filter(self._is_plain, wanted - as_text)))
        if len(body.lines) == 0:
            raise DataError("The table has no rows.")
        self._refuse_uncalculated(body, wanted)

        converted = self._convert(body, columns, indices)
        named = self._named_apart(label_indices)
        labels = {name: body.texts[index] for name, index in named.items()}
        groups = group(labels, self._options.na) if labels else None
        gaps = find_gaps(converted, names, groups if modes is None else None)
        for key, column in converted.items():
            self._refuse_doubt(body, indices[key], column.doubt, gaps)

        totals = {
            key: list(self._totals(body, column, gaps))
            for key, column in converted.items()
            if columns[key].kind.is_sample
        }
        for key, column in converted.items():
            notes += [
                f"Column {quoted(names[key])}: " + remark for remark in (*column.notes, *totals.get(key, ()))
            ]
        notes += queries_on_labels(groups, is_na_missing=modes is None) if groups else ()
        notes += self._hints(body, indices[next(iter(columns))], used, roles, _days_served(converted))
        has_status = any(column.kind.is_status for column in columns.values())
        units = self._outline.units
        data = Dataset(
            arrays={key: column.values for key, column in converted.items()}
            | {key: extra for column in converted.values() for key, extra in column.extras.items()},
            names=names,
            groups=groups,
            notes=notes,
            unused_status=[self.names[i] for i in self._status_columns if not has_status and i not in used],
            lines=body.lines,
            unit=self._outline.unit,
            units={key: units[index] for key, index in indices.items() if index < len(units)},
            unlabelled=[name for name in labels if name in gaps],
            can_skip_lines=bool(body.tail),
        )
        data = without_gaps(data, gaps, [name for name, i in named.items() if self.names[i] not in factors])
        codes = list(_notes_on_codes(data, columns))
        return replace(data, has_queried_values=bool(codes) or any(totals.values())).noting(*codes)

    def _query_first_row(self, columns: Mapping[str, Column], wanted: Collection[int]) -> Iterator[str]:
        """A word above a column of times marks a row of heights or the like. A logger's table has no other words."""
        kinds, (word, *times) = (
            {column.kind for column in columns.values()},
            self._samples[0][:_PROBE] or [""],
        )
        is_settled = self._options.first_line or 0 in wanted or not any(kind.is_sample for kind in kinds)
        if is_settled or self.is_missing(word) or not word[:1].isalpha() or is_date_or_time(word):
            return
        if len(times) >= _FEWEST_TIMES and all(map(is_date_or_time, times)):
            first, second = map(int, self._source.body({0}, ()).lines[:2])
            found = f"{place(self._outline.unit, first, self.names[0])}: {quoted(word)} stands above dates or times. "
            remedy = advice("If that row is not data, give {first_line}", first_line=second)
            if Kind.SPEED in kinds:
                raise DataError(found + remedy + advice("; if it is, {first_line}.", first_line=first))
            yield found + remedy + "."

    def _find(self, columns: Mapping[str, Column], label_indices: Collection[int]) -> dict[str, int]:
        indices = {
            key: find_column(column.name, self.names, column.option)
            if isinstance(column.name, str)
            else column.name
            for key, column in columns.items()
            if isinstance(column.name, str | int)
        }
        for key, column in columns.items():
            if column.name is None:
                indices[key] = self._lone_numeric_column(column.option, {*indices.values(), *label_indices})
        return indices

    def _without_totals(
        self, columns: Mapping[str, Column], indices: Mapping[str, int], wanted: Collection[int]
    ) -> tuple[Body, str]:
        """The rows that sum up no others, by their labels or by arithmetic; and a note on the rest."""
        whole = self._source.body({*wanted, *(i for i, cells in enumerate(self._samples) if any(cells))}, ())
        body = whole.without(named_totals([whole.texts[index] for index in sorted(whole.texts)]))
        key = next((key for key, column in columns.items() if column.kind.is_sample), None)
        if key is not None and len(body.lines):
            values = self._convert(body, {key: replace(columns[key], optional=True)}, indices)[key].values
            rows, found = np.flatnonzero(~np.isnan(values)), np.zeros(len(values), dtype=bool)
            found[rows] = computed_totals(values[rows], lines_of(body.lines, rows), body.tail)
            body = body.without(found)
        unit, lines = self._outline.unit, np.setdiff1d(whole.lines, body.lines).tolist()
        if not lines:
            return body, advice("{drop_totals} found no totals to leave out.", drop_totals=True)
        return body, f"Left out {counted(len(lines), unit)} of totals: {some_lines(lines)}."

    def _named_apart(self, indices: Sequence[int]) -> dict[str, int]:
        """The columns by name. Those that share one also get their positions."""
        names = {index: self.names[index] for index in indices}
        counts = Counter(names.values())
        return {
            name if counts[name] == 1 else f"{name} ({index + 1})": index for index, name in names.items()
        }

    def _lone_numeric_column(self, named_by: str, taken: Collection[int]) -> int:
        free = [index for index in range(len(self.names)) if index not in taken]
        numeric = [index for index in free if self.holds_numbers(index)]
        # With one column to choose from, reading it gives the more exact complaint.
        found = [index for index in numeric if index not in self._status_columns] or numeric or free
        if len(found) == 1:
            return found[0]
        if not numeric:
            raise DataError(
                f"No column of numbers is left for the values among {listed(self.names)}. "
                + advice(
                    "Name one with {}, or dates with {start} and {end}; or give {header_line} or {delimiter}.",
                    named_by,
                )
            )
        is_bare = len(numeric) == len(self.names) and all(name.isdigit() for name in self.names)
        raise DataError(
            f"Several columns hold numbers: {listed([self.names[index] for index in found])}. "
            "Choose one with "
            + named_by
            + (advice(", or give {as_list} to read them all as one.", as_list=True) if is_bare else ".")
        )

    def holds_numbers(self, index: int) -> bool:
        cells = [cell for cell in self._samples[index] if not self.is_missing(cell)]
        return bool(cells) and 2 * sum(map(is_quantity, cells)) >= len(cells)

    def _needs_text(self, kind: Kind) -> bool:
        return kind.is_date or (kind.is_status and self._options.names_states)

    def _is_plain(self, index: int) -> bool:
        """Whether the column seems to hold only numbers that need no interpreting."""
        return self._decimal_of(index) == "." and all(
            is_number(cell) for cell in self._samples[index] if cell
        )

    @cached_property
    def _status_columns(self) -> list[int]:
        return [
            index for index, name in enumerate(self.names) if looks_like_status(name, self._samples[index])
        ]

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark that the user gives or the file as a whole suggests; None if it is in doubt."""
        if self._options.decimal:
            return self._options.decimal
        shown = marks_shown(chain.from_iterable(self._samples))
        if not shown:
            return None if any(map(suggests_thousands, self._samples)) else self._outline.decimal
        return shown.pop() if len(shown) == 1 else None

    def _decimal_of(self, index: int) -> str | None:
        """Points in other columns do not settle one that looks like 980, 1.150."""
        cells = self._samples[index]
        is_doubtful = self._decimal == "." and suggests_thousands(cells) and not marks_shown(cells)
        return None if is_doubtful and not self._options.decimal else self._decimal

    def _convert(
        self, body: Body, columns: Mapping[str, Column], indices: Mapping[str, int]
    ) -> dict[str, Converted]:
        options = self._options
        # The columns of dates settle the order of day and month together.
        orders, parsed = [options.date_order] if options.date_order else [], {}
        for key in (key for key, column in columns.items() if column.kind.is_date):
            with self._locating(body, indices[key]):
                parsed[key] = dates.parse_dates(
                    body.texts[indices[key]], options, self._outline.counts_from_1904
                )
                orders = dates.possible_orders(parsed[key], orders, columns[key].kind)

        converted = {}
        for key, column in columns.items():
            numbers, text = body.numbers.get(indices[key]), body.texts.get(indices[key])
            with self._locating(body, indices[key]):
                if column.kind.is_date:
                    converted[key] = dates.read_dates(parsed[key], orders, column.kind, options)
                elif column.kind.is_status:
                    cells = body.numbers[indices[key]] if text is None else text
                    has_bounds = {"lower", "upper"} <= converted.keys()
                    bounds = (converted["lower"].values, converted["upper"].values) if has_bounds else None
                    converted[key] = read_status(cells, column.kind, options, bounds)
                else:
                    converted[key] = convert(numbers, text, column, options, self._decimal_of(indices[key]))
        for key in converted.keys() & {"event", "censored"} if "end" in converted else ():
            converted[key] = _running_where(
                converted["end"].values == np.inf, converted[key], columns[key].kind
            )
        return converted

    @contextmanager
    def _locating(self, body: Body, index: int) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            name, problem = self.names[index], error.args[0]
            if error.row is None:
                raise DataError(
                    f"{across(self._outline.unit).capitalize()} {quoted(name)}: " + problem
                ) from None
            where = place(self._outline.unit, int(body.lines[error.row]), name)
            raise DataError(f"{where}: " + problem) from None

    def _refuse_uncalculated(self, body: Body, wanted: Collection[int]) -> None:
        for index, lines in self._outline.uncalculated.items():
            if index in wanted and (rows := np.isin(body.lines, lines)).any():
                with self._locating(body, index):
                    raise CellError(
                        int(rows.argmax()),
                        "the formula was saved without being calculated. Open the workbook in a spreadsheet "
                        "program, recalculate it and save it.",
                    )

    def _refuse_doubt(self, body: Body, index: int, doubt: Doubt | None, gaps: Mapping[str, Flags]) -> None:
        if (
            doubt is not None
            and (rows := reduce(lambda rows, gap: rows & ~gap, gaps.values(), doubt.rows)).any()
        ):
            with self._locating(body, index):
                raise CellError(row := int(rows.argmax()), doubt.problem(row))

    def _totals(self, body: Body, column: Converted, gaps: Mapping[str, Flags]) -> Iterator[str]:
        values, lines, rows = column.values, body.lines, None
        if column.missing is not None or np.isnan(values.min()):
            rows = np.flatnonzero(~(np.isnan(values) if column.missing is None else column.missing))
            values, lines = values[rows], lines_of(lines, rows)
        if found := query_totals(values, lines, body.tail, self._outline.unit):
            row, note = found
            if not any(gap[row if rows is None else rows[row]] for gap in gaps.values()):
                yield note

    def _hints(
        self,
        body: Body,
        chosen: int,
        wanted: Collection[int],
        roles: Collection[Role],
        days: NDArray[np.float64] | None,
    ) -> Iterator[str]:
        unused = [index for index in range(len(self.names)) if index not in wanted]
        if not (unused and roles):
            return
        # A table that is sorted by status shows one value in its first rows.
        seen = body.lines[max(1, min(len(self._samples[chosen]), len(body.lines))) - 1]
        tail = [
            cells for line, cells in body.tail if line > seen and any(cells) and len(cells) >= len(self.names)
        ]

        def sample(index: int) -> Sample:
            cells = [*self._samples[index], *(row[index] for row in tail)]
            numbers = sample_numbers(cells, self._decimal).to_numpy()
            words = {cell for cell, is_none in zip(cells, np.isnan(numbers), strict=True) if is_none}
            is_numeric = np.isfinite(numbers).any() and all(self.is_missing(cell) for cell in words)
            return Sample(
                index,
                self.names[index],
                cells,
                np.where(np.isinf(numbers), np.nan, numbers) if is_numeric else None,
            )

        values = sample(chosen)
        if days is not None:  # the chosen column is then the start, and the values are the ages
            ages = np.full(len(values.cells), np.nan)
            rows = np.flatnonzero([not self.is_missing(cell) for cell in self._samples[chosen]])
            ages[rows[: len(days)]] = days[: len(rows)]
            values = replace(values, numbers=ages)
        yield from hints(values, list(map(sample, unused)), roles)

    def _notes_on_choice(
        self, columns: Mapping[str, Column], indices: Mapping[str, int], wanted: Collection[int]
    ) -> Iterator[str]:
        for key, column in columns.items():
            name = self.names[indices[key]]
            if column.name is None and len(self.names) > len(wanted):
                yield f"The values are column {quoted(name)}. To choose another, give " + column.option + "."
            is_guessed = column.kind.is_status and not self._options.names_states
            if is_guessed and seems_inverted(name, self._samples[indices[key]], column.kind):
                meaning, other = (
                    ("failed", "censored") if column.kind is Kind.EVENT else ("still running", "event")
                )
                finding = f"a 1 in {quoted(name)} means {meaning}"
                yield advice("With {}, {}. For the opposite, give {}.", column.option, finding, option(other))


def _days_served(converted: Mapping[str, Converted]) -> NDArray[np.float64] | None:
    """From start to end, for each row that has a start; NaN without an end."""
    if "start" not in converted:
        return None
    start, end = converted["start"], converted["end"]
    days: NDArray[np.float64] = np.where(np.isfinite(end.values), end.values, np.nan) - start.values
    return days if start.missing is None else days[~start.missing]


def _running_where(no_end: Flags, status: Converted, kind: Kind) -> Converted:
    """A unit without an end is running, and needs no status to say so."""
    unsaid = status.doubt.rows if status.doubt else status.missing
    if unsaid is None:
        return status
    return replace(
        status,
        values=np.where(unsaid & no_end, kind is Kind.CENSORED, status.values),
        missing=None if status.missing is None else status.missing & ~no_end,
        doubt=status.doubt and status.doubt._replace(rows=unsaid & ~no_end),
    )


def _notes_on_codes(data: Dataset, columns: Mapping[str, Column]) -> Iterator[str]:
    running = (
        ~data.arrays["event"]
        if "event" in data.arrays
        else data.arrays.get("censored", data.arrays.get("has_plus"))
    )
    for key, column in columns.items():
        if not (column.kind.is_status or column.kind.is_date):
            kind = Kind.NUMBER if key == "suspensions" else column.kind
            for query in query_codes(data.arrays[key], kind, running):
                yield f"Column {quoted(data.names[key])} " + query
