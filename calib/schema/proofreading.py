"""Find all of a study's misspelt names at once, by going on as if each had been put right.

Loading stops at a name that it does not know. A copy of the study then gets the likeliest name in
its place, and is loaded again. Only unknown names are reported from such a copy, since any other
error may be the fault of a guess.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.base.documents import Document, Key
from calib.base.errors import CLOSE, InputError, Location, Misspelling, ranked, together

# These decide which other names exist, so the search goes on only with a choice that stands out.
_DECISIVE = ("model", "file", "sheet", "table", "table with times", "key", "choice")
_LEAD = 0.1
_MOST_TRIES, _MOST_LOADS = 8, 60


@dataclass
class _Guess:
    """What is tried in place of a wrong name. None takes its entry out of the study."""

    wrong: Misspelling
    key: Key
    tries: list[str | None]

    @classmethod
    def at(cls, wrong: Misspelling, key: Key) -> "_Guess":
        guess, ranking = cls(wrong, key, []), ranked(wrong.name, wrong.choices)
        close = [choice for choice, likeness in ranking if likeness >= CLOSE]
        if wrong.kind in _DECISIVE:
            stands_out = len(close) == 1 or (close and ranking[0][1] - ranking[1][1] >= _LEAD)
            guess.tries += close[:1] if stands_out else []
        elif guess.is_key:
            guess.tries += [*close[:2], None]
        else:
            guess.tries += [choice for choice, _ in ranking[:_MOST_TRIES]]
        return guess

    @property
    def is_key(self) -> bool:
        return self.key[-1] == self.wrong.name and self.wrong.kind != "column"

    @property
    def is_close(self) -> bool:
        return ranked(self.wrong.name, [self.tries[0] or ""])[0][1] >= CLOSE

    def applied(self, text: str) -> str:
        """A value at or below the key, with the guess in place of the wrong name."""
        name, guess = self.wrong.name, self.tries[0] or ""
        if self.wrong.kind == "file" and text.endswith(name):
            return text.removesuffix(name) + guess
        if self.key[-2:-1] in (("derive",), ("tied",)):
            words = r"`([^`]*)`|\w+"
            return re.sub(
                words, lambda one: f"`{guess}`" if name in one.group(0, 1) else one[0], text
            )
        return guess if text == name else text

    def may_mean(self, other: Misspelling) -> bool:
        """Whether the `other` name could exist once this one has been put right."""
        section = ".".join(map(str, self.key[:-1])) + "."
        if self.is_key and self.tries[0] is None and other.name.startswith(section):
            return other.name.removeprefix(section).startswith(self.wrong.choices)
        return other.name in self.wrong.choices and other.kind in _FOLLOWING.get(
            self.wrong.kind, ()
        )


# The kinds of name whose choices are made by naming one of another kind.
_FOLLOWING = {
    "column": ("column in use called",),
    "output": ("observation",),
    "parameter or number": ("estimate",),
}


def proofread(
    document: Document, load: Callable[[Document], object], error: InputError
) -> InputError:
    """The `error` that loading raised, together with the unknown names that it hid."""
    found = list(error.mistakes or (error,))
    guesses: list[_Guess] = []
    goes_on = False
    for mistake in found:
        goes_on |= _try_another(guesses, mistake, document)
    for _ in range(_MOST_LOADS):
        if not goes_on:
            break
        try:
            load(_corrected(document, guesses))
            break
        except InputError as later:
            goes_on, known = False, set(map(str, found))
            for mistake in later.mistakes or (later,):
                if _is_the_writers(mistake, guesses):
                    found.append(mistake)
                if str(mistake) not in known:
                    goes_on |= _try_another(guesses, mistake, document)
    return together(found)


def _is_the_writers(mistake: InputError, guesses: Sequence[_Guess]) -> bool:
    """Whether it is an unknown name, and would stay one whatever the guesses stand for."""
    wrong = mistake.misspelling
    if wrong is None or _guessed(wrong, guesses):
        return False
    return not any(guess.may_mean(wrong) for guess in guesses)


def _guessed(wrong: Misspelling, guesses: Sequence[_Guess]) -> bool:
    return any(one.wrong.place == wrong.place and one.tries[0] == wrong.name for one in guesses)


def _try_another(guesses: list[_Guess], mistake: InputError, document: Document) -> bool:
    """Add a guess for the mistake, or else move on the guess that is written nearest to it."""
    wrong = mistake.misspelling
    if wrong and not _guessed(wrong, guesses):
        if not (key := _key_of(wrong.place, document)):
            return False
        guess = _Guess.at(wrong, key)
        guesses += [guess] if guess.tries else []
        return bool(guess.tries)
    key = _key_of(mistake.location, document)
    suspects = (one for one in reversed(guesses) if _shared(one.key, key) or not one.is_close)
    open_ones = [guess for guess in suspects if len(guess.tries) > 1]
    if open_ones:
        del max(open_ones, key=lambda guess: _shared(guess.key, key)).tries[0]
    return bool(open_ones)


def _key_of(place: Location | None, document: Document) -> Key:
    """An alternative to compare is a document whose keys are written further down in its file."""
    if place is None or place.path != document.path:
        return ()
    keys = (key for key, at in document.locations.items() if at.key == place.key)
    return min(keys, key=len, default=())


def _shared(key: Key, other: Key) -> int:
    return sum(key[:length] == other[:length] for length in range(1, len(key) + 1))


def _corrected(document: Document, guesses: Sequence[_Guess]) -> Document:
    """A copy with the guesses, whose keys keep the places of those that were written."""
    renamed = {guess.key: guess.tries[0] for guess in guesses if guess.is_key}
    in_values = [guess for guess in guesses if not guess.is_key]
    locations: dict[Key, Location] = {}

    def copy(node: Any, written: Key, key: Key) -> Any:
        if written in document.locations:
            locations[key] = document.locations[written]
        if isinstance(node, dict):
            entries = {}
            for old, value in node.items():
                new = renamed.get((*written, old), old)
                if new is not None and (new == old or new not in node):
                    entries[new] = copy(value, (*written, old), (*key, new))
            return entries
        if isinstance(node, list):
            return [copy(item, (*written, i), (*key, i)) for i, item in enumerate(node)]
        for guess in in_values if isinstance(node, str) else ():
            if written[: len(guess.key)] == guess.key:
                node = guess.applied(node)
        return node

    return replace(document, content=copy(document.content, (), ()), locations=locations)
