"""The `calib lab` commands that follow a concentration through a batch test."""

from functools import partial
from typing import Annotated, Any

from typer import Option

from calib.base.errors import collected_warnings
from calib.cli.data_commands import Reading, Sheet, read, reader_options
from calib.cli.lab_options import RESULTS, Dilution, File, Out


def nitrate(
    file: File,
    column: Annotated[str, Option(help="The column of nitrate.")] = "NO3",
    nitrite: Annotated[str | None, Option(help="The column of nitrite, if measured.")] = None,
    dilution: Dilution = 1.0,
    anoxic_yield: Annotated[float, Option("--yield", help="The anoxic Y_H.")] = 0.54,
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_S, from nitrate in an anoxic batch."""
    from calib.cli.lab_input import concentrations
    from calib.cli.lab_output import present, quantities
    from calib.lab import fractionate_nitrate_uptake
    from calib.report.lab_plots import course_plot

    table = read(file, reader_options(sheet, None, reading))
    names = {column: "NO3"} | ({nitrite: "NO2"} if nitrite else {})
    days, values = concentrations(table, names, "g N/m3")
    with collected_warnings():
        found = fractionate_nitrate_uptake(days, values[0], sum(values[1:]), dilution, anoxic_yield)
    rows: list[Any] = [(column, quantities(found, "S_S", "fast", "slow"), found.warnings)]
    lines = {"measured": found.nitrate}, {"fitted": found.fitted}
    plot = partial(course_plot, 1440 * found.days, *lines, ("time (min)", "nitrate (g N/m3)"))
    present("nitrate", rows, table, out, plot)


def inert(
    file: File,
    column: Annotated[str, Option(help="The column of the wastewater's soluble COD.")] = "SCOD",
    acetate: Annotated[str | None, Option(help="The column of a parallel test on acetate.")] = None,
    dilution: Dilution = 1.0,
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_I, from soluble COD in an aerated batch.

    Aerate for 20 days, or run a parallel test on acetate.
    """
    from calib.cli.lab_input import concentrations
    from calib.cli.lab_output import present, quantities
    from calib.lab import inert_by_acetate, inert_by_aeration
    from calib.report.lab_plots import course_plot

    table = read(file, reader_options(sheet, None, reading))
    names = dict.fromkeys(filter(None, [column, acetate]), "COD")
    days, values = concentrations(table, names, "g COD/m3")
    with collected_warnings():
        if acetate:
            found = inert_by_acetate(days, values[0], values[-1], dilution)
        else:
            found = inert_by_aeration(days, values[0], dilution)
    rows: list[Any] = [(column, quantities(found, "S_I"), found.warnings)]
    points, labels = dict(zip(names, values, strict=True)), ("time (d)", "soluble COD (g/m3)")
    present("inert", rows, table, out, partial(course_plot, days, points, {}, labels))
