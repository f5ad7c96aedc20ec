"""The `calib lab` commands whose table has a row for each sample."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from calib.base.errors import collected_warnings
from calib.base.typical import F_BOD
from calib.cli.data_commands import Reading, Sheet, read, reader_options
from calib.cli.lab_options import RESULTS, File, Out

if TYPE_CHECKING:
    from calib.tables import Table

Inert = Annotated[float, Option("--f-bod", help="The share of BCOD that a BOD test leaves inert.")]
Rate = Annotated[float | None, Option("--k", help="The plant's known BOD rate, per day.")]
Ratio = Annotated[float | None, Option("--bod-ratio", help="The plant's known BOD5/BOD20.")]


def _samples(file: Path, sheet: str | None, reading: list[str] | None) -> "Table":
    return read(file, reader_options(sheet, None, reading) | {"layout": "samples"})


def bod(
    file: File,
    k: Rate = None,
    ratio: Ratio = None,
    f_bod: Inert = F_BOD,
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """Biodegradable COD, from BOD curves.

    Give columns BOD1, BOD2 and so on, or a column of days and one for each sample.
    """
    from calib.cli.lab_output import Row, Value, present, quantities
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
            found |= {f"by {name}": Value(value) for name, value in result[1].routes.items()}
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
    out: Out = RESULTS,
    sheet: Sheet = None,
    reading: Reading = None,
) -> None:
    """COD fractions, by the STOWA guideline.

    Give columns COD, filtered COD, effluent COD, VFA, and BCOD or BOD.
    """
    from calib.lab.common import number
    from calib.lab.sheets import stowa_of

    pairs = (entry.partition("=") for entry in errors or [])
    shares = {name.strip(): number(f"--error {name}", share, 0, 1) for name, _, share in pairs}
    method = partial(
        stowa_of, high_load=high_load, errors=shares, k=k, BOD5_per_BOD20=ratio, f_BOD=f_bod
    )
    units = dict.fromkeys(("S_I", "S_A", "S_F", "X_S", "X_I"), "g COD/m3")
    _present_samples("stowa", _samples(file, sheet, reading), method, units, out)


def titration(file: File, out: Out = RESULTS, sheet: Sheet = None, reading: Reading = None) -> None:
    """VFA and alkalinity, from a five-point titration.

    Give columns pH0 to pH4, V0 or V1 to V4, temperature, and TDS or conductivity.
    """
    from calib.lab.sheets import titration_of

    units = {"VFA": "g acetic acid/m3", "alkalinity": "g CaCO3/m3", "pH_error": "pH units"}
    _present_samples("titration", _samples(file, sheet, reading), titration_of, units, out)


def yield_(file: File, out: Out = RESULTS, sheet: Sheet = None, reading: Reading = None) -> None:
    """Y_H, from doses of acetate.

    Give columns `dose` (as COD) and `oxygen`, for what each dose consumed.
    """
    from calib.cli.lab_output import present, quantities
    from calib.lab import estimate_yield
    from calib.lab.sheets import each
    from calib.report.lab_plots import yield_plot

    table = _samples(file, sheet, reading)
    outcomes = list(each(table, lambda sample: (sample["dose"], sample["oxygen"])))
    doses, consumed = ([pair[i] for _, pair in outcomes if pair] for i in (0, 1))
    with collected_warnings():
        found = estimate_yield(doses, consumed)
    notes = [*found.warnings, *(f"{s.label}: {note}" for s, _ in outcomes for note in s.notes)]
    rows: list[Any] = [("all", quantities(found, "Y_H"), notes)]
    present("yield", rows, table, out, partial(yield_plot, doses, consumed, found))
