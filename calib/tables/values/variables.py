"""Read the body of a table into variables, leaving out the rows and columns that are not data."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.tables.cells.grid import Kind, kind_of, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.blocks import Block
from calib.tables.layout.header import Heading
from calib.tables.layout.structure import Structure
from calib.tables.options import TableOptions
from calib.tables.times.axis import TimeReader
from calib.tables.values.long import (
    by_name,
    descriptions_in,
    find_labels,
    labels_of,
    split_by_label,
)
from calib.tables.values.numbers import Cells, Numbers
from calib.tables.values.rows import check_rows, closing_totals
from calib.tables.values.series import Series

Unreadable = tuple[Heading, InputError]

_QUALIFIERS = {"<": -1, "<=": -1, "≤": -1, ">": 1, ">=": 1, "≥": 1}
_MOST_LISTED = 5


class TextColumnError(InputError):
    """A column holds words where numbers were looked for."""


class VariableReader:
    """Reads the body that a Structure points to, adding to `notices` what it leaves out."""

    def __init__(self, structure: Structure, options: TableOptions, notices: list[str]) -> None:
        self._structure, self._options, self._notices = structure, options, notices
        self._headings = structure.headings
        has_results = any(heading.name in vocabulary.VALUE for heading in self._headings)
        self._looks_long = options.layout == "long" or (options.layout is None and has_results)
        grid, first = structure.grid, structure.first_row
        time_columns = {column for block in structure.blocks for column in block.time}
        dated = {one for one in time_columns if (grid.kinds[first:, one] >= Kind.DATE).any()}
        self._has_names = options.layout == "samples" and (
            bool((grid.kinds[first:, 0] == Kind.NUMBER).mean() < 0.5)
            or bool(vocabulary.SAMPLE.fullmatch(self._headings[0].name))
        )
        if self._has_names:
            time_columns = dated = {0}
        self.labels: tuple[str, ...] = ()
        self.utc_offsets: list[float] = []
        self._body = grid.body(first, dated, options.decimal)
        self._cells = {
            column: Cells(cells, self._body.parsed_mark)
            for column, cells in enumerate(self._body.columns)
            if column not in time_columns
        }
        numeric_times = [Cells(self._body.columns[one][:1000]) for one in time_columns - dated]
        self._mark = self._file_mark([*self._cells.values(), *numeric_times])

    def read(self) -> list[Series | Unreadable]:
        """Every column but those of time, in the order of the file."""
        found = [one for block in self._structure.blocks for one in self._read_block(block)]
        if len({one.times.dtype.kind for one in found if isinstance(one, Series)}) > 1:
            raise InputError(
                "some columns of time hold dates and others numbers; set `time` to one of them",
                Location(self._body.path),
            )
        return found

    def _file_mark(self, columns: list[Cells]) -> str | None:
        marks = {mark for cells in columns for mark in cells.marks}
        if not marks and self._structure.grid.separator == ",":
            # Between commas, 1.234 has a decimal point; a quoted "1,234" stays in doubt.
            return None if any(cells.has_commas for cells in columns) else "."
        return marks.pop() if len(marks) == 1 else None

    def _read_block(self, block: Block) -> list[Series | Unreadable]:
        reader = TimeReader(
            self._body, self._headings, self._options, self._mark, self._notices, self.utc_offsets
        )
        times = reader.read(block.time) if block.time else self._number_samples()
        columns = [column for column in block.columns if column in self._cells]
        lead = block.time[0] if block.time else 0
        timed = ~pd.isna(times)
        if block.time and times.dtype.kind == "f" and lead - 1 in columns:
            timed &= ~closing_totals(self._body.columns[columns[0]], timed)
        if not timed.any():
            raise InputError("no row has a time; set `time`", self._body.locate(lead, 0))
        beyond_header = range(len(self._headings), len(self._body.columns))
        own = {column: self._cells[column] for column in (*columns, *beyond_header)}
        self._notices += check_rows(self._structure, self._body, own, lead, timed)
        columns = [
            column
            for column in columns
            if column < self._structure.width or not own[column].are_numbers(timed).any()
        ]
        rows = slice(None) if timed.all() else np.flatnonzero(timed)
        times = times[rows]
        qualifiers = [column for column in columns if self._is_qualifier(column, rows)]
        columns = [column for column in columns if column not in qualifiers]
        texts = [column for column in columns if self._is_text(column, rows)]
        found: dict[int, Series | Unreadable] = {}
        skipped: dict[str, list[tuple[int, str]]] = {}
        for column in columns:
            heading, lines = self._headings[column], self._body.lines[column]
            try:
                numbers = self._numbers(column, rows, is_text=column in texts)
            except InputError as error:
                found[column] = heading, error
                continue
            if heading.parts or not np.isnan(numbers.values[rows]).all():
                heading = replace(heading, unit=heading.unit or numbers.unit)
                values, censoring = numbers.values[rows], numbers.censoring[rows]
                found[column] = Series(heading, times, values, censoring, lines[rows])
                cells = numbers.skipped.items()
                skipped[heading.name] = [(lines[row], text) for row, text in cells if timed[row]]
        for column in qualifiers:
            self._qualify(found, column, rows)
        self._note_skipped(skipped)
        return self._unstacked(found, texts, times, rows)

    def _number_samples(self) -> np.ndarray:
        """Stand-ins for times: a count of the rows that hold numbers and are not totals."""
        count = len(self._body.columns[0])
        names = [text_of(cell) if self._has_names else "" for cell in self._body.columns[0]]
        kept = np.any(
            [cells.are_numbers(np.arange(count)) for cells in self._cells.values()], axis=0
        )
        kept &= [not vocabulary.TOTALS.fullmatch(name) for name in names]
        if not kept.any():
            raise InputError("no row holds a sample's numbers", Location(self._body.path))
        labels: dict[str, None] = {}
        for row in np.flatnonzero(kept):
            name, line = names[row].removesuffix("T00:00:00"), f"line {self._body.lines[0][row]}"
            labels[f"{name} ({line})" if name in labels else name or line] = None
        self.labels = tuple(labels)
        return np.where(kept, np.cumsum(kept) - 1.0, np.nan)

    def _is_text(self, column: int, rows: np.ndarray | slice) -> bool:
        # Sampling points, and the variables of a long table, may be known by numbers.
        name = self._headings[column].name
        if name in vocabulary.PLACE or (self._looks_long and name in vocabulary.VARIABLE):
            return bool(self._cells[column].words or self._cells[column].are_numbers(rows).any())
        return self._cells[column].is_text(rows)

    def _numbers(self, column: int, rows: np.ndarray | slice, is_text: bool) -> Numbers:
        name, locate = self._headings[column].name, partial(self._body.locate, column)
        if not is_text:
            return self._cells[column].read(self._options.decimal, self._mark, name, locate)
        cells = self._body.columns[column]
        places = np.arange(len(cells))
        row = next(row for row in chain(places[rows], places) if text_of(cells[row]))
        raise TextColumnError(
            f'column "{name}" holds text such as "{text_of(cells[row])[:40]}", not numbers',
            locate(int(row)),
        )

    def _is_qualifier(self, column: int, rows: np.ndarray | slice) -> bool:
        """Whether the column holds only the signs of its neighbour's limits."""
        cells = self._cells[column]
        if not cells.words & _QUALIFIERS.keys():
            return False
        labels = labels_of(cells.column[rows]).categories
        return all(kind_of(label) != Kind.NUMBER for label in labels)

    def _qualify(
        self, found: dict[int, Series | Unreadable], column: int, rows: np.ndarray | slice
    ) -> None:
        numeric = {place: one for place, one in found.items() if isinstance(one, Series)}
        name = self._headings[column].name
        # The sign goes with a column that its header names, or the results, or the next one.
        near = sorted(numeric, key=lambda place: abs(place - column - 0.1))
        named = [p for p in near[:2] if name.startswith(numeric[p].heading.name)]
        named += [p for p in near if numeric[p].heading.name in vocabulary.VALUE]
        for place in [*named, *near][:1]:
            labels = labels_of(self._body.columns[column][rows])
            signs = np.array([_QUALIFIERS.get(one, 0) for one in labels.categories], np.int8)
            marked = (signs[labels.codes] != 0) & ~np.isnan(numeric[place].values)
            numeric[place].censoring[marked] = signs[labels.codes][marked]
            target = numeric[place].heading.name
            self._notices.append(f'applied the signs < and > of "{name}" to "{target}"')

    def _unstacked(
        self,
        found: dict[int, Series | Unreadable],
        texts: list[int],
        times: np.ndarray,
        rows: np.ndarray | slice,
    ) -> list[Series | Unreadable]:
        """The columns as they are or, in a long table, a variable for each label."""
        layout, path = self._options.layout, self._body.path
        numeric = [one for column, one in found.items() if column not in texts]
        results = [one for one in numeric if heading_in(one).name in vocabulary.VALUE] or numeric
        cells = {self._headings[one].name: self._body.columns[one][rows] for one in texts}
        is_wide = layout in ("wide", "transposed", "samples")
        labels = {} if is_wide else find_labels(times, cells, self._looks_long, layout == "long")
        if not labels:
            if layout == "long":
                raise InputError("no column names the variables; check `layout`", Location(path))
            return list(found.values())
        if not self._looks_long:
            listed = " and ".join(f'"{name}"' for name in labels)
            self._notices.append(
                f"split the columns by {listed}; if not wanted, set `layout` to wide"
            )
        units = next((labels_of(cells[name]) for name in cells if name in vocabulary.UNIT), None)
        descriptions = descriptions_in(labels, cells)
        labels, tags = by_name(labels, cells)
        variables: list[Series | Unreadable] = []
        for result in results:
            if not isinstance(result, Series):
                raise result[1]
            # "COD" by site is "inlet COD", but "value" by variable is only the variable.
            by_place = not self._looks_long and all(name in vocabulary.PLACE for name in labels)
            keep_name = len(results) > 1 or by_place
            variables += split_by_label(result, labels, tags, units, descriptions, keep_name, path)
        return variables

    def _note_skipped(self, skipped: dict[str, list[tuple[int, str]]]) -> None:
        for name, cells in skipped.items():
            if not cells:
                continue
            counts = Counter(text[:20] for _, text in cells)
            listed = [f'"{text}" ({count:,})' for text, count in counts.most_common(_MOST_LISTED)]
            more = ", ..." if len(counts) > _MOST_LISTED else ""
            self._notices.append(
                f'took {len(cells):,} cell{"s" * (len(cells) > 1)} of "{name}" as missing, '
                f"first on line {min(cells)[0]}: {', '.join(listed)}{more}"
            )


def heading_in(variable: Series | Unreadable) -> Heading:
    """The heading of a variable, readable or not."""
    return variable.heading if isinstance(variable, Series) else variable[0]
