"""Tables that show how a study was understood, before anything is fitted."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from pydantic import BaseModel

from calib.base.quantities import Quantity
from calib.base.wording import TextTable, figure
from calib.report.closure import closure_table
from calib.report.data_tables import input_as_run, study_data_tables
from calib.report.ties import ties_as_written
from calib.study import Observed, Study, provenance
from calib.study.plant.totals import Totals

_SPREAD = (
    "Means are over the whole run, and flow-weighted in a stream. Min and Max are taken at the "
    "output times."
)


def subtitle_of(study: Study) -> str:
    chosen = study.parameter_set
    kind = f"parameter set {chosen.name} at {chosen.reference_temperature:g} °C"
    kind = kind if study.has_plant else "a Python function"
    return (
        f"Model {study.model.name}, {kind}"
        + ". The data are SYNTHETIC" * provenance(study)["synthetic"]
    )


def overview_tables(
    study: Study, trial: xr.Dataset, totals: Totals, predicted: Mapping[str, float]
) -> list[TextTable]:
    """`trial` is a run before calibration, whose means show up a mistaken unit.

    `predicted` is its mean at the measurements of each series.
    """
    timeline = study.simulator.timeline
    observations = [
        [one.name, one.unit, _sampling(one), one.error.scale]
        + [figure(one.values.mean()), figure(predicted[one.name])]
        + [str(period.holds(one.days).sum()) for period in study.periods.values()]
        for one in study.observations
    ]
    span = f"{timeline.clock.show(0)} to {timeline.clock.show(timeline.end)}"
    counts = [f"n, {period}" for period in study.periods]
    of_inputs = ["Input", "Column", "Unit", "n", "Min", "Mean", "Max"]
    of_series = ["Series", "Unit", "Sampling", "Errors", "Measured", "Simulated", *counts]
    inputs = TextTable(f"Inputs, {span}", of_inputs, _inputs(study), labels=3)
    series = TextTable("Observations", of_series, observations, labels=4)
    tables = [*study_data_tables(study), plant_table(study), ties_as_written(study), inputs, series]
    tables += [_sludge_table(study, trial, totals), closure_table(totals.closure)]
    return [table for table in tables if table.rows]


def observations_table(study: Study) -> TextTable:
    """Each series as measured, and how many of its values each period holds."""
    rows = [
        [one.name, one.unit, _sampling(one), one.error.scale, figure(one.values.mean())]
        + [str((one.periods == period).sum()) for period in study.periods]
        for one in study.observations
    ]
    header = ["Series", "Unit", "Sampling", "Errors", "Mean", *(f"n, {k}" for k in study.periods)]
    return TextTable("Observations", header, rows, labels=4)


def _sampling(series: Observed) -> str:
    return ("composite" if series.composite else "grab") + ", probe" * bool(series.instrument.probe)


def _inputs(study: Study) -> list[list[str]]:
    """Each column as the run takes it: filled or smoothed, and scaled."""
    rows, simulator = [], study.plant_simulator
    for name, channel in simulator.system.channels.items():
        if channel.quantity:
            count, values = input_as_run(simulator.timeline, name)
            scale, offset = (
                simulator.settings.named(f"{name}.{part}") for part in ("scale", "offset")
            )
            values = scale.value * values + offset.in_default_unit
            spread = map(figure, np.sort(values))
            rows.append([name, str(channel.quantity.column), channel.unit, str(count), *spread])
    return rows


def _sludge_table(study: Study, trial: xr.Dataset, totals: Totals) -> TextTable:
    """Measured or not, these show a wrong load, volume or wastage sooner than any effluent does."""
    last = study.record.plant.working_tank
    labels = {
        f"{last}.TSS": f"MLSS ({last}.TSS)",
        f"{last}.VSS": f"MLVSS ({last}.VSS)",
        "plant.sludge_age": "Sludge age",
        "plant.sludge_production": "Sludge production",
    }
    rows = [
        [text, *_spread(trial[name], totals, 3)] for name, text in labels.items() if name in trial
    ]
    header = ["Output", "Unit", "Min", "Mean", "Max"]
    return TextTable("Simulated sludge, before calibration", header, rows, _SPREAD, labels=2)


def priors_table(study: Study) -> TextTable:
    rows = [
        [one.name, one.unit, one.prior, *(f"{x:g}" for x in (one.lower, one.start, one.upper))]
        for one in study.estimates
    ]
    title = "Candidates" if study.record.chooses_estimates else "To estimate"
    return TextTable(title, ["Name", "Unit", "Prior", "Lower", "Start", "Upper"], rows, labels=3)


def plant_table(study: Study) -> TextTable:
    plant = study.record.plant
    parts: dict[str, BaseModel | None] = {
        f"influent.{key}": getattr(study.record.influent, key, None)
        for key in ("pattern", "dilution", "sewer")
    }
    parts |= {"primary": plant.primary, **plant.tanks, **plant.inflows, **plant.recycles}
    keys = "back_mixing", "settler", "membrane", "sbr", "return_sludge", "waste"
    parts |= {key: getattr(plant, key) for key in keys}
    parts |= {**plant.lanes, **plant.dosing, **plant.controllers}
    rows = [[name, _spelt_out(part)] for name, part in parts.items() if part]
    for row in rows:
        tank = plant.tanks.get(row[0])
        if row[0] == "waste" and not plant.settler:
            row[1] = row[1].replace("from underflow", f"from {list(plant.tanks)[-1]}")
        row[1] += ", unaerated" if tank and not tank.has_aeration else ""
    return TextTable("Plant", ["Part", "As understood"], rows, labels=2)


def _spelt_out(value: object) -> str:
    if isinstance(value, Quantity):
        amount = f'from "{value.column}"' if value.value is None else f"{value.value:g}"
        return f"{amount} {value.unit or ''}".strip()
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        given = value.model_fields_set | ({"type", "source"} & fields.keys())
        value = {
            field.alias or key: getattr(value, key) for key, field in fields.items() if key in given
        }
    if isinstance(value, dict):
        return ", ".join(f"{key} {_spelt_out(item)}" for key, item in value.items())
    if isinstance(value, tuple) and value and not isinstance(value[0], float):
        return f"({'; '.join(map(_spelt_out, value))})"
    return str(value)


def simulation_table(simulation: xr.Dataset, totals: Totals | None) -> TextTable:
    """Of a run with its `totals`, or of a steady state without."""
    outputs = simulation.data_vars.items()
    if totals is None:
        rows = [[str(name), one.attrs["units"], figure(one.item(), 4)] for name, one in outputs]
        return TextTable("Steady state", ["Output", "Unit", "Value"], rows, labels=2)
    rows = [[str(name), *_spread(one, totals, 4)] for name, one in outputs]
    return TextTable("Simulation", ["Output", "Unit", "Min", "Mean", "Max"], rows, _SPREAD, 2)


def _spread(output: xr.DataArray, totals: Totals, digits: int) -> list[str]:
    numbers = output.min().item(), totals.mean(str(output.name)), output.max().item()
    return [output.attrs["units"], *(figure(one, digits) for one in numbers)]
