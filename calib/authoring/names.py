"""Read the names of a table's columns in the light of each other, and of their sheet's."""

import re
from itertools import takewhile

from calib.authoring.exports import Export
from calib.inputs.quality.meanings import Label, label_of

_LEAST_COLUMNS = 4


def labels_of(export: Export) -> dict[str, Label]:
    """A historian may give a column both a tag and a description; the more telling counts."""
    table, prefix = export.table, _prefix(export)
    labels = {}
    for name in table.values:
        unit = table.units.get(name, "")
        own = label_of(name.removeprefix(prefix), unit)
        if not ((own.variable and own.place and not own.is_vague) or own.instead):
            others = [label_of(one, unit) for one in table.spellings[name]]
            own = max([own, *others], key=_information)
        labels[name] = own
    return labels


def usual_place(export: Export) -> str | None:
    """Where a column was sampled unless it says otherwise, by its fellows, sheet or file."""
    title = str(export.options.get("sheet") or export.table.path.stem)
    places = (label_of(re.sub("(?i)raw", "", text)).place for text in (_prefix(export), title))
    place = next(filter(None, places), None)
    # A file is often named after its town or river.
    return None if place == "elsewhere" and "sheet" not in export.options else place


def _information(label: Label) -> tuple[bool, ...]:
    return bool(label.instead), bool(label.variable), bool(label.place), not label.is_vague


def _prefix(export: Export) -> str:
    """The whole words that all names start with, such as a plant's name, if they tell no column."""
    names = list(export.table.values)
    letters = takewhile(lambda own: len(set(own)) == 1, zip(*names, strict=False))
    start = "".join(own[0] for own in letters)
    shared = re.sub(r"[^\W_]*$", "", start) if len(names) >= _LEAST_COLUMNS else ""
    said = label_of(shared)
    is_telling = any(one.kind in ("variables", "remarks", "quantities") for one in said.terms)
    return "" if is_telling else shared
