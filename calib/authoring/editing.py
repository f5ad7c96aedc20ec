"""Change keys in the text of a YAML file, and leave its comments and layout as they are."""

import io
import json
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events

from calib.base.documents import Key, content_of
from calib.base.errors import InputError, Location


@dataclass
class _Node:
    """Where a value stands in the text. A mapping has the place of each key, with its value."""

    start: int
    end: int
    flow: bool = False
    entries: "dict[str, tuple[_Node, _Node]] | None" = None


def flow(value: Any) -> str:
    """The value as YAML on one line."""
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = True, 10**6
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda data: True
    is_whole = isinstance(value, dict | list)
    yaml.dump(value if is_whole else [value], stream)
    text = stream.getvalue().strip() if is_whole else stream.getvalue().strip()[1:-1]
    # JSON is YAML too, and keeps a line break within its line.
    return json.dumps(value) if "\n" in text else text


def comment(text: str, indent: int = 0) -> str:
    """Whatever the text holds, it stays within comment lines."""
    words, lead = "".join(one if one.isprintable() else " " for one in text), " " * indent + "# "
    lines = textwrap.wrap(words, 100 - len(lead), break_long_words=False, break_on_hyphens=False)
    return "".join(f"{lead}{line}\n" for line in lines)


class Editor:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self._path = text.replace("\r\n", "\n").replace("\r", "\n").rstrip() + "\n", path

    @property
    def content(self) -> dict[str, Any]:
        return content_of(self.text, self._path)

    def become(self, wanted: Mapping[str, Any]) -> None:
        """Make the fewest edits that give this content."""
        before = self.text
        with suppress(InputError):
            self._edit((), self.content, wanted)
            if self.content == wanted:
                return
        # An alias has carried an edit to another place, or has lost its anchor.
        self.text = before
        self._spell_out()
        self._edit((), self.content, wanted)
        if self.content != wanted:
            raise InputError(
                "this file's layout cannot be edited; simplify it", Location(self._path)
            )

    def mark(self, key: Key, text: str) -> None:
        """Put a comment above the line of `key`, or of its nearest parent."""
        node = place = self._parse()[0]
        for part in key:
            if part not in (node.entries or ()):
                break
            place, node = (node.entries or {})[str(part)]
        start = self.text.rfind("\n", 0, place.start) + 1
        line = self.text[start:]
        self._put(start, start, comment(text, len(line) - len(line.lstrip(" "))))

    def _edit(self, path: Key, old: Any, new: Any) -> None:
        node = self._find(path)[1]
        if (
            node.entries is None
            or not isinstance(new, dict)
            or (len(path) == 1 and node.flow and len(flow(new)) > 90)
        ):
            return self._replace(path, new)
        for i, (key, value) in enumerate(new.items()):
            if key not in node.entries and (key not in old or old[key] != value):
                # The order of tanks is the water's.
                later = (k for k in list(new)[i:] if k in node.entries and path[-1:] == ("tanks",))
                self._insert(path, key, value, next(later, None))
            elif old[key] != value:
                self._edit((*path, key), old[key], value)
        for key in old.keys() - new.keys():
            if node.flow or key not in node.entries or not new:
                return self._replace(path, new)
            name, value = self._find((*path, key))
            start, end = self.text.rfind("\n", 0, name.start) + 1, self._line_end(value.end) + 1
            self._put(start, end, self._comments(start, end, name.start - start))

    def _replace(self, path: Key, value: Any) -> None:
        name, node = self._find(path)
        start = self.text.rfind("\n", 0, name.start) + 1
        kept = self._comments(name.end, node.end, name.start - start)
        self._put(name.end, node.end, self._written(path, value))
        self._put(start, start, kept)

    def _insert(self, path: Key, key: str, value: Any, before: str | None) -> None:
        node, entry = self._find(path)[1], flow(key) + self._written((*path, key), value)
        if not node.entries:
            return self._put(node.end - 1, node.end - 1, entry)
        if before is not None:
            start = node.entries[before][0].start
            if node.flow:
                return self._put(start, start, f"{entry}, ")
            # Comments stay above the entry that they are about, or above the first.
            line = self.text.rfind("\n", 0, start) + 1
            ends = [own.end for _, own in node.entries.values() if own.end < start]
            at = self._line_end(max(ends)) + 1 if ends else line
            return self._put(at, at, " " * (start - line) + entry + "\n")
        name, last = list(node.entries.values())[-1]
        if node.flow:
            return self._put(last.end, last.end, " " * (last.start == last.end) + f", {entry}")
        column, end = (
            name.start - self.text.rfind("\n", 0, name.start) - 1,
            self._line_end(last.end),
        )
        self._put(end, end, "\n" * (1 + (not path)) + " " * column + entry)

    def _written(self, path: Key, value: Any) -> str:
        """What follows a key. A section has a line for each entry."""
        if len(path) > 1 or not isinstance(value, dict) or not value or self._parse()[0].flow:
            return f": {flow(value)}"
        return ":" + "".join(f"\n  {flow(key)}: {flow(own)}" for key, own in value.items())

    def _spell_out(self) -> None:
        """Write out each section that uses an alias, from the last, so that anchors last."""
        content, root, aliases = self.content, *self._parse()[::2]
        for key, (_, node) in reversed(list((root.entries or {}).items())):
            if key in content and any(node.start <= at < node.end for at in aliases):
                self._replace((key,), content[key])

    def _find(self, path: Key) -> tuple[_Node, _Node]:
        name = node = self._parse()[0]
        for key in path:
            name, node = (node.entries or {})[str(key)]
        return name, node

    def _put(self, start: int, end: int, text: str) -> None:
        self.text = self.text[:start] + text + self.text[end:]

    def _line_end(self, position: int) -> int:
        return self.text.index("\n", len(self.text[:position].rstrip()))

    def _comments(self, start: int, end: int, indent: int) -> str:
        bare = list(self.text)
        for scalar in self._parse()[1]:
            bare[scalar.start : scalar.end] = " " * (scalar.end - scalar.start)
        found = re.findall("#.*", "".join(bare[start:end]))
        return "".join(f"{' ' * indent}{line}\n" for line in found)

    def _parse(self) -> tuple[_Node, list[_Node], list[int]]:
        return _parsed(self.text)


@lru_cache(maxsize=2)
def _parsed(text: str) -> tuple[_Node, list[_Node], list[int]]:
    """The root, every scalar, and the places of the aliases."""
    stream = iter(YAML(typ="safe", pure=True).parse(text))
    scalars: list[_Node] = []
    aliases: list[int] = []

    def read(event: events.Event) -> _Node:
        node = _Node(event.start_mark.index, event.end_mark.index)
        if not isinstance(event, events.CollectionStartEvent):
            aliases.extend([node.start] * isinstance(event, events.AliasEvent))
            scalars.append(node)
            return node
        items = []
        while not isinstance(inner := next(stream), events.CollectionEndEvent):
            items.append((getattr(inner, "value", None), read(inner)))
        node.flow = bool(event.flow_style)
        if isinstance(event, events.MappingStartEvent):
            node.entries = {}
            for (key, name), (_, value) in zip(items[::2], items[1::2], strict=True):
                if value.start == value.end:
                    # A blank has no place of its own.
                    colon = re.compile(r"( *:)?").match(text, name.end)
                    value.start = value.end = colon.end() if colon else name.end
                node.entries[str(key)] = name, value
        node.end = inner.end_mark.index if node.flow else items[-1][1].end
        return node

    return read(next(one for one in stream if isinstance(one, events.NodeEvent))), scalars, aliases
