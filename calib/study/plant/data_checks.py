"""Check a study's data in the light of what each column is."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib.balances.means import Records
from calib.balances.meters import Meter
from calib.base.errors import InputError
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.quality.balances import check_gaps, check_sludge_age
from calib.inputs.quality.checks import Check, check_each, check_pairs
from calib.inputs.quality.meanings import Meaning
from calib.plant.symbols import Setting
from calib.plant.system import place_and_variable
from calib.schema.study import CALIBRATION, StudyFile
from calib.study.plant.meters import Metering
from calib.tables.column import Column

# An observation's name is set apart from an input's, which it may equal.
OBSERVED = "observations."


def check_series(
    record: StudyFile, settings: Mapping[str, Setting], columns: Mapping[str, Column]
) -> list[Check]:
    meanings, compared = {}, dict(columns)
    for name in columns:
        observation = record.observations.get(name.removeprefix(OBSERVED))
        if name.startswith(OBSERVED) and observation:
            place, variable = place_and_variable(observation.output or name.removeprefix(OBSERVED))
            meanings[name] = Meaning(variable, place, OBSERVED)
        elif name.startswith("influent."):
            meanings[name] = Meaning(name.removeprefix("influent."), "influent", "")
            compared[name] = _as_run(record, settings, name, columns[name])
    checks = check_each(columns)
    if CALIBRATION in record.periods and any(one.rule for one in record.exclude):
        # What counts as a spike rests on the rest of a series, which must not be held-out values.
        apart = [check for part in _by_period(record, columns) for check in check_each(part)]
        checks = [one for one in apart if one.rule] + [one for one in checks if not one.rule]
    checks += check_pairs(compared, meanings)
    unique = {check.text: check for check in reversed(checks)}
    return list(reversed(unique.values()))


def _by_period(record: StudyFile, columns: Mapping[str, Column]) -> list[dict[str, Column]]:
    """The columns before, within and after the calibration."""
    parts: list[dict[str, Column]] = [{}, {}, {}]
    for name, column in columns.items():
        clock, sides = Clock(parse_moment(column.stamps[0])), np.ones(len(column.stamps))
        # A period that does not suit the table is refused later, at its own line.
        with suppress(InputError):
            first, last = clock.span(*record.periods[CALIBRATION])
            days = clock.days(column.stamps)
            sides = (days >= first).astype(int) + (days > last)
        for side, part in enumerate(parts):
            part[name] = column.where(sides == side)
    return parts


def _as_run(
    record: StudyFile, settings: Mapping[str, Setting], name: str, column: Column
) -> Column:
    """An input with the scale and offset that the study gives it."""
    if f"{name}.scale" in settings:
        scale, offset = (settings[f"{name}.{part}"].in_default_unit for part in ("scale", "offset"))
    else:
        stated = getattr(
            getattr(record.influent, name.removeprefix("influent."), None), "scale", None
        )
        scale, offset = 1.0 if stated is None else stated, 0.0
    label = f"{scale:g} × " * (scale != 1) + column.name + f" {offset:+g}" * (offset != 0)
    return replace(column, name=label, values=scale * column.values + offset)


def check_plant(record: StudyFile, metering: Metering) -> list[Check]:
    """Balances from the inputs and the measurements, with nothing simulated."""
    if not record.influent:
        return []
    # A check goes by the data alone, and so not by the solids that the model lets escape.
    layout = replace(metering.layout, escaping=Meter.constant(0))
    records = Records(layout, metering.meters, 0, metering.edges[-1])
    ages = check_sludge_age(records, metering.load, bool(record.plant.dosing))
    return [*check_gaps(records), *ages]
