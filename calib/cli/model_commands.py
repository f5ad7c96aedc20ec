"""The commands that take a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.base.errors import InputError

_MODEL_HELP = "An installed model's name, or a model file."


def models(name: Annotated[str | None, Argument(help=_MODEL_HELP)] = None) -> None:
    """List the models, or show one's matrix and parameters."""
    from calib.cli import terminal
    from calib.report.model_tables import installed_table, model_tables

    if name is None:
        terminal.show_table(installed_table())
        return
    model = calib.load_model(name)
    terminal.say(f"{model.name}: {model.definition.title}", "bold")
    terminal.say(model.definition.source)
    for table in model_tables(model):
        terminal.show_table(table)
    terminal.show_list("Notes", model.definition.notes)


def parameters(
    model: Annotated[str, Argument(help=_MODEL_HELP)],
    parameter_set: Annotated[
        str | None, Argument(metavar="[SET]", help="A set's name or .nc file. Default: the first.")
    ] = None,
    temperature: Annotated[
        list[str] | None,
        Option("--temperature", "-t", metavar="°C", help="Temperatures in °C, as in 13,14.5,20."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the set to a .nc or .csv file.")
    ] = None,
) -> None:
    """Show or save a parameter set at given temperatures."""
    from calib.cli import terminal
    from calib.report.model_tables import parameter_table
    from calib.store.export import destination, export

    try:
        degrees = [float(part) for part in " ".join(temperature or []).replace(",", " ").split()]
    except ValueError:
        raise InputError("cannot read --temperature; write it as 13,14.5,20") from None
    dataset = calib.load_model(model).parameters(parameter_set, degrees or None)
    terminal.show_table(parameter_table(dataset))
    if out:
        target = destination(out, "parameters.nc", [Path(parameter_set or "")])
        export(dataset, target)
        terminal.say(f"\nSaved {target}")
