"""A JSON Schema of the study file, for completion and checking in editors."""

from typing import Any

from calib.study.sections import Form, file_model

_SCALARS = {"type": ["string", "number", "boolean", "null"]}


def study_schema(form: Form) -> dict[str, Any]:
    """It checks keys and nesting, and admits every shorthand; `calib check` is stricter."""
    schema = file_model(form).model_json_schema(by_alias=True)
    schema["$defs"] = {name: _loosened(record) for name, record in schema["$defs"].items()}
    schema["properties"] = {key: _loosened(value) for key, value in schema["properties"].items()}
    # An experiment may supply these instead.
    del schema["required"]
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **schema, "title": "calib study"}


def _loosened(node: Any) -> Any:
    if isinstance(node, list):
        return [_loosened(item) for item in node]
    if not isinstance(node, dict):
        return node
    inner = {
        key: {name: _loosened(own) for name, own in value.items()}
        if key == "properties"
        else _loosened(value)
        for key, value in node.items()
        if key not in ("title", "default", "gt", "ge", "lt", "le")
    }
    if node.get("type") == "object":
        return inner | {"type": ["object", "array", *_SCALARS["type"]]}
    if node.get("type") == "array":
        return inner | {"type": ["array", "object", *_SCALARS["type"]]}
    is_free = node.get("type") in ("number", "string") and "enum" not in node
    return inner | {"type": ["number", "string"]} if is_free else inner
