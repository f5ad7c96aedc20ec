"""What the study's schema allows at a key, and the long form of whatever is written there."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, WrapValidator
from pydantic.fields import FieldInfo

from calib.base.documents import Key
from calib.base.errors import InputError
from calib.base.quantities import Quantity
from calib.base.records import Record
from calib.plant.stream_schema import Share
from calib.schema.form import file_model
from calib.steps.loading import form


@dataclass(frozen=True)
class Shape:
    """A type, with the functions that turn a shorthand into it."""

    kind: Any
    readers: tuple[Any, ...] = ()

    @classmethod
    def of(cls, annotation: Any, marks: Sequence[Any] = ()) -> "Shape":
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return cls.of(parts[0], [*marks, *parts[1:]])
        others = [part for part in parts if part is not NoneType]
        if origin in (Union, UnionType) and len(others) == 1:
            return cls.of(others[0], marks)
        readers: tuple[Any, ...]
        readers = tuple(one.func for one in marks if isinstance(one, BeforeValidator))
        # Some values are never written as the type that they become, and are edited as text.
        is_wrapped = any(isinstance(one, WrapValidator) for one in marks)
        is_remade = origin is dict and any(read({"a": "b"}) != {"a": "b"} for read in readers)
        return cls(Any) if is_wrapped or is_remade else cls(annotation, readers)

    @property
    def form(self) -> str:
        """quantity, record, names, list, pair, choice, switch, or plain for any other value."""
        origin, parts = get_origin(self.kind), get_args(self.kind)
        if isinstance(self.kind, type) and issubclass(self.kind, BaseModel):
            if issubclass(self.kind, Quantity):
                return "quantity"
            # A share is a number, or the word "rest".
            return "plain" if self.kind is Share else "record"
        if origin is tuple:
            return "list" if parts[-1] is ... else "pair"
        if origin is dict:
            return "plain" if parts[1] is Any else "names"
        return "choice" if origin is Literal else "switch" if self.kind is bool else "plain"

    @property
    def fields(self) -> dict[str, FieldInfo]:
        is_model = self.form in ("record", "quantity")
        return {x.alias or k: x for k, x in self.kind.model_fields.items()} if is_model else {}

    def below(self, name: str | int) -> "Shape":
        parts = get_args(self.kind)
        if field := self.fields.get(str(name)):
            return Shape.of(field.annotation, field.metadata)
        if self.form in ("names", "list", "pair"):
            return Shape.of(parts[self.form == "names"])
        return Shape(Any)

    def expanded(self, value: Any) -> Any:
        """A mapping or a list where the schema has one, as far as `value` can be read as that."""
        if self.form in ("plain", "choice", "switch"):
            return value
        # Whatever is wrong with it, loading the study says so.
        with suppress(ValueError, TypeError):
            for read in self.readers:
                value = read(value)
            if self.fields and issubclass(self.kind, Record) and not isinstance(value, dict | None):
                value = self.kind.expand(value)
        return value


def whole() -> Shape:
    return Shape(file_model(form()))


def shape_at(key: Key) -> Shape:
    shape = whole()
    for part in key:
        shape = shape.below(part)
    return shape


def value_at(content: Mapping[str, Any], key: Key) -> Any:
    """As it is written; None if it is not."""
    node: Any = content
    for i, part in enumerate(key):
        node = shape_at(key[:i]).expanded(node)
        if isinstance(node, list | tuple):
            node = dict(enumerate(node))
        node = node.get(part) if isinstance(node, dict) else None
    return node


def put(node: Any, key: Key, value: Any, shape: Shape | None = None) -> Any:
    """A copy with `value` at `key`, or without that key if it is None."""
    if not key:
        return value
    shape, name = shape or whole(), key[0]
    node, is_gone = shape.expanded(node), value is None and len(key) == 1
    if isinstance(name, int):
        items = list(node) if isinstance(node, list | tuple) else []
        if not 0 <= name <= len(items):
            raise InputError("that entry is no longer in the study")
        new = put(items[name] if items[name:] else None, key[1:], value, shape.below(name))
        items[name : name + 1] = [] if is_gone and shape.form != "pair" else [new]
        return items
    entries = dict(node) if isinstance(node, dict) else {}
    if is_gone:
        entries.pop(name, None)
    elif value is not None or name in entries:
        entries[name] = put(entries.get(name), key[1:], value, shape.below(name))
    return entries


def key_of(content: Mapping[str, Any], dotted: str) -> Key:
    """The key that a dotted name stands for. A series' own name may hold dots."""
    first, _, rest = dotted.partition(".")
    names = content.get(first) if first == "observations" else None
    for name in sorted(names or (), key=len, reverse=True):
        if f"{rest}.".startswith(f"{name}."):
            return (first, name, *rest[len(name) :].split(".")[1:])
    return tuple(dotted.split("."))
