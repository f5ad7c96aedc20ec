"""What a law is, and how one random study is held to all that apply to it."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from random_studies import draw
from random_studies.dice import Dice

from tests.laws.case import Case
from tests.laws.comparison import Mismatch

# Each of these files states its laws with `@law`.
_FILES = ("sound", "twins", "phase", "route", "calibrations", "reports", "conservation", "solver")
_FILES += ("capacity", "steady", "balances", "mappings")
_STATED = []
# `make soak` takes this many seeds, from zero.
SOAKED = 2000


@dataclass(frozen=True)
class Law:
    """One statement of the law `name`, for a `share` of the drafts `where` it has a meaning."""

    name: str
    check: Callable
    share: float
    where: Callable

    @property
    def title(self):
        return self.check.__name__

    def falls_on(self, draft):
        """Whole families, for the most part, since they share what it compiles."""
        dice = Dice(draft.seed, self.title)
        is_drawn = dice.chance(self.share**0.5) and dice.own.chance(self.share**0.5)
        return is_drawn and bool(self.where(draft))


@dataclass(frozen=True)
class Breach:
    seed: int
    law: str
    title: str
    text: str
    folder: object

    def __str__(self):
        return (
            f"Seed {self.seed} breaks the law {self.law}, {self.title}: {self.text}\n"
            f"  Its files are in {self.folder}\n"
            f"  Repeat it with: python -m tests.laws {self.seed} --only {self.title}"
        )


def law(name, share=1.0, where=lambda draft: True):
    def state(check):
        _STATED.append(Law(name, check, share, where))
        return check

    return state


def laws():
    modules = [import_module(f"tests.laws.{name}").__name__ for name in _FILES]
    return sorted(_STATED, key=lambda one: modules.index(one.check.__module__))


def hold(seed, folder, only=None):
    """The breaches of this study, by the laws that fall on it or else by those named `only`.

    A difference that is the solver's own shrinks with its tolerance. So a mismatch counts if it
    stays, against the same limit, when the study is solved again far more closely.
    """
    draft, (first, *others) = draw(seed), laws()
    usual, close = Case(draft, folder / str(seed)), Case(draft, folder / str(seed), closely=True)
    if only:
        chosen = [one for one in others if one.title in only and one.where(draft)]
    else:
        chosen = [one for one in others if one.falls_on(draft)]
    breaches = []
    for one in (first, *chosen):
        try:
            try:
                one.check(usual)
            except Mismatch:
                one.check(close)
        except Exception as error:
            name = getattr(error, "law", one.name)
            breaches.append(Breach(seed, name, one.title, _words(error), usual.folder))
            if one is first:
                break
    return breaches


def _words(error):
    if isinstance(error, AssertionError) and str(error):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {place.name}: {error}"
