"""Seeded random studies that combine every key. All their data are synthetic.

`draw(seed)` gives a `Draft`: a study in default units, at 1,000 m3/d. `write` puts it on disk in
any `Style`: at another size, in other units, orders and forms of table.

To add a key, draw it in the part that owns its section, as an `Amount` or `draft.varying` if it has
a unit. Keep the plant physically sound, also if any one number moves by a tenth.
"""

from random_studies import (
    balances,
    calibration,
    decisions,
    equipment,
    influent,
    layout,
    measurements,
    models,
    steady,
    ties,
)
from random_studies.dice import Dice
from random_studies.draft import Draft

# Each adds its keys to the draft, and may read those of the parts before it.
PARTS = (
    models.add_model,
    models.add_gas,
    layout.add_tanks,
    influent.add_influent,
    layout.add_pipes,
    equipment.add_aeration,
    equipment.add_dosing,
    layout.add_waste,
    influent.add_start,
    measurements.add_observations,
    measurements.add_exclusions,
    decisions.add_questions,
    decisions.add_rates_and_gases,
    calibration.add_calibration,
    steady.add_steady,
    balances.add_balances,
    ties.add_ties,
)


def draw(seed):
    dice = Dice(seed, "span")
    draft = Draft(seed, days=3, dated=dice.own.chance(0.6), step=dice.own.pick([1, 1, 0.25]))
    for part in PARTS:
        part(draft, Dice(seed, part.__name__))
    return draft
