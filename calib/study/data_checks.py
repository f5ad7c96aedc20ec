"""Check a study's data in the light of what each column is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import nan

import casadi
import numpy as np
import pandas as pd

from calib.base.errors import InputError
from calib.inputs.clock import Clock, parse_moment
from calib.inputs.driving import FLOW
from calib.inputs.quality.balances import Mean, Means, check_balances, in_steps, step_of
from calib.inputs.quality.checks import Check, check_each, check_pairs
from calib.inputs.quality.meanings import Meaning
from calib.inputs.series import Series
from calib.plant.symbols import Setting
from calib.plant.system import ASKED_AGE
from calib.plant.wastage import ASKED
from calib.study.observations import Observed
from calib.study.schema import CALIBRATION, StudyFile
from calib.study.simulator import Simulator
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
            place, _, variable = (observation.output or name.removeprefix(OBSERVED)).rpartition(".")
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


def check_plant(
    record: StudyFile, simulator: Simulator, observed: Sequence[Observed]
) -> list[Check]:
    """Balances from the inputs and the measurements, with nothing simulated."""
    system, waste = simulator.system, record.plant.waste
    if waste is None or record.plant.sbr:
        return []
    timeline, plant = simulator.timeline, record.plant
    step = step_of(*(one.days for one in observed if one.output == "effluent.flow"))
    # The inputs are straight between these cuts, so that a short pulse counts for what it is.
    end = max([timeline.end, *(min(one.days[-1] + step, timeline.reach) for one in observed)])
    cuts = np.union1d(
        timeline.breaks[timeline.breaks < end], [*np.arange(0, end, step), end or step]
    )
    days, widths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    lengths = in_steps(cuts[:-1], widths, step)

    def given(*names: str) -> Mean:
        """The means of a product of outputs, if the inputs alone decide them."""
        if not all(name in system.outputs or name in system.hidden for name in names):
            return nan
        values = system.select(names)
        if casadi.depends_on(values, system.states):
            return nan
        product = simulator.evaluate(values, days).prod(axis=0)
        return in_steps(cuts[:-1], product * widths, step) / lengths

    def measured(*outputs: str) -> Mean:
        own = [in_steps(one.days, one.values, step) for one in observed if one.output in outputs]
        return pd.concat(own, axis=1).sort_index().mean(axis=1) if own else nan

    inflow = sum(given(f"{name}.flow") for name in ("influent", *plant.inflows))
    doses = [given(f"{name}.flow") for name in plant.dosing]
    inflow += sum(flow for flow in doses if isinstance(flow, pd.Series))
    load = given("influent.flow", "primary.COD" if plant.primary else "influent.COD")
    load += sum(given(f"{name}.flow", f"{name}.COD") for name in plant.inflows)
    if (meter := timeline.driver.measured.get(FLOW)) and isinstance(inflow, pd.Series):
        inflow = inflow[_is_metered(meter, (inflow.index.to_numpy() + 0.5) * step, step)]
    numbers = {name: setting.value for name, setting in system.settings.items()}
    drained = [name for name, tank in plant.tanks.items() if tank.out_of_service]
    # Volatile solids balance as well as total ones do.
    kind = "TSS" if any(series.output.endswith(".TSS") for series in observed) else "VSS"
    means = Means(
        inflow=inflow,
        outflow=measured("effluent.flow"),
        returned=given("plant.return_flow"),
        wasted=given(ASKED) if waste.flow else measured("waste.flow"),
        mixed_liquor=measured(*(f"{tank}.{kind}" for tank in plant.tanks)),
        settler_feed=nan if plant.lanes else measured(f"{list(plant.tanks)[-1]}.{kind}"),
        underflow_solids=measured(f"underflow.{kind}"),
        waste_solids=measured(f"waste.{kind}"),
        effluent_solids=measured(f"effluent.{kind}"),
        volume=given("plant.volume"),
        load=load,
        sludge_age=given(ASKED_AGE),
        storage=sum(numbers.get(f"plant.tanks.{name}.volume", 0) for name in drained),
        wastes_underflow=bool(plant.settler) and waste.source == "underflow",
        is_dosed=bool(plant.dosing),
    )
    return check_balances(means, step)


def _is_metered(meter: Series, days: np.ndarray, step: float) -> np.ndarray:
    """Whether a reading stands for each of `days`, rather than what bridges a gap."""
    before = meter.days[np.maximum(np.searchsorted(meter.days, days, side="right") - 1, 0)]
    return np.abs(days - before) <= (max(meter.spacing, step) if meter.spacing else np.inf)
