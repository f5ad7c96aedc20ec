"""Numbers that a study ties to others by a formula."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from graphlib import CycleError

import numpy as np
from numpy.typing import ArrayLike

from calib.base.documents import Document
from calib.base.errors import InputError, Mistakes
from calib.kinetics.expressions import MODELS, Expression, parse
from calib.simulation.settings import Settings

_TIES = replace(MODELS, quotes=True)


def bind_ties(
    document: Document,
    formulas: Mapping[str, str],
    settings: Settings,
    stated: Collection[str] = (),
) -> Settings:
    """The settings with these ties, and with the values that follow from the study's own.

    `stated` are the names under "parameters" that cannot be tied as well.
    """
    tied, mistakes = {}, Mistakes()
    for name, text in formulas.items():
        with mistakes.noted(), document.at(("tied", name)):
            tie = _formula(name, text, settings)
            if name in stated:
                raise InputError(f'{name} is both tied and set under "parameters"; keep one')
            tied[name] = replace(settings[name], tie=tie, measured=None)
    mistakes.report()
    if not tied:
        return settings
    settings = settings.changed(tied)
    try:
        rows = settings.rows({})
    except CycleError as error:
        circle = error.args[1][::-1]
        raise document.error(
            ("tied", circle[0]),
            f"the ties go round in a circle ({' reads '.join(circle)}); remove one of them",
        ) from None
    for name, words in settings.impossible(rows).values():
        raise document.error(("tied", name), f"{words}, so change the formula")
    shaping = {k for name in tied if settings[name].shapes_inputs for k in settings.sources(name)}
    return settings.changed(
        {
            name: replace(one, value=value, shapes_inputs=one.shapes_inputs or name in shaping)
            for (name, one), value in zip(settings.items(), rows[0].tolist(), strict=True)
        }
    )


def _formula(name: str, text: str, settings: Settings) -> Expression:
    tie = parse(text, _TIES)
    mistakes = Mistakes()
    for one in (name, *sorted(tie.names)):
        with mistakes.noted():
            if settings.is_column(one):
                raise InputError(
                    f"{one} is a column, and a tie is between constants; use {one}.scale or "
                    f'{one}.offset, or work out a column with "derive" in its table'
                )
            settings.named(one)
    mistakes.report()
    return tie


def following(settings: Settings, values: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    """The tied numbers that depend on any of these `values`, in a run for each of them."""
    names = [name for name in settings.ties if settings.sources(name) & values.keys()]
    numbers = settings.by_name(settings.rows(values)) if names else {}
    return {name: numbers[name] for name in names}
