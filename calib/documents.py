"""Read a YAML file into plain data, remembering the line of every key."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from calib.encoding import decode
from calib.errors import InputError, Location, suggest

Key = tuple[str | int, ...]

MOST_BYTES = 256 * 1024
MOST_DEPTH = 30
MOST_VALUES = 50_000

_TYPED_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("null", "bool", "int", "float")}
_MERGE_TAG = "tag:yaml.org,2002:merge"
# Word processors and web pages put these where the writer typed a plain space.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": ""})


@dataclass(frozen=True)
class Document:
    """A YAML mapping, and where each of its keys was written."""

    path: Path
    sha256: str
    content: Mapping[str, Any]
    locations: Mapping[Key, Location]
    notices: tuple[str, ...]

    def locate(self, key: Key) -> Location:
        """The line of `key`, or of its nearest parent that the file spells out."""
        while key and key not in self.locations:
            key = key[:-1]
        return self.locations.get(key, Location(self.path))

    def error(self, key: Key, message: str) -> InputError:
        return InputError(message, self.locate(key))

    @contextmanager
    def at(self, key: Key) -> Iterator[None]:
        """Give the line of `key` to any InputError that has no place of its own."""
        try:
            yield
        except InputError as error:
            if error.location:
                raise
            raise self.error(key, error.message) from None

    def require(self, key: Key, name: str, known: Collection[str], kind: str) -> str:
        """`name`, written at `key`, if it is one of `known`."""
        if name not in known:
            raise self.error(key, f'no {kind} "{name}"; {suggest(name, known)}')
        return name

    def check_format(self, newest: int) -> None:
        """Refuse a file from a later release before its unknown keys are mistaken for typos."""
        version = self.content.get("format", newest)
        if isinstance(version, int | float) and version > newest:
            raise self.error(
                ("format",),
                f"this file has format {version}, and this release reads up to format {newest}; "
                "upgrade sludge-calib",
            )


def read_document(path: Path) -> Document:
    """Read `path` as YAML 1.2. Dates stay text, and a repeated key is an error."""
    raw = _read_bytes(path)
    text, guess = decode(raw, path)
    # The fences of a code block, copied along with it, become comments and keep their lines.
    root = _compose(re.sub("(?m)^```", "#", text.translate(_SPACES)), path)
    if not isinstance(root, MappingNode):
        raise InputError('expected lines of the form "key: value"', Location(path, 1))
    builder = _Builder(path)
    content = builder.build(root, ())
    notices = (
        [f"{path.name} is not UTF-8. If its text looks wrong, save it as UTF-8."] if guess else []
    )
    return Document(path, sha256(raw).hexdigest(), content, builder.locations, tuple(notices))


def _read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError("this is a folder; name the YAML file inside it", Location(path))
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read this file ({error.strerror}); check its name", Location(path)
        ) from None
    if len(raw) > MOST_BYTES:
        raise InputError(
            f"a YAML file may hold {MOST_BYTES // 1024} kB at most; put series in a table",
            Location(path),
        )
    return raw


def _compose(text: str, path: Path) -> Node | None:
    try:
        depth = 0
        for event in YAML(typ="safe", pure=True).parse(text):
            depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
            if depth > MOST_DEPTH:
                raise _too_deep(Location(path, event.start_mark.line + 1))
        return YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except YAMLError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"not a YAML text file ({reason})", Location(path)) from None


def _too_deep(location: Location) -> InputError:
    return InputError(f"nested more than {MOST_DEPTH} levels deep; flatten it", location)


def _syntax_error(error: MarkedYAMLError, text: str, path: Path) -> InputError:
    mark = error.problem_mark
    # An unclosed bracket or quote is only noticed lines after the mistake.
    if error.context_mark and any(word in error.context for word in ("flow", "quoted", "key")):
        mark = error.context_mark
    lines = text.splitlines()
    line = lines[mark.line] if mark.line < len(lines) else ""
    if "\t" in line:
        remedy = "use spaces instead of tabs"
    elif "：" in line:
        remedy = 'write ": " instead of the full-width colon'
    elif (
        "undefined alias" in error.problem
        or "'`'" in error.problem
        or "alias" in str(error.context)
    ):
        remedy = "put quotes round text that begins with * or `"
    elif "escape" in error.problem:
        remedy = "write a path with / or put it in 'single quotes'"
    else:
        remedy = 'check indentation and brackets, and put quotes round text that holds ": "'
    return InputError(f"not valid YAML ({error.problem}); {remedy}", Location(path, mark.line + 1))


class _Builder:
    """Turns YAML nodes into dicts and lists, counting them so that aliases cannot explode."""

    def __init__(self, path: Path) -> None:
        self.locations: dict[Key, Location] = {}
        self._path = path
        self._constructor = YAML(typ="safe", pure=True).constructor
        self._count = 0

    def build(self, node: Node, key: Key, depth: int = 0) -> Any:
        self._count += 1
        if self._count > MOST_VALUES:
            raise InputError(
                f"more than {MOST_VALUES:,} values once aliases are expanded; use fewer",
                self._locate(node),
            )
        if depth > MOST_DEPTH:
            raise _too_deep(self._locate(node))
        if isinstance(node, MappingNode):
            return self._mapping(node, key, depth + 1)
        if isinstance(node, SequenceNode):
            self.locations |= {(*key, i): self._locate(item) for i, item in enumerate(node.value)}
            return [self.build(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        if str(node.tag) not in _TYPED_TAGS:
            return node.value
        try:
            return self._constructor.construct_object(node)
        except (ValueError, KeyError):
            raise InputError(f'cannot read "{node.value[:40]}"', self._locate(node)) from None

    def _mapping(self, node: MappingNode, key: Key, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value in node.value:
            here = self._locate(name_node)
            if not isinstance(name_node, ScalarNode):
                raise InputError("a key must be a plain name; check the brackets", here)
            if str(name_node.tag) == _MERGE_TAG:
                for source in value.value if isinstance(value, SequenceNode) else [value]:
                    if not isinstance(source, MappingNode):
                        raise InputError('"<<" takes the alias of a mapping', here)
                    merged = self.build(source, key, depth) | merged
                continue
            name = name_node.value
            if name in own:
                first = self.locations[(*key, name)].line
                raise InputError(f'"{name}" is repeated (first on line {first}); keep one', here)
            self.locations[(*key, name)] = here
            own[name] = self.build(value, (*key, name), depth)
        return merged | own

    def _locate(self, node: Node) -> Location:
        return Location(self._path, node.start_mark.line + 1)
