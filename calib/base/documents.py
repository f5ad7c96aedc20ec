"""Read a YAML file into plain data, remembering the line of every key."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import ComposerError
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from calib.base.encoding import decode
from calib.base.errors import InputError, KeyPath, Location, Misspelling, together, unknown

Key = tuple[str | int, ...]

MOST_BYTES = 256 * 1024
MOST_DEPTH = 30
MOST_VALUES = 50_000

_TYPED_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("null", "bool", "int", "float")}
_MERGE_TAG = "tag:yaml.org,2002:merge"
# Word processors and web pages put these where the writer typed a plain space.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": ""})
# `key:value`, which YAML reads as one word. A drive or an address is no such thing.
_GLUED = re.compile(r"([^\W\d][\w.-]*):(?![\s/\\])(?=(\S+))")
# Where that stops the parser: at the start of a line, or before a bracket within brackets.
_GLUED_LINE = re.compile(r"(?m)(^ *(?:- +)?|[{,] *(?=[\w.-]+:[{\[]))" + _GLUED.pattern)


@dataclass(frozen=True)
class Document:
    """A YAML file or a Python mapping, and where each of its keys was written.

    Relative paths in it start from the folder of `path`, which for a mapping is the current one.
    """

    path: Path
    sha256: str
    content: Mapping[str, Any]
    locations: Mapping[Key, Location]
    notices: tuple[str, ...]
    # For a line that looks mistyped, the likely cause of any error there.
    suspicions: Mapping[Location, InputError] = field(default_factory=dict)
    # That of the file from which it began, if any.
    text: str = ""
    # What only Python can give, such as tables and functions, by their names in `content`.
    objects: Mapping[str, Any] = field(default_factory=dict)

    def locate(self, key: Key) -> Location:
        """The line of `key`, or of its nearest parent that the file spells out."""
        while key and key not in self.locations:
            key = key[:-1]
        return self.locations.get(key) or (Location if self.text else KeyPath)(self.path)

    def error(self, key: Key, message: str, misspelling: Misspelling | None = None) -> InputError:
        location = self.locate(key)
        error = InputError(message, location)
        error.misspelling = misspelling and replace(misspelling, place=location)
        return self.suspicions.get(location) or error

    @contextmanager
    def at(self, key: Key) -> Iterator[None]:
        """Give the line of `key` to any InputError that has no place of its own."""
        try:
            yield
        except InputError as error:
            if not error.location:
                raise self.error(key, error.message, error.misspelling) from None
            if error.misspelling and not error.misspelling.place:
                error.misspelling = replace(error.misspelling, place=self.locate(key))
            raise

    def require(self, key: Key, name: str, known: Collection[str], kind: str) -> str:
        """`name`, written at `key`, if it is one of `known`."""
        if name not in known:
            with self.at(key):
                raise unknown(kind, name, known)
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
    text, guess = text_of(raw, path)
    root = _compose(text, path)
    if not isinstance(root, MappingNode):
        raise InputError('expected lines of the form "key: value"', Location(path, 1))
    builder = _Builder(path)
    content = builder.build(root, ())
    notices = (
        [f"{path.name} is not UTF-8. If its text looks wrong, save it as UTF-8."] if guess else []
    )
    suspicions = {place: together(errors) for place, errors in builder.suspicions.items()}
    digest = sha256(raw).hexdigest()
    return Document(path, digest, content, builder.locations, tuple(notices), suspicions, text)


def text_of(raw: bytes, path: Path) -> tuple[str, str | None]:
    """The text as it is parsed, and a notice if its encoding was guessed."""
    text, guess = decode(raw, path)
    # The fences of a code block, copied along with it, become comments and keep their lines.
    return re.sub("(?m)^```", "#", text.translate(_SPACES)), guess


def content_of(text: str, path: Path) -> Any:
    root = _compose(text, path)
    return root and _Builder(path).build(root, ())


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


# Parsing a model takes most of the time of loading a study, and the nodes are only ever read.
@lru_cache(maxsize=32)
def _compose(text: str, path: Path) -> Node | None:
    try:
        depth = 0
        for event in YAML(typ="safe", pure=True).parse(text):
            depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
            if depth > MOST_DEPTH:
                raise _too_deep(Location(path, event.start_mark.line + 1))
        return YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        raise _glued_lines(error, text, path) or _syntax_error(error, text, path) from None
    except YAMLError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"not a YAML text file ({reason})", Location(path)) from None


def _too_deep(location: Location) -> InputError:
    return InputError(f"nested more than {MOST_DEPTH} levels deep; flatten it", location)


def _no_space(key: str, value: str, location: Location) -> InputError:
    return InputError(
        f'write a colon and a space between a key and its value: "{key}: {value[:40]}"', location
    )


def _glued_lines(error: MarkedYAMLError, text: str, path: Path) -> InputError | None:
    """The lines that lack a space after their key, if they are what stopped the parser."""
    try:
        for _ in YAML(typ="safe", pure=True).parse(_GLUED_LINE.sub(r"\1\2: ", text)):
            pass
    except YAMLError as still:
        if not isinstance(still, MarkedYAMLError):
            return None
        if still.problem_mark.line <= error.problem_mark.line:
            return None
    errors = [
        _no_space(found[2], found[3], Location(path, number))
        for number, line in enumerate(text.splitlines(), 1)
        for found in _GLUED_LINE.finditer(line)
    ]
    # An undefined alias passes the parser, and so would seem mended.
    return together(errors) if errors and not isinstance(error, ComposerError) else None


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
        self.suspicions: dict[Location, list[InputError]] = {}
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
            for i, item in enumerate(node.value):
                self.locations[(*key, i)] = self._locate(item, (*key, i))
                self._suspect(item, self._locate(item))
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
            self.locations[(*key, name)] = self._locate(name_node, (*key, name))
            if value.value == "" or re.search(r":[{\[]", name):
                self._suspect(name_node, here)
            elif value.start_mark.line > name_node.start_mark.line:
                self._suspect(value, here)
            own[name] = self.build(value, (*key, name), depth)
        return merged | own

    def _suspect(self, node: Node, where: Location) -> None:
        """Text such as `tag:7` may be meant, so it is blamed only for an error at `where`."""
        plain = isinstance(node, ScalarNode) and not node.style
        if plain and (found := _GLUED.match(node.value)):
            error = _no_space(found[1], found[2], self._locate(node))
            self.suspicions.setdefault(where, []).append(error)

    def _locate(self, node: Node, key: Key = ()) -> Location:
        return Location(self._path, node.start_mark.line + 1, key)
