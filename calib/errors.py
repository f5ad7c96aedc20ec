"""The errors that users see: each says where, what, and what to do."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

_MOST_LISTED = 20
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

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


class ComputationError(RuntimeError):
    """Valid input could not be computed. The command line exits with 1."""


class CalibWarning(UserWarning):
    """A result was computed, but needs care."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    place, dot, last = name.casefold().rpartition(".")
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
