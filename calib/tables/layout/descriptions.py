"""Units that stand apart from the names: in descriptions, or in a list above the table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from calib.base.units import is_unit
from calib.tables.cells.grid import Grid, text_of
from calib.tables.layout.header import Heading, also_called, is_unit_cell, unbracketed
from calib.tables.layout.name_units import split_unit


def described(heading: Heading, descriptions: Iterable[str]) -> Heading:
    """The heading, with the unit that its descriptions agree on, and with them as other names."""
    if heading.unit:
        return heading
    found = {text: ("", text) if is_unit_cell(text) else split_unit(text) for text in descriptions}
    units = {unbracketed(unit) for _, unit in found.values() if unit}
    if len(units) != 1:
        return heading
    names = [one for text, (name, unit) in found.items() if name and unit for one in (name, text)]
    return also_called(replace(heading, unit=units.pop()), names)


def with_legend(headings: Sequence[Heading], grid: Grid, end: int) -> list[Heading]:
    """The headings, each described by any line before the row `end` that is about it alone."""
    names = {heading.name for heading in headings if not is_unit(heading.name)}
    legend: dict[str, list[str]] = {}
    for row in grid.cells[:end]:
        cells = [text_of(cell).lstrip("# ").rstrip(":") for cell in row if cell != ""]
        if len(named := names.intersection(cells)) == 1:
            name = named.pop()
            legend.setdefault(name, []).extend(cell for cell in cells if cell != name)
    return [described(heading, legend.get(heading.name, ())) for heading in headings]
