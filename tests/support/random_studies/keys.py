"""The keys and choices of the running schema, as `Record.key` and `Record.key=choice`."""

import json
from functools import cache

from typer.testing import CliRunner

from calib.cli import app

# A record of this many keys that are all another's is that record again, as a duration is a
# quantity, and an experiment a study.
_ALIKE = 5


@cache
def _schema():
    return json.loads(CliRunner().invoke(app, ["schema"]).stdout)


@cache
def _records():
    """Each record's definition, and the name under which its keys count."""
    records = {"Study": _schema(), **_schema()["$defs"]}
    keys = {name: set(record.get("properties", ())) for name, record in records.items()}

    def widest(name):
        alike = [other for other in keys if len(keys[name]) >= _ALIKE and keys[name] <= keys[other]]
        return max(alike or [name], key=lambda other: (len(keys[other]), other))

    return {name: (record, widest(name)) for name, record in records.items()}


def _forms(node):
    """The alternatives of a node, each with its record's name if it has one."""
    if node.get("$ref", "").startswith("#/properties/"):
        return _forms(_schema()["properties"][node["$ref"].rpartition("/")[2]])
    if "$ref" in node:
        record, name = _records()[node["$ref"].rpartition("/")[2]]
        return [(record, name), *_forms({"anyOf": record.get("anyOf", [])})]
    return [(node, None), *(one for own in node.get("anyOf", ()) for one in _forms(own))]


@cache
def offered():
    found = set()
    for record, name in _records().values():
        for key, node in record.get("properties", {}).items():
            choices = [choice for form, _ in _forms(node) for choice in form.get("enum", ())]
            found |= {f"{name}.{key}", *(f"{name}.{key}={choice}" for choice in choices)}
    return frozenset(found)


def is_offered(key):
    """So that the generator also runs on releases that lack a key."""
    return key in offered()


def used(content, node=None):
    """Those that a written study has."""
    found = set()
    for form, name in _forms(node) if node else [(_schema(), "Study")]:
        if isinstance(content, list) and isinstance(form.get("items"), dict):
            found = found.union(*(used(own, form["items"]) for own in content))
        for key, own in content.items() if isinstance(content, dict) else ():
            if key in form.get("properties", ()):
                found |= {f"{name}.{key}", *used(own, form["properties"][key])}
                found |= {f"{name}.{key}={own}"} if isinstance(own, str) else set()
            elif isinstance(below := form.get("additionalProperties"), dict) and below:
                found |= used(own, below)
    return found & offered()
