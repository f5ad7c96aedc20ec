"""The errors that users see: each says where, what, and what to do."""

import math
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path

_MOST_LISTED = 20
# More mistakes than the first number are a flood, of which only the second number are shown.
_FLOOD, _SHOWN_OF_A_FLOOD = 20, 10
# The likeness from which one name is offered for another.
CLOSE = 0.6
# What laboratories call things, where the nearest spelling would be another quantity.
_SYNONYMS = {"mlss": "tss", "ss": "tss", "mlvss": "vss", "no3": "nox", "nh3": "nh4"}


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines count from 1."""

    path: Path
    line: int | None = None
    # In a YAML file, the keys that lead here.
    key: tuple[str | int, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.path}:{self.line}" if self.line else str(self.path)


@dataclass(frozen=True)
class KeyPath(Location):
    """A place in a mapping, which has keys and no lines."""

    key: tuple[str | int, ...] = ()

    def __str__(self) -> str:
        steps = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        return "".join(steps).removeprefix(".") or "the study"


@dataclass(frozen=True)
class Misspelling:
    """A `name` that is none of the `choices` of its `kind`, and the `place` where it is written."""

    kind: str
    name: str
    choices: tuple[str, ...]
    place: Location | None = None


class InputError(ValueError):
    """A study, model, table or argument is wrong. The command line exits with 2."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message, location)
        self.message = message
        self.location = location
        # Each mistake by itself, where this error reports several.
        self.mistakes: tuple[InputError, ...] = ()
        self.misspelling: Misspelling | None = None

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


def together(errors: Iterable[InputError]) -> InputError:
    """One error that starts as the earliest of these, and has a line for each of the others."""
    distinct = {str(one): one for error in errors for one in error.mistakes or (error,)}
    first, *others = sorted(distinct.values(), key=_place)
    if not others:
        return first
    lines = [first.message, *map(str, others)]
    if len(lines) > _FLOOD:
        lines[_SHOWN_OF_A_FLOOD:] = [
            f"and {len(lines) - _SHOWN_OF_A_FLOOD} more; correct these first"
        ]
    whole = InputError("\n".join(lines), first.location)
    whole.mistakes = (first, *others)
    return whole


def _place(error: InputError) -> tuple[str, float]:
    """What has no line, such as a missing section, comes last."""
    where = error.location
    return (str(where.path), where.line or math.inf) if where else ("", math.inf)


class Mistakes:
    """Runs checks that do not depend on each other, and then reports all that failed."""

    def __init__(self) -> None:
        self.found: list[InputError] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.append(error)

    def report(self) -> None:
        if self.found:
            raise together(self.found) from None


class ComputationError(RuntimeError):
    """Valid input could not be computed. The command line exits with 1."""


class CalibWarning(UserWarning):
    """A result was computed, but needs care."""


def unknown(kind: str, name: str, known: Iterable[str], what: str | None = None) -> InputError:
    """The error for a name that is not `known`. `what` replaces the words before the remedy."""
    choices, what = tuple(known), what or f'no {kind} "{name}"'
    error = InputError(f"{what}; {suggest(name, choices)}")
    error.misspelling = Misspelling(kind, name, choices)
    return error


def ranked(name: str, known: Iterable[str]) -> list[tuple[str, float]]:
    """The known names with their likeness to `name`, from 0 to 1. The nearest comes first."""
    folded = {choice.casefold(): choice for choice in known}
    place, dot, last = unicodedata.normalize("NFKC", name).casefold().rpartition(".")
    matcher = SequenceMatcher(b=place + dot + (_SYNONYMS.get(last, last) if dot else last))
    likenesses = []
    for text in folded:
        matcher.set_seq1(text)
        likenesses.append((matcher.ratio() if matcher.real_quick_ratio() >= CLOSE else 0, text))
    return [(folded[text], likeness) for likeness, text in sorted(likenesses, reverse=True)]


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    if not choices:
        return "there are none to choose from"
    nearest, likeness = ranked(name, choices)[0]
    if likeness >= CLOSE:
        return f'did you mean "{nearest}"?'
    more = ", ..." if len(choices) > _MOST_LISTED else ""
    return f"choose from {', '.join(choices[:_MOST_LISTED])}{more}"


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that holds the block's CalibWarnings once it ends."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CalibWarning)
        yield messages
    messages += [str(w.message) for w in caught if issubclass(w.category, CalibWarning)]


def warn(sentences: Iterable[str]) -> None:
    """The warnings point to the user's own line: the nearest one outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "calib":
        frame, level = frame.f_back, level + 1
    for sentence in sentences:
        warnings.warn(sentence, CalibWarning, stacklevel=level)
