"""The `calib` command. Commands import what they need when run, so that `--help` is immediate."""

import sys
from typing import Annotated

import typer

from calib.base.errors import ComputationError, InputError
from calib.base.version import __version__
from calib.cli import balance_commands, data_commands, lab_commands, model_commands, study_commands

app = typer.Typer(
    help="Calibrate activated sludge models against a plant's own monitoring data.",
    epilog="To try it, run: calib app demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(study_commands.app)
app.command()(study_commands.run)
app.command()(study_commands.check)
app.command()(balance_commands.reconcile)
app.command()(study_commands.improve)
app.command()(study_commands.compare)
app.command()(study_commands.simulate)
app.command()(data_commands.data)
app.command()(data_commands.init)
app.command()(model_commands.parameters)
app.command()(model_commands.models)
app.command()(data_commands.schema)
app.add_typer(lab_commands.app, name="lab")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"calib {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input, 1 for a failed computation, 3 for --strict."""
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows console cannot show every name or unit, and must not crash on one.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="calib")
    except (InputError, ComputationError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
