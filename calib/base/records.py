"""Validate a document into frozen typed records, reporting each fault at its line."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from calib.base.documents import Document
from calib.base.errors import InputError, KeyPath, Misspelling, suggest, together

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

    @model_validator(mode="wrap")
    @classmethod
    def _check_keys(cls, data: Any, handler: Callable[[Any], Any]) -> Any:
        """Validate the sound keys too, so that a wrong one hides no other mistake."""
        if not isinstance(data, dict):
            return handler({} if data is None else cls.expand(data))
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        wrong = {}
        for key, value in data.items():
            if key not in known:
                wrong[key] = f'unknown key "{key}"; {_remedy(key, known)}'
            elif value is None and known[key].default is None and key not in cls.blanks:
                wrong[key] = f'"{key}" is blank; give it a value, or remove it'
        if not wrong:
            return handler(data)
        errors = [
            InitErrorDetails(type=_wrong_key(message, key, known), input=data)
            for key, message in wrong.items()
        ]
        try:
            handler({key: value for key, value in data.items() if key not in wrong})
        except ValidationError as error:
            errors += [_again(one) for one in error.errors() if not _is_misspelt(one, wrong)]
        raise ValidationError.from_exception_data(cls.__name__, errors)

    def at_most_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise fault(f'give "{given[0]}" or "{given[1]}", not both', given[1])

    def exactly_one(self, *names: str) -> None:
        self.at_most_one(*names)
        if all(getattr(self, name) is None for name in names):
            raise fault("give " + " or ".join(f'"{name}"' for name in names))


def _wrong_key(message: str, key: str, known: Collection[str]) -> PydanticCustomError:
    misspelling = None if key in known else Misspelling("key", key, tuple(known))
    context = {"message": message, "key": (key,), "misspelling": misspelling}
    return PydanticCustomError("fault", "{message}", context)


def _again(details: ErrorDetails) -> InitErrorDetails:
    """An error that was caught, in the form in which it can be raised among others."""
    context = {**details.get("ctx", {}), "message": details["msg"]}
    kind = PydanticCustomError(details["type"], "{message}", context)
    return InitErrorDetails(type=kind, loc=details["loc"], input=details["input"])


def _is_misspelt(details: ErrorDetails, wrong: Mapping[str, str]) -> bool:
    """Whether a key is missing only because it is one of the `wrong` ones."""
    if details["type"] != "missing" or len(details["loc"]) != 1:
        return False
    name = str(details["loc"][0])
    return any(key.startswith(name) or f'"{name}"' in text for key, text in wrong.items())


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
    """The document as a `kind`, or an InputError for all of its faults."""
    try:
        return kind.model_validate(document.content)
    except ValidationError as error:
        found = error.errors()
        # A list whose only item is wrong is not also too short.
        parents = {one["loc"][:i] for one in found for i in range(len(one["loc"]))}
        own = [one for one in found if one["type"] != "too_short" or one["loc"] not in parents]
        raise together(_error(document, details) for details in own) from None


def _error(document: Document, details: ErrorDetails) -> InputError:
    key, kind = tuple(part for part in details["loc"] if part != "[key]"), details["type"]
    below = details.get("ctx", {}).get("key", ())
    misspelling = details.get("ctx", {}).get("misspelling")
    if kind == "missing":
        key, message = key[:-1], f'"{key[-1]}" is missing; add it'
    elif kind == "fault":
        message = details["msg"]
    elif kind == "literal_error":
        choices = tuple(map("".join, re.findall(r"'([^']*)'|(\d+)", details["ctx"]["expected"])))
        misspelling = Misspelling("choice", str(details["input"]), choices)
        remedy = suggest(misspelling.name, choices)
        message = f"{_show(details['input'])} is not a choice; {remedy}"
    elif (expected := _EXPECTED.get(kind.split("_")[0])) and not kind.endswith("mismatch"):
        message = f"expected {expected}, not {_show(details['input'])}"
    else:
        message = details["msg"].removeprefix("Value error, ").replace("Input should", "should")
    name = ".".join(str(part) for part in key if isinstance(part, str))
    if name and not isinstance(document.locate((*key, *below)), KeyPath):
        message = f"{name}: {message}"
    return document.error((*key, *below), message, misspelling)


def _show(value: Any) -> str:
    if value is None:
        return "nothing"
    text = str(value)
    return f'"{text[:40]}..."' if len(text) > 40 else f'"{text}"'


def is_percent(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def _percent(value: Any) -> Any:
    return float(value.rstrip()[:-1]) / 100 if is_percent(value) else value


def _share(value: Any) -> Any:
    if isinstance(value, int | float) and value > 1:
        raise fault(f"write {value:g}% or {value / 100:g}")
    return _percent(value)


Amount = Annotated[Number, BeforeValidator(_percent)]
# Above one it needs its per cent sign, so that a forgotten one cannot pass anything.
Part = Annotated[Number, BeforeValidator(_share)]
Positive = Annotated[Number, Field(gt=0)]
Names = Annotated[tuple[str, ...], Listed]
