"""Observations, their periods, and values to leave out.

The readings here are stand-ins. A law that fits replaces them by those of the plant itself.
"""

import numpy as np

from random_studies.amounts import CONCENTRATION, Amount, Column, Like, Moment, minutes
from random_studies.draft import TICK, Table


def concentrations(draft):
    """Outputs that someone would measure."""
    model, names = draft.model, []
    for place in draft.tanks:
        names += [f"{place}.{name}" for name in ("TSS", "NH4", model.oxygen)]
    # An MLSS that is held drives the run, and is no observation.
    if draft.get("plant.waste.MLSS"):
        names.remove(f"{list(draft.tanks)[-1]}.TSS")
    if draft.layout != "batch":
        names += ["influent.COD", "effluent.NH4", "effluent.COD", "effluent.TN"]
    return names


def errors(dice):
    options = {
        "scale": dice.pick(["linear", "log"]),
        "sigma": dice.between(0.1, 0.3),
        "distribution": dice.pick(["normal", "student"]),
        "autocorrelation": dice.pick(["auto", False, 0.2]),
    }
    return dice.some(options, 0.3)


def add_observations(draft, dice):
    if not dice.chance(0.75):
        return
    outputs, series = dice.sample(concentrations(draft), 2), {}
    for name, output in zip(("daily", "probe"), outputs, strict=True):
        # A batch reactor's effluent is only there while it decants.
        if name == "probe" and (draft.layout, output.split(".")[0]) == ("sbr", "effluent"):
            output = "a.NH4"
        series[name] = {"output": output} | _SERIES[name](draft, dice)
        series[name] |= dice.own.some({"error": errors(dice.own)})
    draft.content["observations"] = series
    if dice.own.chance(0.4):
        draft.content["periods"] = {
            "calibration": [Moment(0), Moment(draft.days - 1.02)],
            "validation": [Moment(draft.days - 1), Moment(draft.days)],
        }
    elif "shift" not in series["daily"] and dice.own.chance(0.2):
        draft.tables["lab"].keys["resample"] = minutes(2 * 1440)


def _readings(draft, dice, table, days):
    draft.tables[table] = Table(days)
    return draft.column(table, 1, f"{table}_y", CONCENTRATION, 10 * dice.series(len(days), 0.3))


def _daily(draft, dice):
    sampling = dice.pick({"composite": 3 * (draft.layout != "batch"), "grab": 1})
    # Grabs keep clear of the moments at which an output jumps.
    first = 0 if sampling == "composite" else 0.3
    column = _readings(draft, dice, "lab", first + np.arange(draft.days))
    record = {"column": column, "sampling": sampling}
    if dice.own.chance(0.2):
        draft.tables["lab"].days = draft.tables["lab"].days + 1
        record["shift"] = minutes(-1440)
    return record


def _probe(draft, dice):
    is_dense = dice.chance(0.25)
    days = np.arange(1, draft.days, TICK) if is_dense else np.arange(1, 48) * 89 / 1440
    record = {"column": _readings(draft, dice, "online", days)}
    if is_dense or dice.own.chance(0.15):
        draft.tables["online"].keys["resample"] = minutes(dice.own.pick([360, 720, 1440]))
    if dice.chance(0.5):
        sensor = {
            "offset": Amount(dice.between(0, 0.3), CONCENTRATION),
            "gain": Amount(dice.between(0.9, 1.1)),
            "lag": minutes(dice.between(2, 12)),
        }
        record["sensor"] = dice.some(sensor, 0.7)
        if "resample" not in draft.tables["online"].keys and dice.own.chance(0.4):
            by = Amount(dice.between(0.1, 0.4), CONCENTRATION)
            record["sensor"]["drift"] = {"by": by, "period": [Moment(0.5), Moment(2.25)]}
    if dice.own.chance(0.2):
        record["range"] = [None, Amount(1e6, CONCENTRATION)]
    return record


_SERIES = {"daily": _daily, "probe": _probe}


def add_exclusions(draft, dice):
    """Each takes out a wrong cell that is planted here, or else finds nothing."""
    dice, exclusions = dice.own, []
    columns = [
        leaf
        for name, leaf in draft.leaves().items()
        if isinstance(leaf, Column) and name.startswith("influent.") and name != "influent.flow"
    ]
    if columns and dice.chance(0.3):
        column, row = dice.pick(columns), dice.pick([1, 2])
        table = draft.tables[column.table]
        usual, day = table.values[column.name].mean(), table.days[row]
        wrong, rule = dice.pick(
            [
                (1000 * usual, {"above": Like(column, 10 * usual)}),
                (0.0, {"below": Like(column, usual / 10)}),
                (1000 * usual, {"period": [Moment(day - 0.125), Moment(day + 0.125)]}),
            ]
        )
        table.faults[column.name, row] = wrong
        exclusions.append(rule | {"columns": [column.name]})
    if columns and dice.chance(0.15):
        rule = dice.pick(["spikes", "stuck", "impossible"])
        exclusions.append({"rule": rule, "columns": [dice.pick(columns).name]})
    if exclusions:
        draft.content["exclude"] = exclusions
