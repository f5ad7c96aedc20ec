"""Names and units of the columns, from a header of any number of rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from calib.tables.grid import Grid, text_of
from calib.tables.vocabulary import DATE_PATTERN, UNIT, names_time
from calib.units import is_unit

_BRACKETED = re.compile(r"(.*?\S)[\s,_]*[(\[（【]((?:[^()\[\]]|\([^()]*\))+)[)\]）】]")
_WORD_START = re.compile(r"(?<=[\s,])(?=\S)|(?<=[\u4e00-\u9fff])(?=[!-~℃°])")
# The units that people build into names which may hold no slash: flow_mgd, Q_m3h, bod_mg_l.
_IN_IDENTIFIER = re.compile(
    r"_(?:(mgd|gpm|mld|cfs|deg[cf])|(m3|l)_?(?:per_)?(d|day|h|hr|s)|([mu]?g)_?(?:per_)?(l|m3))$",
    re.IGNORECASE,
)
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


def heading_of(cells: Sequence[str], unit: str = "") -> Heading:
    """The heading made of these cells, from the top down, any of which may hold the unit."""
    written = [cell for cell in cells if cell]
    parts: list[str] = []
    for cell in written:
        is_minimum = cell == "min" and not any(map(names_time, parts))
        if parts and not unit and not is_minimum and _is_unit_cell(cell):
            unit = _unbracketed(cell)
            continue
        name, own_unit = _split_unit(cell)
        unit = own_unit if own_unit and unit in ("", "-") else unit
        if name not in parts[-1:]:  # A cell merged down over several rows counts once.
            parts.append(name)
    name = " ".join(parts)
    sizes = range(1, len(parts)) if len(parts) <= _MOST_COMBINED else [1]
    shorter = [" ".join(some) for size in sizes for some in combinations(parts, size)]
    with_unit = [f"{name} ({unit})", f"{name} [{unit}]"] if unit else []
    return Heading(name, unit, tuple(parts), (" ".join(written), *written, *shorter, *with_unit))


def read_header(grid: Grid, rows: Sequence[int], anchor: int) -> list[Heading]:
    """A heading for each column, perhaps blank or repeated. `anchor` is a column of times."""
    texts = {row: [text_of(cell)[:_LONGEST] for cell in grid.cells[row]] for row in rows}
    width = grid.cells.shape[1]
    for cells in texts.values():
        cells[0] = re.sub(r"^(#+|%+ |//) ?(?=.)", "", cells[0])
    units = [""] * width
    for row in reversed(rows):
        if len(texts) > 1 and is_units_row(grid, row, anchor):
            units = ["" if cell in UNIT else _unbracketed(cell) for cell in texts.pop(row)]
            break
    merged = [span for span in grid.merged if span[0][0] in texts]
    for (top, left), (_, right) in merged:
        for column in range(left + 1, min(right + 1, width)):
            texts[top][column] = texts[top][left]
    if not merged:
        _spread_groups(list(texts.values()), anchor)
    return [
        heading_of([cells[column] for cells in texts.values()], units[column])
        for column in range(width)
    ]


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
    units = sum(_is_unit_cell(cell) or cell == "-" for cell in others)
    if not lead and (units or under_names):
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


def _unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "（）") else text


def _is_unit_cell(text: str) -> bool:
    # Alone, these are more often a label (train C, a daily minimum) than a unit.
    is_label = (len(text) == 1 and text not in "%℃℉") or text in ("Min", "MIN", "Day", "Hour")
    return not is_label and is_unit(text)


def _split_unit(text: str) -> tuple[str, str]:
    """The name and the unit in `Q (m3/d)`, `Q [m3/d]`, `Q, m3/d` or `Q m3/d`."""
    if match := _BRACKETED.fullmatch(text):
        name, unit = match[1], match[2].strip()
        if _is_bracketed_unit(name, unit):
            return name, unit
    for start in _WORD_START.finditer(text):
        name, unit = text[: start.start()].rstrip(" ,/"), text[start.start() :]
        if name and re.fullmatch(r"(?i)[^/].*/.*|%|°.|℃|mgd|gpm|ppm", unit) and is_unit(unit):
            return name.removesuffix(" in") if unit[0] == "°" else name, unit
    if match := _IN_IDENTIFIER.search(text):
        return text, "/".join(filter(None, match.groups()))
    return text, ""


def _is_bracketed_unit(name: str, unit: str) -> bool:
    if unit in ("C", "F", "K"):
        return re.search(r"(?i)temp|^t(\b|_)|温", name) is not None
    if len(unit) == 1:
        # COD (s) is soluble, and Tank (1) is the first.
        return unit in "%-℃℉dhm" or (unit in "s天秒分" and names_time(name))
    # An unknown unit must not pass for part of the name, or its column for one in default units.
    return is_unit(unit) or ("/" in unit and any(map(is_unit, unit.lower().split("/"))))
