"""A JSON Schema of the study file, for completion and checking in editors."""

import re
from collections.abc import Collection
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from calib.kinetics.registry import installed_models
from calib.schema.form import Form, file_model
from calib.schema.variants import not_in_experiments

Schema = dict[str, Any]

_SCALARS = ["string", "number", "boolean", "null"]


def study_schema(form: Form) -> Schema:
    """It checks keys and choices, and admits every shorthand; `calib check` is stricter."""
    schema = file_model(form).model_json_schema(by_alias=True, schema_generator=_WithShorthands)
    records = {name: _loosened(record) for name, record in schema["$defs"].items()}
    keys = {key: _loosened(value) for key, value in schema["properties"].items()}
    records["Steps"]["items"] = {"enum": [name for name, _ in form.steps]}
    records["Steps"]["type"] = ["object", "array", "null"]
    keys["model"] = _models()
    for key in keys:
        if _is_open(schema["properties"][key]):
            barred = not_in_experiments(form) if key == "experiments" else [key]
            keys[key] = {"type": ["object", "null"], "additionalProperties": _variant(keys, barred)}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "calib study",
        # No key is required, since an experiment may supply it.
        "type": "object",
        "properties": keys,
        "additionalProperties": False,
        "$defs": records,
    }


class _WithShorthands(GenerateJsonSchema):
    """A bare word must suit the key that it stands for."""

    def model_schema(self, schema: Any) -> Schema:
        record = super().model_schema(schema)
        key = getattr(schema["cls"], "shorthand", None)
        if key and "enum" in str(own := record["properties"][key]):
            record |= {"if": {"type": "string"}, "then": own}
        return record


def _is_open(node: Schema) -> bool:
    """Whether its entries are variants of the study, which are checked only once they are whole."""
    entry = node.get("additionalProperties")
    forms = entry.get("anyOf", ()) if isinstance(entry, dict) else ()
    return entry is True or any(form.get("additionalProperties") is True for form in forms)


def _variant(keys: Schema, barred: Collection[str]) -> Schema:
    """Any of the study's keys, where a blank one removes the study's."""
    own = {k: {"anyOf": [node, {"type": "null"}]} for k, node in keys.items() if k not in barred}
    return {"type": ["object", "null"], "properties": own, "additionalProperties": False}


def _models() -> Schema:
    """The installed models, in any case and with any dashes, or the path of a file."""
    names = list(installed_models())
    letters = [re.findall(r"[^\W_]", name) for name in names]
    spelt = ["[-_ ]*".join(f"[{x.lower()}{x.upper()}]" for x in own) for own in letters]
    other = rf"[/\\]|\.[yY][aA]?[mM][lL]$|^({'|'.join(spelt)})$"
    return {"type": "string", "anyOf": [{"enum": names}, {"pattern": other}]}


def _loosened(node: Any) -> Any:
    if isinstance(node, list):
        return [_loosened(item) for item in node]
    if not isinstance(node, dict):
        return node
    inner = {
        key: {name: _loosened(own) for name, own in value.items()}
        if key == "properties"
        else value
        if key == "if"
        else _loosened(value)
        for key, value in node.items()
        if key not in ("title", "default", "gt", "ge", "lt", "le")
    }
    if node.get("type") == "object":
        return inner | {"type": ["object", "array", *_SCALARS]}
    if node.get("type") == "array":
        # One value stands for a list of it alone.
        alone = {"if": {"type": ["object", "string"]}, "then": inner.get("items", {})}
        return inner | alone | {"type": ["array", "object", *_SCALARS]}
    if node.get("type") in ("number", "string") and "enum" not in node:
        # An editor completes a key with a value of the first type.
        return inner | {"type": list(dict.fromkeys([node["type"], "number", "string"]))}
    return inner
