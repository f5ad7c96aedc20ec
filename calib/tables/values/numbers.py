"""Numbers as people write them: decimal commas, thousands marks, limits and codes for no value."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.base.units import is_unit

_LONGEST = 60
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_NUMBER = re.compile(
    r"(?P<limit>[<>≤≥]=?)? ?(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?P<power>[eEdD][+-]?[0-9]{1,3})?(?P<suffix>.*)"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:(?:[{0}' ]\d{{3}})+|(?:[{0}]\d\d)+[{0}]\d{{3}})"
_DIGITS = {
    mark: re.compile(rf"(\d*|{_GROUPED.format(thousands)})(?:[{mark}](\d*))?")
    for mark, thousands in (".,", ",.")
}
_SWAP_MARKS = str.maketrans(".,", ",.")
_NO_VALUE_NUMBERS = (-999.0, -9999.0, -99999.0, -999.9, -999.99)
_NO_VALUE = re.compile(
    r"\W*|#.*|n[./]?[adrsm]\.?|nan|null|none|bad.*|err.*|missing|no data|t/x|[+-]?inf|缺测?|无",
    re.IGNORECASE,
)


class AmbiguousNumberError(InputError):
    """A column that the option `decimal` would make readable."""


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None if impossible."""

    point: float | None
    comma: float | None
    censoring: int = 0
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the cell shows it."""
        return "." if self.comma is None else "," if self.point is None else None


def parse_number(text: str) -> Number | None:
    """The readings of a cell such as `1.234`, `<0,3` or `45 %`; None if it holds no number."""
    if len(text) > _LONGEST:
        return None
    if plain := _PLAIN.fullmatch(text):
        if not plain[1]:
            return Number(float(text), float(text))
        if len(plain[1]) != 4:
            return Number(float(text), None)
    if text.lower() in ("true", "false"):
        return Number(1.0, 1.0) if text.lower() == "true" else Number(0.0, 0.0)
    if not text.isascii():
        text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text)).replace("’", "'")
    # A leading apostrophe or ="..." is how spreadsheets keep a number as text.
    if not (match := _NUMBER.fullmatch(text.strip().lstrip("'=").strip('"'))):
        return None
    censoring = 0 if not match["limit"] else -1 if match["limit"][0] in "<≤" else 1
    unit = match["suffix"].strip()
    if match["suffix"] == "L":  # Chinese laboratories write 0.025L for "below 0.025".
        censoring, unit = -1, ""
    sign = match["sign"]
    if match["suffix"] == "-" and not sign:  # As business systems write negative numbers.
        sign, unit = "-", ""
    if unit and not (is_unit(unit) and re.match(r"%|[^\W\d].|°", unit)):
        return None
    point, comma = _value(sign, match, "."), _value(sign, match, ",")
    return None if point is None and comma is None else Number(point, comma, censoring, unit)


def _value(sign: str, number: re.Match[str], mark: str) -> float | None:
    if not (digits := _DIGITS[mark].fullmatch(number["digits"])):
        return None
    whole = re.sub(r"\D", "", digits[1])
    if number["power"] and whole != digits[1]:
        return None
    value = float(f"{sign}{whole}.{digits[2] or 0}e{(number['power'] or 'e0')[1:]}")
    return value if math.isfinite(value) else None


def means_no_value(text: str) -> bool:
    """Whether the text is one of the usual codes for a missing value."""
    return _NO_VALUE.fullmatch(text) is not None


@dataclass(frozen=True)
class Numbers:
    """One column, read."""

    values: np.ndarray
    censoring: np.ndarray
    unit: str = ""
    """A unit written in the cells themselves."""
    skipped: dict[int, str] = field(default_factory=dict)
    """The cells, by row, that were not blank but are taken as missing."""


class Cells:
    """A column of the body, with each distinct text parsed once, before the mark is chosen."""

    def __init__(self, column: np.ndarray, parsed_mark: str | None = None) -> None:
        """`parsed_mark` is the decimal mark under which some cells were already made floats."""
        self.column = column
        self._parsed_mark = parsed_mark
        self._codes: np.ndarray | None = None
        self._texts: dict[int, str] = {}
        if column.dtype == object:
            self._codes, distinct = pd.factorize(column)
            # Blank cells have the code -1, which picks the NaN at the end.
            self._floats = np.append(_floats_among(distinct, parsed_mark), np.nan)
            rest = np.flatnonzero(np.isnan(self._floats[:-1]))
            self._texts = {code: distinct[code].strip() for code in rest.tolist()}
        else:
            self._floats = column.astype(float, copy=False)
        self._numbers = {
            code: number for code, text in self._texts.items() if (number := parse_number(text))
        }
        self.marks = {number.mark for number in self._numbers.values() if number.mark}
        """The decimal marks that the column's cells show."""

    @property
    def words(self) -> set[str]:
        """The distinct texts that are not numbers."""
        return {text for code, text in self._texts.items() if text and code not in self._numbers}

    @property
    def has_commas(self) -> bool:
        """Whether any number has a comma in it."""
        return any("," in self._texts[code] for code in self._numbers)

    def are_numbers(self, rows: np.ndarray | slice) -> np.ndarray:
        """Which of those rows hold a number."""
        if self._codes is None:
            return ~np.isnan(self._floats[rows])
        known = ~np.isnan(self._floats)
        known[list(self._numbers)] = True
        return known[self._codes[rows]]

    def is_text(self, rows: np.ndarray | slice) -> bool:
        """Whether those rows hold labels or remarks, rather than numbers and missing values."""
        if self._codes is None:
            return False
        counts = np.bincount(self._codes[rows] + 1, minlength=len(self._floats))[1:]
        numbers = self.are_numbers(rows).sum()
        others = [code for code in self._texts if code not in self._numbers]
        words = sum(counts[code] for code in others if not means_no_value(self._texts[code]))
        # One repeated code, such as "offline", may well outnumber a sensor's readings.
        return bool(words > 0 and (numbers == 0 or (words > numbers and len(self.words) > 20)))

    def read(
        self, stated: str | None, in_file: str | None, name: str, locate: Callable[[int], Location]
    ) -> Numbers:
        """The values under the `stated` decimal mark, else the column's own, else the file's."""
        values, censoring = self._floats.copy(), np.zeros(len(self._floats), np.int8)
        own = self.marks | ({self._parsed_mark} if self._parsed_mark else set())
        mark = stated or (None if len(own) > 1 else next(iter(own), in_file))
        units: dict[str, int] = {}
        for code, number in self._numbers.items():
            # Cells typed by hand may mix marks, which is harmless where each shows its own.
            chosen = mark or (None if self._parsed_mark else number.mark)
            value = number.comma if chosen == "," else number.point
            if value is None or (chosen is None and number.point != number.comma):
                raise AmbiguousNumberError(
                    _doubt(self._texts[code], number, name, mark), locate(self._row_of(code))
                )
            values[code], censoring[code] = value, number.censoring
            if number.unit:
                units.setdefault(number.unit.lower().replace(" ", ""), code)
        written = [self._numbers[code].unit for code in units.values()]
        if len(written) > 1:
            raise InputError(
                f'column "{name}" mixes the units {" and ".join(written)}; convert them to one',
                locate(self._row_of(list(units.values())[1])),
            )
        skipped = {}
        if self._codes is not None:
            values, censoring = values[self._codes], censoring[self._codes]
            rows = np.flatnonzero(np.isnan(values) & (self._codes >= 0))
            pairs = zip(rows.tolist(), self._codes[rows].tolist(), strict=True)
            skipped = {row: self._texts[code] for row, code in pairs if self._texts[code]}
        suspects = np.flatnonzero((values <= -999) | (values == np.inf))
        for row in suspects[np.isin(values[suspects], (*_NO_VALUE_NUMBERS, -np.inf, np.inf))]:
            skipped[int(row)], values[row] = f"{values[row]:g}", np.nan
        return Numbers(values, censoring, written[0] if written else "", skipped)

    def _row_of(self, code: int) -> int:
        return int(np.argmax(self._codes == code))


def _floats_among(distinct: np.ndarray, parsed_mark: str | None) -> np.ndarray:
    """The cells that need no closer look, as floats, with NaN for the others."""
    if parsed_mark is None:
        return np.array([np.nan if type(cell) is str else cell for cell in distinct], dtype=float)
    if parsed_mark == ",":
        swapped = [cell.translate(_SWAP_MARKS) if type(cell) is str else cell for cell in distinct]
        distinct = np.array(swapped, dtype=object)
    return np.asarray(pd.to_numeric(distinct, errors="coerce"), dtype=float)


def _doubt(text: str, number: Number, name: str, mark: str | None) -> str:
    cell = f'"{text}" in column "{name}"'
    if number.mark is None:
        return (
            f'{cell} may be {number.point:.12g} or {number.comma:.12g}; set `decimal` to "." or ","'
        )
    expected = f'the decimal mark "{mark}"' if mark else "the decimal mark of other cells"
    return f"{cell} does not fit {expected}; correct the cell, or `decimal`"
