"""Lay a model file over the one that it `extends`."""

import copy
import re
from collections.abc import Mapping
from typing import Any

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def extend(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The content of the extended model, before validation."""
    inherited = copy.deepcopy({key: value for key, value in base.items() if key != "name"})
    _drop_what_is_void(inherited, changes)
    _redefine(_section(inherited, "measured"), _section(changes, "measured"))
    return _overlay(inherited, changes)


def _section(content: Mapping[str, Any], key: str) -> dict[str, Any]:
    found = content.get(key)
    return found if isinstance(found, dict) else {}


def _drop_what_is_void(inherited: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """What the base says about a component or a set goes when that does."""
    for name, change in _section(changes, "components").items():
        if change is None or (isinstance(change, dict) and change.get("phase") == "gas"):
            _section(inherited, "validity").pop(name, None)
    if _section(changes, "parameter_sets").get(str(inherited.get("default_set")), {}) is None:
        del inherited["default_set"]


def _redefine(inherited: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """A new formula holds in all water, and may build on a variable that read the old one."""
    old = {name: str(_section(inherited, name).get("value")) for name in inherited}
    new = {
        name: str(one["value"]) for name in changes if "value" in (one := _section(changes, name))
    }
    for name in new:
        _section(inherited, name).pop("influent", None)
    for name in old.keys() - new.keys():
        circular = {other for other in old.keys() & new if name in _NAME.findall(new[other])}
        if circular.intersection(_NAME.findall(old[name])):
            written_out = {other: f"({old[other]})" for other in circular}
            inherited[name]["value"] = _substitute(old[name], written_out)


def _substitute(formula: str, replacements: Mapping[str, str]) -> str:
    return _NAME.sub(lambda found: replacements.get(found[0], found[0]), formula)


def _overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, `null` removes a key, and anything else replaces it."""
    merged = dict(base)
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = _overlay(merged[key], value)
        else:
            merged[key] = value
    return merged
