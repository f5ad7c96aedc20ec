"""The numbers of a draft that can be set by name, and the file that says the same."""

from dataclasses import replace

from random_studies.amounts import Amount, Column

# These say how data are read, or only serve the checks.
_NO_NUMBERS = ("shift", "TSS")


def knobs(draft):
    """The value of each, in default units. A column has its scale and its offset."""
    found = {}
    for name, leaf in draft.leaves().items():
        if not name.startswith(("temperature", "influent.", "plant.", "initial.")):
            continue
        if name.rpartition(".")[2] in _NO_NUMBERS:
            continue
        if isinstance(leaf, Amount):
            found[name] = leaf.value
        elif set(draft.tables[leaf.table].values[leaf.name]) != {0, 1}:
            found |= {f"{name}.scale": leaf.keys.get("scale", 1.0), f"{name}.offset": 0.0}
    found |= draft.model.parameters | draft.content.get("parameters", {})
    return {k: value for k, value in found.items() if k not in draft.content.get("tied", ())}


def estimable(draft):
    """Not durations that shape the inputs, nor offsets, whose bounds would cross zero."""
    fixed = (".timer.", ".timetable.", "sbr.start", ".smoothing", ".offset")
    return {k: x for k, x in knobs(draft).items() if x and not any(word in k for word in fixed)}


def moved(draft, name, factor):
    """That number times a factor; for an offset, that part of the column's mean."""
    if name.endswith(".offset"):
        return abs(factor - 1) * draft.mean_of(draft.get(name.removesuffix(".offset")))
    return factor * knobs(draft)[name]


def rewritten(draft, values):
    """A draft that has these values of its own, and in place of any tie the value that follows."""
    ties = draft.content.get("tied", {}).values()
    values = values | {x.name: x.at(values[x.source]) for x in ties if x.source in values}
    draft = draft.but(tied=None)
    for name, value in values.items():
        parent, _, last = name.rpartition(".")
        if name in draft.model.parameters:
            draft.content.setdefault("parameters", {})[name] = value
        elif not isinstance(column := draft.get(parent), Column):
            _make_room(draft, name, value)
            draft.set(name, replace(draft.get(name), value=value))
        elif last == "scale":
            column.keys["scale"] = value
        else:
            draft.tables[column.table].values[column.name] += value / column.keys.get("scale", 1)
    return draft


def shares_beside(draft, name):
    """The other parts of a whole that has no "rest"."""
    parent = name.rpartition(".")[0]
    if parent.endswith("fractions") and not draft.get(parent[:-9] + "characterisation"):
        parts = [f"{parent}.{key}" for key in draft.get(parent)]
    elif name.endswith(".share"):
        parts = [f"plant.lanes.{lane}.share" for lane in draft.plant["lanes"]]
    else:
        return []
    return [] if "rest" in map(draft.get, parts) else [one for one in parts if one != name]


def _make_room(draft, name, value):
    factor = (1 - value) / (1 - draft.get(name).value) if shares_beside(draft, name) else 1
    for other in shares_beside(draft, name):
        draft.set(other, replace(draft.get(other), value=factor * draft.get(other).value))
