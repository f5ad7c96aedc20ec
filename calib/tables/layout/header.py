"""Names and units of the columns, from a header of any number of rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from calib.base.units import is_unit
from calib.tables.cells.grid import Grid, Kind, text_of
from calib.tables.layout.name_units import has_outlet, is_temperature, split_unit
from calib.tables.layout.vocabulary import DATE_PATTERN, TAG, UNIT, VALUE, names_time

_LONGEST = 300
_MOST_COMBINED = 5


@dataclass(frozen=True)
class Heading:
    """What the header says of one column."""

    name: str
    unit: str = ""
    parts: tuple[str, ...] = ()
    """The header's cells from the top down, without the unit."""
    spellings: tuple[str, ...] = ()


def heading_of(cells: Sequence[str], unit: str = "", in_is_place: bool = False) -> Heading:
    """The heading made of these cells, from the top down, any of which may hold the unit."""
    written = [cell for cell in cells if cell]
    parts: list[str] = []
    with_in: list[str] = []
    for cell in written:
        is_minimum = cell == "min" and not any(map(names_time, parts))
        if parts and not unit and not is_minimum and is_unit_cell(cell):
            unit = unbracketed(cell)
            continue
        name, own_unit = split_unit(cell, in_is_place)
        unit = own_unit if own_unit and unit in ("", "-") else unit
        if name not in parts[-1:]:  # A cell merged down over several rows counts once.
            parts.append(name)
            with_in.append(f"{name} in" if cell.lower().startswith(f"{name} in ".lower()) else name)
    name = " ".join(parts)
    sizes = range(1, len(parts)) if len(parts) <= _MOST_COMBINED else [1]
    shorter = [" ".join(some) for size in sizes for some in combinations(parts, size)]
    with_unit = [f"{name} ({unit})", f"{name} [{unit}]"] if unit else []
    others = (" ".join(written), *written, *shorter, *with_unit, " ".join(with_in), *with_in)
    if name in ("t", "T") and is_temperature(unit):
        others += ("t", "T")
    return Heading(name, unit, tuple(parts), others)


def also_called(heading: Heading, names: Iterable[str]) -> Heading:
    """The heading, to which a study may refer by these names too."""
    return replace(heading, spellings=(*heading.spellings, *filter(None, names)))


def read_header(
    grid: Grid, rows: Sequence[int], anchor: int, in_is_place: bool = False
) -> list[Heading]:
    """A heading for each column, perhaps blank or repeated. `anchor` is a column of times."""
    texts = {row: [text_of(cell)[:_LONGEST] for cell in grid.cells[row]] for row in rows}
    width = grid.cells.shape[1]
    for cells in texts.values():
        cells[0] = re.sub(r"^(#+|%+ |//) ?(?=.)", "", cells[0])
    units = [""] * width
    for row in reversed(rows):
        if len(texts) > 1 and is_units_row(grid, row, anchor):
            _spread_merged(grid, {row: texts[row]})
            units = ["" if cell in UNIT else unbracketed(cell) for cell in texts.pop(row)]
            break
    tags = [""] * width
    # A historian puts its settings above the times, where other tables have a name or nothing.
    corner = [cells[anchor] for cells in texts.values()]
    has_settings = len(texts) > 1 and corner[0] and not any(map(names_time, corner))
    tagged = tagged_columns(grid, max(texts), anchor) if has_settings else []
    if tagged and all(texts[min(texts)][column] for column in tagged):
        tags = texts.pop(max(texts))
    if not _spread_merged(grid, texts):
        _spread_groups(list(texts.values()), anchor)
    in_is_place |= has_outlet(cell for cells in texts.values() for cell in cells)
    headings = [
        heading_of([cells[column] for cells in texts.values()], units[column], in_is_place)
        for column in range(width)
    ]
    return [
        also_called(heading, [tag, f"{heading.name} {tag}"]) if tag else heading
        for heading, tag in zip(headings, tags, strict=True)
    ]


def tagged_columns(grid: Grid, row: int, anchor: int) -> list[int]:
    """The columns in which the row has an instrument's code; none unless most of it is such."""
    filled = [one for one in np.flatnonzero(grid.kinds[row]).tolist() if one != anchor]
    tagged = [one for one in filled if TAG.fullmatch(text_of(grid.cells[row, one]))]
    return tagged if len(tagged) > len(filled) / 2 else []


def is_units_row(grid: Grid, row: int, anchor: int) -> bool:
    """Whether the row holds units, rather than names with a few units among them."""
    cells = [text_of(cell) for cell in grid.cells[row]]
    if any(cell in UNIT for cell in cells[: anchor + 1]) and not names_time(cells[anchor]):
        return True
    if sum(map(names_time, cells)) > 1:
        return False
    lead = cells.pop(anchor)
    others = [cell for cell in cells if cell]
    if "max" in map(str.lower, others):
        return False
    # Single letters count as units only where the time's own cell shows this to be their row.
    under_names = row > 0 and names_time(grid.cells[row - 1, anchor])
    if (is_unit(lead) and (under_names or not names_time(lead))) or DATE_PATTERN.search(lead):
        return sum(map(is_unit, others)) >= len(others) / 2 and (under_names or bool(others))
    units = sum(is_unit_cell(cell) or cell == "-" for cell in others)
    if (not lead or grid.kinds[row, anchor] >= Kind.DATE) and (units or under_names):
        return bool(others) and sum(map(is_unit, others)) >= len(others) / 2
    return units > len(others) / 2


def distinct(headings: Sequence[Heading]) -> list[Heading]:
    """The headings with names that differ: by their units, or else by a count."""
    named = [
        heading if heading.name else replace(heading, name=f"column {number}")
        for number, heading in enumerate(headings, 1)
    ]
    names = Counter(heading.name for heading in named)
    pairs = Counter((heading.name, heading.unit) for heading in named)
    taken, seen, result = set(names), Counter[str](), []
    for heading in named:
        name = heading.name
        if names[name] > 1:
            seen[heading.name] += 1
            by_unit = heading.unit and pairs[name, heading.unit] == 1
            name = f"{name} ({heading.unit if by_unit else seen[name]})"
            while name in taken:
                name += "'"
            taken.add(name)
        result.append(replace(heading, name=name, spellings=(heading.name, *heading.spellings)))
    return result


def _spread_merged(grid: Grid, texts: dict[int, list[str]]) -> bool:
    """Copy each merged cell of these rows to the columns that it spans. False if there is none."""
    merged = [span for span in grid.merged if span[0][0] in texts]
    for (top, left), (_, right) in merged:
        for column in range(left + 1, min(right + 1, len(texts[top]))):
            texts[top][column] = texts[top][left]
    return bool(merged)


def _spread_groups(rows: list[list[str]], anchor: int) -> None:
    """Carry a group's name to the right, as the merged cell that it was before export."""
    starts = {anchor, anchor + 1}
    for level, cells in enumerate(rows[:-1]):
        own = {column for column, cell in enumerate(cells) if cell}
        for column in range(1, len(cells)):
            has_member = any(lower[column] for lower in rows[level + 1 :])
            if has_member and column not in starts and column not in own:
                cells[column] = cells[column - 1]
        starts |= own


def names_nothing(text: str) -> bool:
    """Whether a header's cell is blank, a unit, or only a word such as "Value"."""
    is_label = len(text) == 1 and text.isalpha()
    return not text or text in VALUE or (is_unit(text) and not is_label)


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "（）") else text


def is_unit_cell(text: str) -> bool:
    # Alone, these are more often a label (train C, a daily minimum) than a unit.
    is_label = (len(text) == 1 and text not in "%℃℉") or text in ("Min", "MIN", "Day", "Hour")
    return not is_label and is_unit(text)
