"""The `calib lab` commands that plan and evaluate records of oxygen uptake."""

from functools import partial
from typing import Annotated

from typer import Option

from calib.base.errors import InputError, Location, collected_warnings
from calib.cli.data_commands import Reading, Sheet, read, reader_options
from calib.cli.lab_options import RESULTS, Dilution, File, HeterotrophYield, Out

Columns = Annotated[list[str] | None, Option("--column", help="Only this column; repeatable.")]
Unit = Annotated[str | None, Option(help="The OUR's unit, such as mg/L/h, if the table has none.")]


def respirometry(
    file: File,
    endogenous: Annotated[
        float | None, Option(help="The endogenous rate, in the OUR's unit; mg/L/h with --do.")
    ] = None,
    scod: Annotated[
        list[float] | None, Option(help="Soluble COD; once, or for each column.")
    ] = None,
    dilution: Dilution = 1.0,
    heterotroph_yield: HeterotrophYield = 0.67,
    do: Annotated[bool, Option("--do", help="The columns are DO logs.")] = False,
    kla: Annotated[float | None, Option(help="kLa per day, if aerated throughout.")] = None,
    saturation: Annotated[float | None, Option(help="The DO at saturation, for --kla.")] = None,
    printed: Annotated[
        bool, Option("--printed", help="Follow Zhou Zhen et al. 2009 as printed.")
    ] = False,
    columns: Columns = None,
    unit: Unit = None,
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_S, S_H, S_I and k_H, from respirograms.

    Give a column of OUR or DO for each sample.
    """
    from calib.cli.lab_input import curves
    from calib.cli.lab_output import Row, present, quantities
    from calib.lab import fractionate_respirogram, uptake_from_do
    from calib.report.lab_plots import respirogram_plot

    table, is_do = read(file, reader_options(sheet, None, reading)), do or kla is not None
    logs, results = list(curves(table, columns, unit, is_do)), {}
    if scod and len(scod) not in (1, len(logs)):
        raise InputError(f"give --scod once, or {len(logs)} times: for each column")
    for i, (name, days, values, gain) in enumerate(logs):
        floor = None if endogenous is None else endogenous * (24 if is_do else gain)
        soluble = scod[i % len(scod)] if scod else None
        with collected_warnings():
            try:
                uptake = uptake_from_do(days, values, kla, saturation) if is_do else (days, values)
                results[name] = fractionate_respirogram(
                    *uptake, floor, soluble, dilution, heterotroph_yield, printed=printed
                )
            except InputError as error:
                raise InputError(f'"{name}": {error.message}', Location(file)) from None
    rows: list[Row] = [
        (name, quantities(found, "S_S", "S_H", *["S_I"] * bool(scod), "k_H", "r2"), found.warnings)
        for name, found in results.items()
    ]
    present("respirometry", rows, table, out, partial(respirogram_plot, results))


def decay(
    file: File,
    heterotroph_yield: HeterotrophYield = 0.67,
    columns: Columns = None,
    unit: Unit = None,
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """b_H, from the endogenous OUR over several days.

    Give a column for each sample.
    """
    from calib.cli.lab_input import curves
    from calib.cli.lab_output import Row, present, quantities
    from calib.lab import estimate_decay
    from calib.report.lab_plots import decay_plot

    table = read(file, reader_options(sheet, None, reading))
    with collected_warnings():
        fits = {
            name: estimate_decay(days, our, heterotroph_yield)
            for name, days, our, _ in curves(table, columns, unit)
        }
    rows: list[Row] = [(name, quantities(f, "rate", "b_H"), f.warnings) for name, f in fits.items()]
    present("decay", rows, table, out, partial(decay_plot, fits))


def volumes(
    scod: Annotated[float, Option(help="The wastewater's soluble COD, in mg/L.")],
    vss: Annotated[float, Option(help="The sludge's VSS, in mg/L.")],
    volume: Annotated[float, Option(help="The vessel's volume, in litres.")],
    ratio: Annotated[float, Option(help="Soluble COD over VSS: 0.01 to 0.2.")] = 0.05,
) -> None:
    """How much sludge and wastewater to mix for a respirogram."""
    from calib.cli import terminal
    from calib.lab import plan_respirogram

    with collected_warnings():
        plan = plan_respirogram(scod, vss, volume, ratio)
    terminal.say(
        f"Mix {plan.wastewater:.3g} L of wastewater with {plan.sludge:.3g} L of sludge. The vessel "
        f"then holds {plan.VSS:,.0f} mg/L of VSS; evaluate it with --dilution {plan.dilution:.4g}."
    )
    terminal.show_list("Warnings", [f"{note}." for note in plan.warnings], True)
