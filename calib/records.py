"""Validate a document into frozen typed records, reporting the first fault at its line."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from calib.documents import Document, Key
from calib.errors import suggest

_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "dict": 'entries of the form "key: value"',
    "model": 'entries of the form "key: value"',
    "tuple": "a list, such as [a, b]",
}


def fault(message: str, *key: str | int) -> PydanticCustomError:
    """An error for a validator to raise. `key` points below the value being validated."""
    return PydanticCustomError("fault", "{message}", {"message": message, "key": key})


class Record(BaseModel):
    """A mapping with known keys. A bare value stands for the key that `shorthand` names."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    shorthand: ClassVar[str | None] = None
    # Optional keys that may be left blank. For any other, a blank is a value forgotten.
    blanks: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def expand(cls, value: Any) -> Any:
        """The mapping that a bare value stands for."""
        return {cls.shorthand: value} if cls.shorthand else value

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            return cls.expand(data)
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if (
                value is None
                and key in known
                and known[key].default is None
                and key not in cls.blanks
            ):
                raise fault(f'"{key}" is blank; give it a value, or remove it', key)
            if key not in known:
                raise fault(f'unknown key "{key}"; {_remedy(key, known)}', key)
        return data

    def at_most_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise fault(f'give "{given[0]}" or "{given[1]}", not both', given[1])

    def exactly_one(self, *names: str) -> None:
        self.at_most_one(*names)
        if all(getattr(self, name) is None for name in names):
            raise fault("give " + " or ".join(f'"{name}"' for name in names))


def _remedy(key: str, known: Iterable[str]) -> str:
    if re.search("[:：=]", key):
        return 'write a colon and a space between a key and its value, as in "key: value"'
    if key[:1].isdigit():
        return "write numbers with a decimal point and no thousands mark"
    return suggest(key, known)


def _finite_number(value: Any) -> float:
    try:
        number = float(value.replace("\u2212", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if isinstance(value, bool) or not abs(number) < float("inf"):
        raise fault(f"expected a number such as 1250.5, not {_show(value)}")
    return number


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise fault(f"expected two values, as in [first, last], not {_show(value)}")
    return value


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise fault(f"the bounds are reversed; write [{bounds[1]:g}, {bounds[0]:g}]")
    if bounds[0] == bounds[1]:
        raise fault("the bounds are equal; widen them")
    return bounds


def _blank_as_empty(value: Any) -> Any:
    return {} if value is None else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _moment(value: Any) -> Any:
    return value if isinstance(value, str) else _finite_number(value)


# One value stands for a list of it alone.
Listed = BeforeValidator(_listed)
# A date as text, or a number of days.
Moment = Annotated[float | str, BeforeValidator(_moment)]
Number = Annotated[float, BeforeValidator(_finite_number)]
IsPair = BeforeValidator(_pair)
Bounds = Annotated[tuple[Number, Number], IsPair, AfterValidator(_ascending)]
# `fit:` with nothing after it means `fit: {}`.
MayBeBlank = BeforeValidator(_blank_as_empty)

R = TypeVar("R", bound=Record)


def validate(kind: type[R], document: Document) -> R:
    """The document as a `kind`, or an InputError for its first fault."""
    try:
        return kind.model_validate(document.content)
    except ValidationError as error:
        faults = [_describe(details) for details in error.errors()]
        key, message = min(faults, key=lambda found: document.locate(found[0]).line or 0)
        raise document.error(key, message) from None


def _describe(details: ErrorDetails) -> tuple[Key, str]:
    key, kind = tuple(part for part in details["loc"] if part != "[key]"), details["type"]
    below = details.get("ctx", {}).get("key", ())
    if kind == "missing":
        key, message = key[:-1], f'"{key[-1]}" is missing; add it'
    elif kind == "fault":
        message = details["msg"]
    elif kind == "literal_error":
        choices = re.findall(r"'([^']*)'|(\d+)", details["ctx"]["expected"])
        remedy = suggest(str(details["input"]), ("".join(choice) for choice in choices))
        message = f"{_show(details['input'])} is not a choice; {remedy}"
    elif (expected := _EXPECTED.get(kind.split("_")[0])) and not kind.endswith("mismatch"):
        message = f"expected {expected}, not {_show(details['input'])}"
    else:
        message = details["msg"].removeprefix("Value error, ").replace("Input should", "should")
    name = ".".join(str(part) for part in key if isinstance(part, str))
    return (*key, *below), f"{name}: {message}" if name else message


def _show(value: Any) -> str:
    if value is None:
        return "nothing"
    text = str(value)
    return f'"{text[:40]}..."' if len(text) > 40 else f'"{text}"'
