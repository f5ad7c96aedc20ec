"""Long tables, whose rows say which variable or sampling point they belong to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.base.errors import InputError, Location
from calib.tables import limits
from calib.tables.cells.grid import text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.descriptions import described
from calib.tables.layout.header import Heading, also_called, heading_of, is_unit_cell
from calib.tables.layout.name_units import has_outlet, split_unit
from calib.tables.table import fold
from calib.tables.values.series import Series


def labels_of(cells: np.ndarray) -> pd.Categorical:
    """A column as tidy text."""
    codes, found = pd.factorize(cells, use_na_sentinel=False)
    merged, texts = pd.factorize(np.array([text_of(cell) for cell in found], dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(texts, dtype=object))


def find_labels(
    times: np.ndarray, texts: Mapping[str, np.ndarray], looks_long: bool, is_long: bool
) -> dict[str, pd.Categorical]:
    """The columns of `texts` that tell variables apart; none in a wide table.

    A column does so if its header says so, or if it separates rows that have the same time.
    `looks_long` is for a table with a column of results; `is_long` for one declared long.
    """
    candidates = {
        name: labels
        for name, cells in texts.items()
        if name not in vocabulary.UNIT and name not in vocabulary.REMARK
        if ((labels := labels_of(cells)) != "").mean() > 0.9
    }
    chosen = [
        name
        for name, labels in candidates.items()
        if (looks_long and name in vocabulary.VARIABLE)
        or (
            (name in vocabulary.PLACE or name in vocabulary.VARIABLE) and len(labels.categories) > 1
        )
    ]

    def repeats(names: list[str]) -> int:
        keys = pd.DataFrame(dict(enumerate([times, *(candidates[name] for name in names)])))
        return int(keys.duplicated().sum())

    left = repeats(chosen) if candidates else 0
    for name in sorted(candidates, key=lambda name: len(candidates[name].categories)):
        labels = candidates[name]
        if name in chosen or not left or len(labels.categories) > max(2, len(times) / 2 + 1):
            continue
        if left - (fewer := repeats([*chosen, name])) > len(times) / 10:
            chosen, left = [*chosen, name], fewer
    if looks_long and not chosen:
        chosen = [name for name in candidates if is_long or name in vocabulary.CAPTION][:1]
    return {name: labels for name, labels in candidates.items() if name in chosen}


def by_name(
    labels: Mapping[str, pd.Categorical], texts: Mapping[str, np.ndarray]
) -> tuple[dict[str, pd.Categorical], dict[str, str]]:
    """The labels, with instruments' tags replaced by the names that another column gives them.

    Also the tag that each of those names stands for.
    """
    named, tags = dict(labels), dict[str, str]()
    for heading, own in labels.items():
        if not all(vocabulary.TAG.fullmatch(label) for label in own.categories if label):
            continue
        twins: dict[tuple[bool, int], pd.MultiIndex] = {}
        for other, cells in texts.items():
            if other in labels or other in vocabulary.UNIT or other in vocabulary.REMARK:
                continue
            names = labels_of(cells)
            pairs = pd.MultiIndex.from_arrays([names, own]).unique()
            has_units = any(split_unit(name)[1] for name in names.categories[:100])
            is_twin = len(pairs) == len(names.categories) == len(own.categories)
            if is_twin and (has_units or other in vocabulary.CAPTION):
                twins[not has_units, len(twins)] = pairs
        if twins:
            pairs = twins[min(twins)]
            names_of = {tag: name or tag for name, tag in pairs}
            named[heading] = own.rename_categories(names_of)
            tags |= {name: tag for tag, name in names_of.items()}
    return named, tags


def descriptions_in(
    labels: Mapping[str, pd.Categorical], texts: Mapping[str, np.ndarray]
) -> list[pd.Categorical]:
    """The further columns of text that may give each variable's unit."""
    found = []
    for name, cells in texts.items():
        if name not in labels and name not in vocabulary.UNIT and name not in vocabulary.REMARK:
            own = labels_of(cells)
            some = [text for text in own.categories[:100] if text]
            with_unit = sum(bool(split_unit(x)[1]) or ("/" in x and is_unit_cell(x)) for x in some)
            if (
                name in vocabulary.CAPTION
                or name in vocabulary.VARIABLE
                or 2 * with_unit >= len(some)
            ):
                found.append(own)
    return found


def split_by_label(
    variable: Series,
    labels: Mapping[str, pd.Categorical],
    tags: Mapping[str, str],
    units: pd.Categorical | None,
    descriptions: Sequence[pd.Categorical],
    keep_name: bool,
    path: Path,
) -> Iterator[Series | tuple[Heading, InputError]]:
    """A variable for each label, or the reason why it cannot be one."""
    frame = pd.DataFrame(dict(labels))
    groups = frame.groupby(list(labels), sort=False, observed=True).indices
    limits.refuse_above(limits.COLUMNS, len(groups), "variables", path)
    cells = len(groups) * len(pd.unique(variable.times))
    limits.refuse_above(limits.TEXT_CELLS, cells, "cells, with a column for each variable,", path)
    in_is_place = has_outlet(label for one in labels.values() for label in one.categories)
    for key, rows in sorted(groups.items(), key=lambda group: group[1][0]):
        parts = [*(key if isinstance(key, tuple) else [key]), *variable.heading.parts * keep_name]
        heading = heading_of(parts, in_is_place=in_is_place)
        if tags:
            tagged = heading_of([tags.get(part, part) for part in parts])
            heading = also_called(heading, tagged.spellings)
        own = variable.subset(rows, variable.times[rows])
        present = ~np.isnan(own.values)
        written = _first_lines([] if units is None else [units[rows]], own.lines, present)
        if not written and not heading.unit:
            texts = _first_lines([one[rows] for one in descriptions], own.lines, present)
            written = {described(heading, [text]).unit: line for text, line in texts.items()}
            heading = described(heading, texts)
        found = list({fold(unit): unit for unit in written if unit}.values())
        if len(found) > 1:
            line = written[found[1]]
            message = f'"{heading.name}" is given in {" and in ".join(found)}; convert them to one'
            yield heading, InputError(message, Location(path, line))
        else:
            unit = found[0] if found else heading.unit or variable.heading.unit
            yield replace(own, heading=replace(heading, unit=unit))


def _first_lines(
    columns: Sequence[pd.Categorical], lines: np.ndarray, present: np.ndarray
) -> dict[str, int]:
    """Each text that stands beside a value, and the line where it first does."""
    firsts = [pd.Series(column[present], lines[present]).drop_duplicates() for column in columns]
    return {text: int(line) for first in firsts for line, text in first.items() if text}
