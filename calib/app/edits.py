"""What the page asks to change, done to the text of the study with its comments kept."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from calib.app.shapes import key_of, put, shape_at, value_at
from calib.authoring.editing import Editor
from calib.base.documents import Key, content_of
from calib.base.errors import InputError
from calib.plant.stream_schema import Share
from calib.plant.symbols import dotted
from calib.study import Study

Edits = Sequence[tuple[Key, Any]]
_TANKS = ("plant", "tanks")
_BOTH = re.compile(r'give "(\w+)" or "(\w+)", not both')
# Each tank's share of the volume, and whether it is aerated; and the recycles, with their ratios.
LAYOUTS: dict[str, tuple[dict[str, tuple[float, bool]], dict[str, tuple[str, str, float]]]] = {
    "One aerated tank": ({"aerobic": (1, True)}, {}),
    "Pre-denitrification (MLE)": (
        {"anoxic": (0.33, False), "aerobic": (0.67, True)},
        {"internal": ("aerobic", "anoxic", 3)},
    ),
    "Anaerobic, anoxic and aerobic (A2O)": (
        {"anaerobic": (0.1, False), "anoxic": (0.3, False), "aerobic": (0.6, True)},
        {"internal": ("aerobic", "anoxic", 3)},
    ),
    "Anoxic, then three aerated tanks": (
        {"anoxic": (0.31, False), "first": (0.23, True), "second": (0.23, True)}
        | {"aerobic": (0.23, True)},
        {"internal": ("aerobic", "anoxic", 3)},
    ),
    "Four-stage Bardenpho": (
        {"anoxic": (0.2, False), "aerobic": (0.55, True), "post_anoxic": (0.2, False)}
        | {"reaeration": (0.05, True)},
        {"internal": ("aerobic", "anoxic", 4)},
    ),
}


def typed(text: str, key: Key) -> Any:
    """What was typed into a field: text where the schema has text, and else as YAML reads it."""
    if not text.strip():
        return None
    return text if shape_at(key).kind is str else content_of(text, Path(dotted(key)))


def applied(editor: Editor, edits: Edits) -> None:
    """A key that is added replaces one that cannot stand beside it, as `air` does a `DO`.

    The estimates and values of what is removed go with it.
    """
    content = before = editor.content or {}
    for key, value in edits:
        is_new = value_at(content, key) is None
        content = put(content, key, value)
        for rival in _rivals(content, key) if is_new and value is not None else ():
            content = put(content, rival, None)
    for section in ("estimate", "parameters"):
        names = shape_at((section,)).expanded(content.get(section))
        for name in names if isinstance(names, dict) else ():
            if _is_gone(name, before, content):
                content = put(content, (section, name), None)
    editor.become(content)


def _is_gone(name: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """Whether a dotted name was of a part, or of a column, that the study no longer has."""
    key = key_of(before, name)
    if key[-1] in ("scale", "offset") and shape_at(key[:-1]).form == "quantity":
        key = (*key[:-1], "column")
    parts = (key[:i] for i in range(2, len(key) + 1))
    return any(value_at(before, x) is not None and value_at(after, x) is None for x in parts)


def _rivals(content: Mapping[str, Any], key: Key) -> list[Key]:
    for depth in range(len(key), 1, -1):
        holder = key[: depth - 1]
        try:
            if (shape := shape_at(holder)).form == "record":
                shape.kind.model_validate(value_at(content, holder))
        except ValueError as error:
            for pair in _BOTH.findall(str(error)):
                if key[depth - 1] in pair:
                    return [(*holder, name) for name in pair if name != key[depth - 1]]
    return []


def place_tank(editor: Editor, name: str, at: int, record: Any = None) -> None:
    """Move a tank to this place in the water's order, or add one there."""
    tanks = dict(value_at(editor.content, _TANKS) or {})
    if record is not None and name in tanks:
        raise InputError(f'there is a tank called "{name}" already; choose another name')
    record = tanks.pop(name, record)
    entries = [*tanks.items()]
    entries.insert(at, (name, record))
    for own in filter(None, (tanks, dict(entries))):
        editor.become(put(editor.content, _TANKS, own))


def rename_tank(editor: Editor, old: str, new: str) -> None:
    """Every key and value that names it follows."""
    if new in (value_at(editor.content, _TANKS) or ()) or not new.strip() or "." in new:
        raise InputError("give the tank a name that no other has, and that holds no dot")
    own = re.compile(rf"(^|plant\.tanks\.){re.escape(old)}(?=\.)")

    def renamed(node: Any, key: Key) -> Any:
        name = next((part for part in reversed(key) if isinstance(part, str)), "")
        if key[:1] in (("data",), ("exclude",)) or name == "column":
            return node
        if isinstance(node, list):
            return [renamed(one, (*key, i)) for i, one in enumerate(node)]
        if isinstance(node, dict):
            return {renamed(k, (*key, 0)): renamed(one, (*key, k)) for k, one in node.items()}
        if node == old and name in ("tanks", "from", "to"):
            return new
        return own.sub(lambda found: found[1] + new, node) if isinstance(node, str) else node

    editor.become(renamed(editor.content, ()))


def lay_out(editor: Editor, layout: str, study: Study) -> None:
    """With the volume that the plant has, and the aeration of its last aerated tank."""
    tanks, recycles = LAYOUTS[layout]
    old = study.record.plant.tanks
    total = sum(study.simulator.settings[f"plant.tanks.{k}.volume"].in_default_unit for k in old)
    aerated = [name for name, tank in old.items() if tank.has_aeration]
    if aerated and "aerobic" not in old:
        rename_tank(editor, aerated[-1], "aerobic")
    kept = value_at(editor.content, (*_TANKS, "aerobic")) if aerated else {"DO": 2}
    new = {
        name: (kept if name == "aerobic" else {"DO": 2} if has_air else {})
        | {"volume": _tidy(share * total)}
        for name, (share, has_air) in tanks.items()
    }
    pumps = {k: {"from": a, "to": b, "ratio": x} for k, (a, b, x) in recycles.items()}
    edits: Edits = [(("plant", "recycles"), pumps or None), (("plant", "lanes"), None)]
    applied(editor, [(_TANKS, {"aerobic": new["aerobic"]}), *edits])
    applied(editor, [(_TANKS, {k: {"volume": x["volume"]} | x for k, x in new.items()})])


def _tidy(value: float) -> float:
    value = float(f"{value:.4g}")
    return int(value) if value.is_integer() else value


def keeping(study: Study, values: Mapping[str, float]) -> Edits:
    """Each number at its own key, in the unit in which it was written there."""
    content, edits = study.document.content, list[tuple[Key, Any]]()
    settings = study.simulator.settings
    # Shares of a whole make room for the one that moved.
    for name, [value] in settings.by_name(settings.rows(values)).items():
        if settings[name].tie or (name not in values and value == settings[name].value):
            continue
        key, value = key_of(content, name), _tidy(value)
        shape, unit = shape_at(key), settings.unit(name)
        if value_at(content, ("estimate", name, "start")) is not None:
            edits.append((("estimate", name, "start"), value))
        if name in study.record.parameters:
            edits.append((("parameters", name), value))
        elif shape.kind is Share and unit == "-":
            edits.append((key, value))
        elif shape.form == "quantity":
            has_unit = value_at(content, (*key, "unit")) is not None
            edits.append((key, f"{value} {unit}" if has_unit else value))
        else:
            edits.append((key if key[-1] == "scale" else ("parameters", name), value))
    return edits
