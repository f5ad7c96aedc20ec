"""Findings, tables, numbers and lists, as a reader wants them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Finding:
    text: str
    warning: bool = True


class Numeral(str):
    """A number as it is shown, which keeps all the digits of its `value` for a spreadsheet."""

    value: float


class Dated(str):
    """A date as it is shown, which a spreadsheet holds as one."""

    stamp: pd.Timestamp


class Compound(str):
    """Several numbers in one cell. A spreadsheet gives each of its `parts` a column."""

    parts: Mapping[str, str]


def numeral(value: float, form: str) -> str:
    """`value` in a format such as `,.2f` or `.0%`, or a dash for what is unknown."""
    if math.isnan(value):
        return "–"
    text = Numeral(format(value, form).replace("%", " %"))
    text.value = float(value)
    return text


def compound(text: str, parts: Mapping[str, str]) -> str:
    """The name of each of the `parts` follows the title of the column; one may be blank."""
    cell = Compound(text)
    cell.parts = parts
    return cell


def figure(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, or a dash for what is unknown."""
    if value is None:
        return "–"
    return numeral(value, ",.0f" if 10 ** (digits - 1) <= abs(value) < 1e9 else f".{digits}g")


def percent(share: float | None) -> str:
    return "–" if share is None else numeral(share, "z.0%")


def listed(words: Iterable[object]) -> str:
    *first, last = [*map(str, words)] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def some_times(stamps: Any, most: int = 4) -> str:
    """The first few of these dates, or numbers of days."""
    index = pd.Index(stamps)
    if isinstance(index, pd.DatetimeIndex):
        shown = [f"{stamp:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for stamp in index[:most]]
        if len(index) == 1:
            text = Dated(shown[0])
            text.stamp = index[0]
            return text
    else:
        shown = [f"day {stamp:g}" for stamp in index[:most]]
    return ", ".join(shown) + (f" and {len(index) - most} more" if len(index) > most else "")


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns are words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    labels: int = 1


def span(lower: float | None, upper: float | None) -> str:
    first, last = ("open" if end is None else figure(end) for end in (lower, upper))
    return compound(f"{first} to {last}", {"from": first, "to": last})


def give_or_take(value: str, margin: str) -> str:
    return compound(f"{value.removesuffix(' %')} ± {margin}", {"": value, "±": margin})


def pairs(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} {value:g}" for key, value in values.items())
