"""Blocks side by side, each with its own times: where they lie, and their columns' names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.base.units import is_unit
from calib.tables.cells.grid import Grid, Kind, kind_of, text_of
from calib.tables.layout import vocabulary
from calib.tables.layout.header import Heading, also_called, heading_of, names_nothing, read_header
from calib.tables.layout.name_units import has_outlet, time_unit_in
from calib.tables.layout.vocabulary import names_time, without_time


@dataclass(frozen=True)
class Block:
    """Columns that share their times. Some sheets set several blocks side by side."""

    time: tuple[int, ...]
    """One column; or date and time of day; or year, month, day and perhaps hour and minute.
    Samples have none."""
    columns: range


def blocks_of(times: Sequence[tuple[int, ...]], grid: Grid, first: int) -> list[Block]:
    """The columns that go with each of `times`: those after it, unless the last has none."""
    has_more = grid.kinds[first:, max(times[-1]) + 1 :].any()
    inner = [min(time) for time in times[1:]] if has_more else [max(t) + 1 for t in times[:-1]]
    edges = [0, *inner, grid.cells.shape[1]]
    return [Block(time, range(*edges[n : n + 2])) for n, time in enumerate(times)]


def header_of_blocks(grid: Grid, rows: Sequence[int], blocks: Sequence[Block]) -> list[int]:
    """The header's `rows`, and those above that say something else of each block."""
    top = min(rows, default=0)
    while top:
        cells = [tuple(filter(None, grid.cells[top - 1, block.columns])) for block in blocks]
        are_words = grid.kinds[top - 1].max() == Kind.TEXT
        is_setting = any(text_of(cell).endswith(":") for own in cells[:1] for cell in own)
        is_alike = len(set(map(len, cells))) == 1
        if not (are_words and all(cells) and (is_alike or not is_setting)):
            break
        top -= 1
    return [*range(top, min(rows, default=0)), *rows]


def block_headings(grid: Grid, rows: Sequence[int], blocks: Sequence[Block]) -> list[Heading]:
    """A heading for each column. What stands above a block's times may name its values."""
    leads = {row: [text_of(grid.cells[row, block.time[0]]) for block in blocks] for row in rows}
    # A word that every block repeats, such as "Tag", is the label of its row.
    titled = [row for row in rows if len(set(leads[row])) > 1 or len(blocks) == 1]
    in_is_place = has_outlet(text_of(cell) for row in rows for cell in grid.cells[row])
    headings = []
    for n, block in enumerate(blocks):
        titles = {row: leads[row][n] for row in titled if _is_title(leads[row][n])}
        headings += _headings(grid, rows, block, titles, in_is_place)
    return headings


def _is_title(text: str) -> bool:
    if kind_of(text) != Kind.TEXT or names_time(text) or vocabulary.DATE_PATTERN.search(text):
        return False
    if any(text in words for words in (vocabulary.UNIT, vocabulary.VARIABLE, vocabulary.CAPTION)):
        return False
    is_of_time = is_unit(text) and "/" not in text and time_unit_in(text.strip("()[]"))
    return not is_of_time and bool(without_time(text))


def _headings(
    grid: Grid, rows: Sequence[int], block: Block, titles: dict[int, str], in_is_place: bool
) -> list[Heading]:
    left, right = block.columns.start, block.columns.stop
    cells, anchor = grid.cells[: max(rows, default=0) + 2, left:right].copy(), block.time[0] - left
    filled = [c - left for c in block.columns if c not in block.time and grid.kinds[:, c].any()]
    values = [column for column in filled if column > anchor] or filled
    # A tag without data has a heading like the others, but no times to begin a block.
    lowest = cells[max(rows)]
    empty = (c for c in values if c > anchor and lowest[c] and lowest[c] == lowest[anchor])
    if (end := next(empty, None)) is not None and not grid.kinds[
        max(rows) + 1 :, left + end + 1 : right
    ].any():
        values = [column for column in values if column < end]
    is_timed = any(names_time(cells[row, anchor]) for row in rows)
    names, others = [], []
    for row, title in titles.items():
        beside = [text_of(cells[row, column]) for column in values]
        is_named = not all(names_nothing(text) for text in beside)
        is_plain = is_timed or without_time(title) == title
        if is_named and not (is_plain and len(values) > 1):
            others += [title] * is_plain
        else:
            names.append(title if is_plain else without_time(title))
        if is_plain:
            cells[row, anchor] = ""
    merged = [
        ((top, start - left), (bottom, end - left))
        for (top, start), (bottom, end) in grid.merged
        if left <= start < right and not (start == block.time[0] and top in titles)
    ]
    own = replace(grid, cells=cells, merged=merged)
    headings = read_header(own, [row for row in rows if own.kinds[row].any()], anchor, in_is_place)
    for column in values:
        headings[column] = also_called(
            _titled(headings[column], names, len(values) == 1, in_is_place), others
        )
    return headings


def _titled(heading: Heading, titles: Sequence[str], is_lone: bool, in_is_place: bool) -> Heading:
    """The heading under its block's titles. A tag is its name only for want of another.

    A letter above a block's lone column is its unit; among several, it may be a train's label.
    """
    if not titles:
        return heading
    if is_lone and not heading.unit and len(heading.parts) == 1 and is_unit(heading.name):
        heading = replace(heading, unit=heading.name, parts=())
    parts = [*titles, *(part for part in heading.parts if part not in vocabulary.VALUE)]
    words = [part for part in parts if not vocabulary.TAG.fullmatch(part)]
    has_name = not all(map(names_nothing, words))
    named = heading_of(words if has_name else parts, heading.unit, in_is_place)
    in_full = heading_of([*titles, *heading.parts], heading.unit, in_is_place)
    return also_called(named, [*in_full.spellings, *heading.spellings])
