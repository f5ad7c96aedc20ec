"""Split a text file into cells, finding its separator."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from calib.base.encoding import decode
from calib.base.errors import InputError, Location
from calib.tables import limits
from calib.tables.cells.grid import HEAD_ROWS, SPACES, Body, Grid, Kind, kind_of, rectangle
from calib.tables.layout.vocabulary import DATE, TIME
from calib.tables.values.numbers import parse_number

# In order of preference, where two split a file equally well.
_SEPARATORS = ("\t", ";", ",", "|", "，", SPACES)
_LARGE_BYTES = 300_000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_QUOTED_LINE = re.compile(rb'^"((?:[^"\n]|"")*+)"\r?$', re.MULTILINE)
# A word, with what belongs to it across a space: a limit's sign, a time of day, a bracketed unit.
_WORD = re.compile(
    r'"([^"]*)"|((?:[<>] )?(?:\d+[-/.]\w+[-/.]\d+ +(?=\d+:))?\S+'
    r"(?: [AaPp][Mm]\b| [(\[][^()\[\]]{1,40}[)\]])?)"
)


def read_text(raw: bytes, path: Path, encoding: str | None) -> tuple[Grid, str | None]:
    """The cells of a text file, and a notice if its encoding was inferred."""
    data, notice = _as_utf8(raw, path, encoding)
    if re.match(rb"\s*(<[?!]|<html|<table|\{\s*\"|\[\s*\{|%PDF)", data[:200], re.IGNORECASE):
        raise InputError(
            "this is HTML, XML, JSON or PDF, not a table; save it as CSV or xlsx", Location(path)
        )
    line_count = data.count(b"\n") + (not data.endswith(b"\n"))
    limits.refuse_above(limits.ROWS, line_count, "lines", path)
    data = _without_outer_quotes(data)
    separator = _find_separator(data)
    if len(data) < _LARGE_BYTES or line_count < 2 * HEAD_ROWS or separator in ("，", SPACES):
        return _grid(data, path, separator), notice
    head = _grid(data, path, separator, HEAD_ROWS)
    cells = line_count * head.cells.shape[1]
    limits.refuse_above(limits.TEXT_CELLS, cells, "cells", path)
    grid = _LargeGrid(
        path, head.cells, head.lines, separator, head.lengths, data=data, line_count=line_count
    )
    return grid, notice


@dataclass(frozen=True)
class _LargeGrid(Grid):
    """Holds only the first rows as cells, and leaves the body to the C parser of pandas."""

    data: bytes = field(default=b"", repr=False)
    line_count: int = 0

    def transposed(self, first: int) -> Grid:
        return self._whole().transposed(first)

    def body(self, first: int, as_text: Collection[int], decimal: str | None) -> Body:
        mark = decimal or self._evident_mark(first)
        frame = self._parse(first, as_text, mark) if mark else None
        lines = np.arange(self.lines[first], self.line_count + 1)
        # Line breaks within quotes would put the line numbers out.
        if frame is None or len(frame) != len(lines):
            return self._whole().body(first, as_text, decimal)
        columns = [column.to_numpy() for _, column in frame.items()]
        return Body(self.path, columns, [lines] * len(columns), mark)

    def _whole(self) -> Grid:
        return _grid(self.data, self.path, str(self.separator))

    def _evident_mark(self, first: int) -> str | None:
        numbers = map(parse_number, set(self.cells[first:].flat))
        marks = {number.mark for number in numbers if number and number.mark}
        if not marks and self.separator == "," and b'"' not in self.data:
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _parse(self, first: int, as_text: Collection[int], mark: str) -> pd.DataFrame | None:
        stream = io.BytesIO(self.data)
        for _ in range(self.lines[first] - 1):
            stream.readline()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            try:
                return pd.read_csv(
                    stream,
                    sep=self.separator,
                    decimal=mark,
                    # The spare column catches rows that are longer than the first ones.
                    names=range(self.cells.shape[1] + 1),
                    dtype=dict.fromkeys(as_text, object),
                    keep_default_na=False,
                    na_values=[""],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                )
            except (ValueError, OverflowError):
                return None


def _as_utf8(raw: bytes, path: Path, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8, in which every line ends with LF or CR LF."""
    data, notice = raw, None
    if encoding or not raw.isascii() or b"\0" in raw or raw.endswith(b"\x1a"):
        text, notice = decode(raw, path, encoding)
        data = text.encode(errors="replace")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r\r?\n?", b"\n", data)
    return data, notice


def _without_outer_quotes(data: bytes) -> bytes:
    """Undo a spreadsheet's saving of a CSV file that it had opened as a single column."""
    lines = [line.strip() for line in data[:4096].splitlines()[:-1] if re.search(rb"[,;\t]", line)]
    if not lines or not all(map(_QUOTED_LINE.fullmatch, lines)):
        return data
    return _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), data)


def _find_separator(data: bytes) -> str:
    """The separator that leaves the most of the first lines as whole numbers and dates."""
    stream = io.BytesIO(data)
    lines = [line[:400].decode(errors="ignore") for line in islice(stream, HEAD_ROWS)]
    sample = [line for line in lines if line.strip()]
    sample = sample[:: 1 + len(sample) // 60]

    def score(separator: str) -> int:
        rows = (_split(line, separator) for line in sample if separator in line)
        cells = (cell.strip() for row in rows if len(row) > 1 for cell in row)
        whole = (cell for cell in cells if not cell.endswith(","))
        return sum(len(cell) + 1 for cell in whole if kind_of(cell) >= Kind.NUMBER)

    return max(_SEPARATORS, key=score)


def _split(line: str, separator: str) -> list[str]:
    if separator != SPACES:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    words = [quoted or bare for quoted, bare in _WORD.findall(line.lstrip("#% "))]
    # A date and its time of day are one word, so their two headings must be one as well.
    if len(words) > 2 and words[0] in DATE and words[1] in TIME:
        return [f"{words[0]} {words[1]}", *words[2:]]
    return words


def _grid(data: bytes, path: Path, separator: str, most_rows: int | None = None) -> Grid:
    rows, lines, width = [], [], 0
    for number, row in islice(_records(_lines(data, path), path, separator), most_rows):
        rows.append([cell.strip() for cell in row])
        lines.append(number)
        width = max(width, len(row))
        limits.refuse_above(limits.SHEET_CELLS, width * len(rows), "cells", path)
        limits.refuse_above(limits.COLUMNS, width, "columns", path)
    if separator == SPACES:
        rows = _with_spaced_headings(rows, data)
    return Grid(path, rectangle(rows, path), np.array(lines), separator, [len(row) for row in rows])


def _with_spaced_headings(rows: list[list[str]], data: bytes) -> list[list[str]]:
    """In aligned text, split a heading such as `NH4 out` only at runs of spaces."""
    lengths = [len(row) for row in rows[:HEAD_ROWS] if row]
    usual = max(set(lengths), key=lengths.count, default=0)
    for number, line in enumerate(islice(io.BytesIO(data), HEAD_ROWS)):
        cells = re.split(r"\s{2,}", line.decode().strip())
        if len(rows[number]) > usual == len(cells):
            rows[number] = cells
    return rows


def _lines(data: bytes, path: Path) -> Iterator[str]:
    stream = io.BytesIO(data)
    while line := stream.readline(limits.LINE_BYTES + 1):
        limits.refuse_above(limits.LINE_BYTES, len(line), "bytes on a line", path)
        yield line.decode() if line.isascii() else line.decode().translate(_INVISIBLE)


def _records(lines: Iterable[str], path: Path, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it begins."""
    if separator == SPACES:
        yield from enumerate((_split(line, SPACES) for line in lines), 1)
        return
    taken: list[str] = []

    def taking() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    number = 1
    try:
        for row in csv.reader(taking(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                # Only strict parsing tells a cell of several lines from a stray quotation mark.
                list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, row
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            'a cell that begins here does not end; close or remove its quotation mark (")',
            Location(path, number),
        ) from None
