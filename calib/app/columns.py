"""Each column of the study's tables as the page shows it, and the roles that it can be given."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.app.curves import MOST_POINTS, numbers
from calib.app.edits import Edits
from calib.app.shapes import key_of, value_at
from calib.authoring.evidence import guesses
from calib.authoring.exports import Export
from calib.base.documents import Key
from calib.base.errors import InputError
from calib.inputs.quality.meanings import UNITS
from calib.report.charts import as_numbers
from calib.report.raw_series import MARKS, of_study
from calib.study import Study

_OF_THE_INFLUENT = ("flow", "COD", "BOD5", "TN", "TKN", "NH4", "NOx", "TP", "PO4", "TSS", "ISS")
_MEASURED = ("COD", "BOD5", "NH4", "NOx", "TKN", "TN", "TP", "PO4", "TSS", "VSS")
_FLOWS = ("m3/d", "m3/h", "L/s", "ML/d", "MGD", "gpm")
_CHOICES = {
    UNITS["flow"]: _FLOWS,
    UNITS["air"]: ("Nm3/d", "Nm3/h", "m3/d", "m3/h", "scfm"),
    "°C": ("°C", "°F", "K"),
}


def roles(study: Study) -> dict[str, dict[str, str]]:
    """In groups: the dotted key of each, with its words."""
    plant, model = study.record.plant, study.model.definition
    inputs = {f"influent.{name}": f"Influent {name}" for name in _OF_THE_INFLUENT}
    run = {"temperature": "Water temperature"}
    for name in plant.tanks:
        run[f"plant.tanks.{name}.DO"] = f"DO held in {name}"
        run[f"plant.tanks.{name}.air.flow"] = f"Air flow to {name}"
    run |= {f"plant.recycles.{name}.flow": f"Flow of the recycle {name}" for name in plant.recycles}
    run["plant.return_sludge.flow"], run["plant.waste.flow"] = "Return sludge flow", "Waste flow"
    oxygen = [name for name, one in model.components.items() if one.role == "oxygen"]
    outputs = [f"{k}.{x}" for k in ("effluent", *plant.tanks) for x in (*_MEASURED, *oxygen)]
    compared = {f"observations.{k}": f"Measured {k}" for k in outputs if k in study.outputs}
    metered = ("effluent.flow", "underflow.TSS", "waste.TSS", "effluent.TP", "waste.TP")
    balanced = {f"balances.measured.{name}": f"Balances: {name}" for name in metered}
    return {
        "Feeds the plant": inputs,
        "Runs the plant": run,
        "Is compared with the model": compared,
        "Serves the balances": balanced,
    }


def columns(study: Study) -> Iterator[dict[str, Any]]:
    exports = [Export(name, own, {}) for name, own in study.tables.items() if not own.labels]
    guessed = {(one.export.name, one.column): one.words for one in guesses(exports)}
    for whole in of_study(study):
        series = whole.thinned(MOST_POINTS)
        uses = zip(study.roles, study.columns, strict=True)
        mine = [k for k, x in uses if x.name == whole.name and x.table is study.tables[whole.table]]
        yield {
            "table": series.table,
            "name": series.name,
            "unit": series.unit,
            "guess": guessed.get((series.table, series.name), "derived from other columns"),
            "uses": [_use(study, role) for role in mine],
            "inUse": bool(series.uses),
            "notes": series.notes,
            "dated": series.times.dtype.kind == "M",
            "times": numbers(as_numbers(series.times), 15),
            "values": numbers(series.values),
            "range": whole.scale,
            "marks": {
                name: np.flatnonzero(series.marks == code).tolist()
                for code, name in enumerate(MARKS, 1)
                if (series.marks == code).any()
            },
            "periods": {name: as_numbers(ends).tolist() for name, ends in series.periods.items()},
        }


def _key(study: Study, role: str) -> Key:
    for section in ("observations", "balances.measured"):
        if role.startswith(f"{section}."):
            return (*section.split("."), role.removeprefix(f"{section}."))
    return key_of(study.document.content, role)


def _use(study: Study, role: str) -> dict[str, Any]:
    key, settings = _key(study, role), study.simulator.settings
    outputs = {f"observations.{one.name}": one.unit for one in study.observations}
    usual = outputs.get(role, UNITS["flow"] if role.endswith(".flow") else "g/m3")
    usual = settings.unit(role) if settings.is_column(role) else usual
    written = value_at(study.document.content, (*key, "unit"))
    units = _CHOICES.get(usual, ("mg/L", "g/L", "µg/L"))
    return {"role": role, "key": key, "unit": written, "usual": usual, "units": units}


def assigning(study: Study, table: str, column: str, old: str, new: str) -> Edits:
    """The column loses the role `old` and gains `new`; either may be blank.

    An input that loses its column keeps that column's median, so that the plant still runs.
    """
    content, edits = study.document.content, list[tuple[Key, Any]]()
    if old in study.roles:
        key, values = _key(study, old), study.columns[study.roles.index(old)].values
        is_input = study.simulator.settings.is_column(old)
        edits.append((key, float(f"{np.median(values):.3g}") if is_input else None))
    if new:
        if not any(new in group for group in roles(study).values()):
            raise InputError(f'"{new}" is no role of a column; choose one from the list')
        key, entry = _key(study, new), dict[str, Any](column=column)
        if sum(column in own.values for own in study.tables.values()) > 1:
            entry["table"] = table
        if key[0] == "observations":
            times = as_numbers(study.tables[table].values[column].dropna().index.to_numpy())
            day = 864e5 if study.simulator.timeline.clock.uses_dates else 1
            is_probe = len(times) > 1 and np.median(np.diff(times)) < 0.4 * day
            is_stream = new.startswith("observations.effluent.")
            entry |= (
                {"sensor": True} if is_probe else {"sampling": "composite"} if is_stream else {}
            )
        if key[-2:] == ("air", "flow") and value_at(content, key[:-1]) is None:
            key, entry = key[:-1], {"flow": entry, "efficiency": 0.15}
        if key == ("influent", "BOD5") and not value_at(content, ("influent", "COD", "column")):
            edits.append((("influent", "COD_per_BOD5"), 2))
        edits.append((key, entry))
    return edits
