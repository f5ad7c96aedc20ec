"""The errors that users see: each says where, what, and what to do."""

import math
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

_MOST_LISTED = 20
_MOST_MISTAKES = 10
# What laboratories call things, where the nearest spelling would be another quantity.
_SYNONYMS = {"mlss": "tss", "ss": "tss", "mlvss": "vss", "no3": "nox", "nh3": "nh4"}


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines count from 1."""

    path: Path
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.path}:{self.line}" if self.line else str(self.path)


class InputError(ValueError):
    """A study, model, table or argument is wrong. The command line exits with 2."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message, location)
        self.message = message
        self.location = location
        # Each mistake by itself, where this error reports several.
        self.mistakes: tuple[InputError, ...] = ()

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


def together(errors: Iterable[InputError]) -> InputError:
    """One error that starts as the earliest of these, and has a line for each of the others."""
    distinct = {str(one): one for error in errors for one in error.mistakes or (error,)}
    first, *others = sorted(distinct.values(), key=_place)
    if not others:
        return first
    lines = [first.message, *map(str, others[: _MOST_MISTAKES - 1])]
    if len(distinct) > _MOST_MISTAKES:
        lines.append(f"and {len(distinct) - _MOST_MISTAKES} more; mend these first")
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


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    place, dot, last = unicodedata.normalize("NFKC", name).casefold().rpartition(".")
    nearest = get_close_matches(
        place + dot + (_SYNONYMS.get(last, last) if dot else last), folded, n=1
    )

    if nearest:
        return f'did you mean "{folded[nearest[0]]}"?'
    if not choices:
        return "there are none to choose from"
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
    """From a public function, so that the warnings point to its caller."""
    for sentence in sentences:
        warnings.warn(sentence, CalibWarning, stacklevel=3)
