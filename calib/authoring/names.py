"""Read the names of a table's columns in the light of each other, and of their sheet's."""

import re
from itertools import takewhile

from calib.authoring.exports import Export
from calib.inputs.quality.meanings import Label, label_of

_LEAST_COLUMNS = 4


def labels_of(export: Export) -> dict[str, Label]:
    """A historian may give a column both a tag and a description; the more telling counts."""
    table, (prefix, suffix) = export.table, _affixes(export)
    labels = {}
    for name in table.values:
        unit = table.units.get(name, "")
        names = [
            x.removeprefix(prefix).removesuffix(suffix) for x in (name, *table.spellings[name])
        ]
        own = label_of(names[0], unit)
        if not ((own.variable and own.place and not own.is_vague) or own.instead):
            own = max((label_of(one, unit) for one in names), key=_information)
        labels[name] = own
    return labels


def usual_place(export: Export) -> str | None:
    """Where a column was sampled unless it says otherwise, by its fellows, sheet or file."""
    sheet = str(export.options.get("sheet") or "")
    for text in (*_affixes(export), sheet or export.table.path.stem):
        place = label_of(re.sub("(?i)raw", "", text)).place
        # Tags and files are often named after a town or a river.
        if place and (place != "elsewhere" or text == sheet):
            return place
    return None


def _information(label: Label) -> tuple[bool, ...]:
    return bool(label.instead), bool(label.variable), bool(label.place), not label.is_vague


def _affixes(export: Export) -> tuple[str, str]:
    """The words that most names start and end with, such as a plant's, if they tell no column."""
    names = list(export.table.values)
    prefix, suffix = _start(names), _start([name[::-1] for name in names])[::-1]
    return prefix * _is_idle(prefix), suffix * _is_idle(suffix)


def _start(names: list[str]) -> str:
    if len(names) < _LEAST_COLUMNS:
        return ""
    names, odd = sorted(names), len(names) // 10
    pairs = zip(names[odd], names[-1 - odd], strict=False)
    shared = "".join(one for one, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    return re.sub(r"[^\W_]*$", "", shared)


def _is_idle(text: str) -> bool:
    said = label_of(text)
    is_remark = said.instead not in ("", "a signal of equipment") and not said.strange
    return not (is_remark or any(one.kind in ("variables", "units") for one in said.terms))
