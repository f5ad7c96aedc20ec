"""`calib lab`: the laboratory methods, on a laboratory's own tables."""

import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from calib.base.errors import CalibWarning, InputError, Location
from calib.base.typical import F_BOD
from calib.cli.data_commands import Reading, Sheet, read, reader_options

if TYPE_CHECKING:
    from calib.tables import Table

app = Typer(
    help="Turn bench measurements into model inputs.", no_args_is_help=True, rich_markup_mode=None
)

File = Annotated[Path, Argument(help="The laboratory's table.")]
Out = Annotated[
    Path, Option(metavar="PATH", help="A folder, or a .csv name; the plot goes beside.")
]
Columns = Annotated[list[str] | None, Option("--column", help="Only this column; repeatable.")]
Unit = Annotated[str | None, Option(help="That of the OUR, if the table has none: mg/L/h.")]
HeterotrophYield = Annotated[float, Option("--yield", help="Y_H.")]
Inert = Annotated[float, Option("--f-bod", help="The share of BCOD that a BOD test leaves inert.")]
Rate = Annotated[float | None, Option("--k", help="The plant's known BOD rate, per day.")]
Ratio = Annotated[float | None, Option("--bod-ratio", help="The plant's known BOD5/BOD20.")]
Dilution = Annotated[float, Option(help="The vessel's volume over the wastewater's.")]
_RESULTS = Path("results/lab")


def _samples(file: Path, sheet: str | None, reading: list[str] | None) -> "Table":
    return read(file, reader_options(sheet, None, reading) | {"layout": "samples"})


@app.command()
def bod(
    file: File,
    k: Rate = None,
    ratio: Ratio = None,
    f_bod: Inert = F_BOD,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """Biodegradable COD, from columns BOD1, BOD2, ... or from a column of days and one a sample."""
    from calib.cli.lab_output import Row, present, quantities
    from calib.lab.sheets import bod_of, each, with_days_across
    from calib.report.lab_plots import bod_plot

    table = with_days_across(_samples(file, sheet, reading))
    outcomes = list(each(table, partial(bod_of, k=k, BOD5_per_BOD20=ratio, f_BOD=f_bod)))
    rows: list[Row] = []
    for sample, result in outcomes:
        found = {}
        if result:
            found = quantities(result[0], "ultimate", "rate") | {
                "BCOD": quantities(result[1], "bcod")["bcod"]
            }
            found |= {
                f"by {name}": (value, float("nan")) for name, value in result[1].routes.items()
            }
        rows.append((sample.label, found, sample.notes))
    curves = {sample.label: (sample.bod, result[0]) for sample, result in outcomes if result}
    present("bod", rows, table, out, partial(bod_plot, curves))


def _present_samples(
    title: str, table: "Table", method: Any, units: dict[str, str], out: Path
) -> None:
    from calib.cli.lab_output import present, quantities
    from calib.lab.sheets import each
    from calib.report.lab_plots import bar_plot

    outcomes = list(each(table, method))
    results = {sample.label: result for sample, result in outcomes if result}
    rows = [(sample.label, quantities(result, *units), sample.notes) for sample, result in outcomes]
    present(title, list(rows), table, out, partial(bar_plot, results, units))


@app.command()
def stowa(
    file: File,
    high_load: Annotated[
        bool, Option("--high-load", help="Correct S_I for effluent BOD5.")
    ] = False,
    errors: Annotated[
        list[str] | None,
        Option("--error", metavar="NAME=SHARE", help="A relative error: COD=0.03."),
    ] = None,
    k: Rate = None,
    ratio: Ratio = None,
    f_bod: Inert = F_BOD,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """COD fractions, from COD, filtered COD, effluent COD, VFA, and BCOD or BOD."""
    from calib.lab.common import number
    from calib.lab.sheets import stowa_of

    pairs = (entry.partition("=") for entry in errors or [])
    shares = {name.strip(): number(f"--error {name}", share, 0, 1) for name, _, share in pairs}
    method = partial(
        stowa_of, high_load=high_load, errors=shares, k=k, BOD5_per_BOD20=ratio, f_BOD=f_bod
    )
    units = dict.fromkeys(("S_I", "S_A", "S_F", "X_S", "X_I"), "g COD/m3")
    _present_samples("stowa", _samples(file, sheet, reading), method, units, out)


@app.command()
def titration(
    file: File, out: Out = _RESULTS, sheet: Sheet = None, reading: Reading = None
) -> None:
    """VFA and alkalinity, from pH0 to pH4, V0 or V1 to V4, temperature, and TDS or conductivity."""
    from calib.lab.sheets import titration_of

    units = {"VFA": "g acetic acid/m3", "alkalinity": "g CaCO3/m3", "pH_error": "pH units"}
    _present_samples("titration", _samples(file, sheet, reading), titration_of, units, out)


@app.command()
def respirometry(
    file: File,
    endogenous: Annotated[float | None, Option(help="In the OUR's unit; mg/L/h with --do.")] = None,
    scod: Annotated[
        list[float] | None, Option(help="Soluble COD; once, or for each column.")
    ] = None,
    dilution: Dilution = 1.0,
    heterotroph_yield: HeterotrophYield = 0.67,
    do: Annotated[bool, Option("--do", help="The columns are DO logs.")] = False,
    kla: Annotated[float | None, Option(help="Per day, if aerated throughout.")] = None,
    saturation: Annotated[float | None, Option(help="The DO that goes with --kla.")] = None,
    printed: Annotated[bool, Option("--printed", help="Follow the paper to the letter.")] = False,
    columns: Columns = None,
    unit: Unit = None,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_S, S_H, S_I and k_H, from a column of OUR or DO for each sample."""
    from calib.cli.lab_output import Row, curves, present, quantities
    from calib.lab import fractionate_respirogram, uptake_from_do
    from calib.report.lab_plots import respirogram_plot

    table, is_do = read(file, reader_options(sheet, None, reading)), do or kla is not None
    logs, results = list(curves(table, columns, unit, is_do)), {}
    if scod and len(scod) not in (1, len(logs)):
        raise InputError(f"give --scod once, or {len(logs)} times: for each column")
    for i, (name, days, values, gain) in enumerate(logs):
        floor = None if endogenous is None else endogenous * (24 if is_do else gain)
        soluble = scod[i % len(scod)] if scod else None
        with warnings.catch_warnings(action="ignore", category=CalibWarning):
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


@app.command("yield")
def yield_(file: File, out: Out = _RESULTS, sheet: Sheet = None, reading: Reading = None) -> None:
    """Y_H, from columns of acetate `dose` (as COD) and the `oxygen` that each consumed."""
    from calib.cli.lab_output import present, quantities
    from calib.lab import estimate_yield
    from calib.lab.sheets import each
    from calib.report.lab_plots import yield_plot

    table = _samples(file, sheet, reading)
    outcomes = list(each(table, lambda sample: (sample["dose"], sample["oxygen"])))
    doses, consumed = ([pair[i] for _, pair in outcomes if pair] for i in (0, 1))
    with warnings.catch_warnings(action="ignore", category=CalibWarning):
        found = estimate_yield(doses, consumed)
    notes = [*found.warnings, *(f"{s.label}: {note}" for s, _ in outcomes for note in s.notes)]
    rows: list[Any] = [("all", quantities(found, "Y_H"), notes)]
    present("yield", rows, table, out, partial(yield_plot, doses, consumed, found))


@app.command()
def decay(
    file: File,
    heterotroph_yield: HeterotrophYield = 0.67,
    columns: Columns = None,
    unit: Unit = None,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """b_H, from a column of endogenous OUR over several days for each sample."""
    from calib.cli.lab_output import Row, curves, present, quantities
    from calib.lab import estimate_decay
    from calib.report.lab_plots import decay_plot

    table = read(file, reader_options(sheet, None, reading))
    with warnings.catch_warnings(action="ignore", category=CalibWarning):
        fits = {
            name: (days, our, estimate_decay(days, our, heterotroph_yield))
            for name, days, our, _ in curves(table, columns, unit)
        }
    rows: list[Row] = [
        (name, quantities(f, "rate", "b_H"), f.warnings) for name, (*_, f) in fits.items()
    ]
    present("decay", rows, table, out, partial(decay_plot, fits))


@app.command()
def nitrate(
    file: File,
    column: Annotated[str, Option(help="That of nitrate.")] = "NO3",
    nitrite: Annotated[str | None, Option(help="The column of nitrite, if measured.")] = None,
    dilution: Dilution = 1.0,
    anoxic_yield: Annotated[float, Option("--yield", help="The anoxic Y_H.")] = 0.54,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_S, from nitrate in an anoxic batch."""
    from calib.cli.lab_output import concentrations, present, quantities
    from calib.lab import fractionate_nitrate_uptake
    from calib.report.lab_plots import course_plot

    table = read(file, reader_options(sheet, None, reading))
    names = {column: "NO3"} | ({nitrite: "NO2"} if nitrite else {})
    days, values = concentrations(table, names, "g N/m3")
    with warnings.catch_warnings(action="ignore", category=CalibWarning):
        found = fractionate_nitrate_uptake(days, values[0], sum(values[1:]), dilution, anoxic_yield)
    rows: list[Any] = [(column, quantities(found, "S_S", "fast", "slow"), found.warnings)]
    lines = {"measured": found.nitrate}, {"fitted": found.fitted}
    plot = partial(course_plot, 1440 * found.days, *lines, ("time (min)", "nitrate (g N/m3)"))
    present("nitrate", rows, table, out, plot)


@app.command()
def inert(
    file: File,
    column: Annotated[str, Option(help="That of the wastewater's soluble COD.")] = "SCOD",
    acetate: Annotated[str | None, Option(help="The column of a parallel test on acetate.")] = None,
    dilution: Dilution = 1.0,
    out: Out = _RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """S_I, from soluble COD over 20 days of aeration, or against a test on acetate."""
    from calib.cli.lab_output import concentrations, present, quantities
    from calib.lab import inert_by_acetate, inert_by_aeration
    from calib.report.lab_plots import course_plot

    table = read(file, reader_options(sheet, None, reading))
    names = dict.fromkeys(filter(None, [column, acetate]), "COD")
    days, values = concentrations(table, names, "g COD/m3")
    with warnings.catch_warnings(action="ignore", category=CalibWarning):
        if acetate:
            found = inert_by_acetate(days, values[0], values[-1], dilution)
        else:
            found = inert_by_aeration(days, values[0], dilution)
    rows: list[Any] = [(column, quantities(found, "S_I"), found.warnings)]
    points, labels = dict(zip(names, values, strict=True)), ("time (d)", "soluble COD (g/m3)")
    present("inert", rows, table, out, partial(course_plot, days, points, {}, labels))


@app.command()
def volumes(
    scod: Annotated[float, Option(help="The wastewater's soluble COD, in mg/L.")],
    vss: Annotated[float, Option(help="The sludge's VSS, in mg/L.")],
    volume: Annotated[float, Option(help="The vessel's, in litres.")],
    ratio: Annotated[float, Option(help="Soluble COD over VSS: 0.01 to 0.2.")] = 0.05,
) -> None:
    """How much sludge and wastewater to mix for a respirogram."""
    from calib.cli import terminal
    from calib.lab import plan_respirogram

    with warnings.catch_warnings(action="ignore", category=CalibWarning):
        plan = plan_respirogram(scod, vss, volume, ratio)
    terminal.say(
        f"Mix {plan.wastewater:.3g} L of wastewater with {plan.sludge:.3g} L of sludge. The vessel "
        f"then holds {plan.VSS:,.0f} mg/L of VSS; evaluate it with --dilution {plan.dilution:.4g}."
    )
    terminal.show_list("Warnings", [f"{note}." for note in plan.warnings], True)
