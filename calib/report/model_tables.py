"""Tables that describe models and parameter sets."""

from pathlib import Path

import numpy as np
import xarray as xr

from calib.base.errors import InputError
from calib.base.wording import TextTable, figure
from calib.kinetics.model import Model
from calib.kinetics.registry import installed_models, load_model
from calib.kinetics.schema import CONSERVED


def installed_table() -> TextTable:
    """One row for each model, under all of its names. A broken plugin hides no other."""
    rows: dict[Path | str, list[str]] = {}
    for name in installed_models():
        try:
            model = load_model(name)
        except InputError as error:
            rows[name] = [name, "", f"cannot be loaded: {error}"]
            continue
        sets = ", ".join(model.definition.parameter_sets)
        row = rows.setdefault(model.path, ["", sets, model.definition.title])
        row[0] = ", ".join(filter(None, (name, row[0]) if name == model.name else (row[0], name)))
    return TextTable("Models", ["Name", "Parameter sets", "Title"], sorted(rows.values()), labels=3)


def model_tables(model: Model) -> list[TextTable]:
    definition = model.definition
    components = [
        [name, component.meaning, component.unit]
        + [getattr(component, quantity).text for quantity in CONSERVED]
        for name, component in definition.components.items()
    ]
    # A row's coefficients go beneath each other: thirteen columns of formulas fit no terminal.
    processes = [
        [name, "\n".join(f"{key}: {text}" for key, text in row.texts.items()), row.rate.text]
        for name, row in definition.processes.items()
    ]
    sets = definition.parameter_sets
    parameters = [
        [name, parameter.meaning, parameter.unit, "{:g} to {:g}".format(*parameter.range)]
        + [f"{record.values[name]:g}" for record in sets.values()]
        for name, parameter in definition.parameters.items()
    ]
    measured = []
    for name, one in definition.measured.items():
        entering = f"\nin influent: {one.influent.text}" if one.influent else ""
        measured.append([name, one.unit, one.value.text + entering])
    set_names = [f"{name} ({record.temperature:g} °C)" for name, record in sets.items()]
    functions = "monod(S, K) is S/(K + S), and inhibit(S, K) is K/(K + S)."
    gases = [
        [name, own.kLa_ratio.text, own.saturation.text, figure(own.molar_mass, 4)]
        for name, component in definition.components.items()
        if (own := component.stripping)
    ]
    of_gases = ["Name", "kLa over that of oxygen", "Saturation", "Molar mass"]
    return [
        TextTable("Components", ["Name", "Meaning", "Unit", *CONSERVED], components, labels=3),
        *[TextTable("Gases that aeration strips", of_gases, gases, labels=3)] * bool(gases),
        TextTable("Gujer matrix", ["Process", "Stoichiometry", "Rate"], processes, functions, 3),
        TextTable(
            "Parameters", ["Name", "Meaning", "Unit", "Range", *set_names], parameters, "", 3
        ),
        TextTable("Measured variables", ["Name", "Unit", "Formula"], measured, labels=3),
    ]


def parameter_table(dataset: xr.Dataset) -> TextTable:
    temperatures = [f"{degrees:g} °C" for degrees in np.atleast_1d(dataset["temperature"].values)]
    rows = [
        [str(name), variable.attrs["units"], figure(variable.attrs["theta"], 4)]
        + [figure(value, 4) for value in np.atleast_1d(variable.values)]
        for name, variable in dataset.data_vars.items()
    ]
    title = f"{dataset.attrs['model']}, set {dataset.attrs['parameter_set']}"
    header = ["Parameter", "Unit", "theta", *temperatures]
    return TextTable(title, header, rows, dataset.attrs["source"], labels=2)
