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


def figure(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, or a dash for what is unknown."""
    if value is None or math.isnan(value):
        return "–"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float | None) -> str:
    return "–" if share is None or math.isnan(share) else f"{100 * share:z.0f} %"


def listed(words: Iterable[object]) -> str:
    *first, last = [*map(str, words)] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def some_times(stamps: Any, most: int = 4) -> str:
    """The first few of these dates, or numbers of days."""
    index = pd.Index(stamps)
    if isinstance(index, pd.DatetimeIndex):
        shown = [f"{stamp:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for stamp in index[:most]]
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
    return " to ".join("open" if end is None else figure(end) for end in (lower, upper))


def pairs(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} {value:g}" for key, value in values.items())
