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
            others = [label_of(one.removeprefix(prefix), unit) for one in table.spellings[name]]
            own = max([own, *others], key=_information)
        labels[name] = own
    return labels


def usual_place(export: Export) -> str | None:
    """Where a column was sampled unless it says otherwise, by its fellows, sheet or file."""
    sheet = str(export.options.get("sheet") or "")
    for text in (_prefix(export), sheet or export.table.path.stem):
        place = label_of(re.sub("(?i)raw", "", text)).place
        # Tags and files are often named after a town or a river.
        if place and (place != "elsewhere" or text == sheet):
            return place
    return None


def _information(label: Label) -> tuple[bool, ...]:
    return bool(label.instead), bool(label.variable), bool(label.place), not label.is_vague


def _prefix(export: Export) -> str:
    """The whole words that most names start with, such as a plant's, if they tell no column."""
    names = sorted(export.table.values)
    if len(names) < _LEAST_COLUMNS:
        return ""
    odd = len(names) // 10
    alike = takewhile(
        lambda pair: pair[0] == pair[1], zip(names[odd], names[-1 - odd], strict=False)
    )
    shared = re.sub(r"[^\W_]*$", "", "".join(letter for letter, _ in alike))
    said = label_of(shared)
    is_telling = any(x.kind == "variables" for x in said.terms) or (
        said.instead and not said.strange
    )
    return "" if is_telling else shared
