"""The commands that take a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import calib
from calib.base.errors import InputError, collected_warnings, suggest

if TYPE_CHECKING:
    from calib.study.study import Study

StudyPath = Annotated[Path, Argument(metavar="STUDY", help="The study's YAML file.")]
DataDir = Annotated[
    Path | None, Option(metavar="DIR", help="Look here first for the study's tables.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The results folder. Default: results/NAME.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Threads to use. Default: one per core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
_STRICT = "--strict exits with 3, since it makes no allowance for chance or noise."


def run(
    path: StudyPath,
    out: Out = None,
    data_dir: DataDir = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    calibration: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="Use the calibration in this results folder, without refitting."
        ),
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 3 if any acceptance criterion is missed.")
    ] = False,
) -> None:
    """Calibrate and validate a study, and write its report."""
    study = load_aloud(path, data_dir, jobs, scheduler)
    from calib.base.wording import Finding, TextTable
    from calib.cli import terminal
    from calib.steps.pipeline import run_watched
    from calib.steps.validate import Acceptance
    from calib.store.folder import WORKBOOK, results_folder

    if strict and not (
        Acceptance.of(study).acceptance and ("validate" in study.steps or calibration)
    ):
        raise InputError('--strict needs "acceptance" criteria and the step "validate"; add them')
    folder = out or results_folder(path)
    terminal.say()
    with _resumable():
        results, story = run_watched(study, folder, terminal.progress_bar, calibration)
    if results.reused:
        terminal.say(f"Reused from the earlier run: {', '.join(results.reused)}.")
    for block in (block for account in story.accounts for block in account.blocks):
        if isinstance(block, TextTable):
            terminal.show_table(block)
    terminal.show_findings("Findings", story.findings)
    terminal.show_findings("Warnings", story.warnings)
    missed = strict and not story.summary.get("acceptance", {}).get("passed")
    terminal.show_findings("Verdict", [*story.verdict, *[Finding(_STRICT)] * missed])
    terminal.say(f"The workbook is {folder / WORKBOOK}\nThe report is {folder / 'report.html'}")
    if missed:
        raise Exit(3)


def improve(
    path: StudyPath,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The new study. Default: NAME_improved.yaml.")
    ] = None,
    max_runs: Annotated[
        int | None, Option(metavar="N", help="Stop after this many simulations. Default: 20000.")
    ] = None,
    data_dir: DataDir = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    advice: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Look for faults in a study, and write a corrected one."""
    study, out = (
        load_aloud(path, data_dir, jobs, scheduler),
        out or path.with_stem(f"{path.stem}_improved"),
    )
    from calib.cli import terminal
    from calib.steps.improve import MOST_RUNS
    from calib.steps.improve.presentation import as_advice, improvement_table, in_words

    with _resumable(), terminal.progress_bar("improve") as progress:
        budget = MOST_RUNS if max_runs is None else max_runs
        result = calib.improve(study, out, max_runs=budget, progress=progress)
    if advice:
        advice.write_text(as_advice(result), encoding="utf-8")
    changes = (result.isel(change=i) for i in range(result.sizes["change"]))
    terminal.show_list("Changes", [f"{i}. {in_words(row)}" for i, row in enumerate(changes, 1)])
    terminal.show_table(improvement_table(result))
    terminal.say(f'\n{result.attrs["verdict"]}\nWrote {out}. Read it, then run: calib run "{out}"')


def compare(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="STUDY...", help='Two or more studies, or one that has the key "compare".'
        ),
    ],
    out: Out = None,
    data_dir: DataDir = None,
    jobs: Jobs = None,
) -> None:
    """Fit several models to the same data, and compare them."""
    from calib.base.netcdf import write_netcdf
    from calib.base.storage import replacing
    from calib.cli import terminal
    from calib.steps.compare.alternatives import alternatives
    from calib.steps.compare.method import compare_named
    from calib.steps.compare.presentation import (
        comparison_findings,
        comparison_tables,
        render_comparison,
    )
    from calib.store.folder import prepare_folder, results_folder

    studies = alternatives([load_aloud(path, data_dir, jobs) for path in paths])
    folder = out or results_folder(paths[0])
    prepare_folder(folder)
    with _resumable(), terminal.progress_bar("compare") as progress:
        result = compare_named(studies, progress, folder)
    page = render_comparison(result, studies)
    write_netcdf(result, folder / "comparison.nc")
    with replacing(folder / "comparison.html") as draft:
        draft.write_text(page, encoding="utf-8")
    for table in comparison_tables(result):
        terminal.show_table(table)
    terminal.show_findings("Findings", list(comparison_findings(result)))
    terminal.say(f"\nThe report is {folder / 'comparison.html'}")


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes from here.")
        raise Exit(130) from None


def check(path: StudyPath, data_dir: DataDir = None) -> None:
    """Check a study and its data, and try one simulation."""
    study = load_aloud(path, data_dir, None)
    from calib.cli import terminal
    from calib.problem import Problem, Space
    from calib.report.overview import overview_tables, priors_table
    from calib.steps.compare.alternatives import alternatives
    from calib.study.sections import sections_of
    from calib.study.trials import run_each

    if study.document.content.get("compare"):
        terminal.say(f"\nTo compare: {', '.join(alternatives([study]))}.")
    start = Space(study.estimates).start
    with collected_warnings() as cautions:
        trials, totals = run_each(study, start)
    for name, part in study.parts.items():
        if name:
            terminal.say(f"\nExperiment {name}", "bold underline")
        own = (one for one in study.observations if one.experiment == name)
        predicted = {
            one.name.removeprefix(f"{name}."): Problem(study, [one]).predict_one(start).mean()
            for one in own
        }
        for table in overview_tables(part, trials[name], totals[name], predicted):
            terminal.show_table(table)
    if study.estimates:
        terminal.show_table(priors_table(study))
    terminal.show_list("Questions", [line for x in sections_of(study) for line in x.describe()])
    _warn(cautions)
    terminal.say(f"\nThe study is valid. Steps: {', '.join(study.steps) or 'simulation only'}.")


def simulate(
    path: StudyPath,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the outputs as .xlsx, .csv or .nc.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="NAME=VALUE", help="Change a parameter, as in mu_A=0.6; repeatable."
        ),
    ] = None,
    outputs: Annotated[
        list[str] | None, Option("--output", metavar="NAME", help="Only this output; repeatable.")
    ] = None,
    steady: Annotated[bool, Option("--steady", help="Give the steady state instead.")] = False,
    experiment: Annotated[
        str | None,
        Option(metavar="NAME", help="The experiment to simulate, if the study has several."),
    ] = None,
    data_dir: DataDir = None,
    jobs: Jobs = None,
    calibration: Annotated[
        Path | None, Option(metavar="DIR", help="Use the estimates in this results folder.")
    ] = None,
) -> None:
    """Simulate a study without fitting it."""
    values = dict(_parse_change(change) for change in changes or [])
    study = load_aloud(path, data_dir, jobs)
    from calib.cli import terminal
    from calib.report.overview import simulation_table
    from calib.report.workbook import simulation_workbook
    from calib.store.export import destination, export, export_workbook
    from calib.study.plant.totals import steady_loads, totals_of
    from calib.study.study import files_of, main_outputs

    inputs = [*files_of(study), *([calibration / "fit.nc"] if calibration else [])]
    target = out and destination(out, "simulation.nc", inputs, (".nc", ".csv", ".xlsx"))
    if (experiment or "") not in study.parts:
        raise InputError(
            f"name one of the study's experiments; {suggest(experiment or '', study.experiments)}"
        )
    origins = dict.fromkeys(values, "set on the command line")
    if calibration:
        estimates, origin = _saved_estimates(study, calibration, experiment or "")
        values, origins = estimates | values, dict.fromkeys(estimates, origin) | origins
    study = study.parts[experiment or ""]
    with collected_warnings() as cautions:
        result = (study.steady_state if steady else study.simulate)(values, outputs or None)
        shown = outputs or main_outputs(study)
        totals = None if steady else totals_of(study, values, shown)
    terminal.show_table(table := simulation_table(result[shown], totals))
    _warn(cautions)
    if target and target.suffix.lower() == ".xlsx":
        totals = totals or steady_loads(study, values)
        export_workbook(simulation_workbook(result, totals, table, origins, cautions), target)
    elif target:
        export(result, target)
    if target:
        terminal.say(f"\nSaved {target}")


def _saved_estimates(study: "Study", folder: Path, experiment: str) -> tuple[dict[str, float], str]:
    """In the experiment's own units, and words for where they come from."""
    from calib.base.wording import figure
    from calib.cli import terminal
    from calib.store.calibrations import calibration_of
    from calib.study.calibration import calibrated, values_in

    fitted = calibration_of(folder).fit
    found = values_in(calibrated(study, fitted), experiment, fitted["value"].values)
    values = {name: float(value) for name, value in found.items()}
    origin = f'the saved calibration of "{fitted.attrs["study"]}"'
    origin += ", fitted to SYNTHETIC data" * bool(fitted.attrs.get("synthetic"))
    units = {k: study.parts[experiment].simulator.settings.unit(k) for k in values}
    lines = [f"{k} = {figure(x, 4)} {units[k]}".removesuffix(" -") for k, x in values.items()]
    terminal.show_list(f"From {origin}", lines)
    return values, origin


def load_aloud(
    path: Path, data_dir: Path | None, jobs: int | None, scheduler: str | None = None
) -> "Study":
    study = calib.load_study(path, data_dir, jobs, scheduler)
    from calib.cli import terminal
    from calib.report.repeats import about_the_data
    from calib.study.study import provenance

    label = ", SYNTHETIC data" if provenance(study)["synthetic"] else ""
    terminal.say(f"{study.name} (model {study.model.name}{label})", "bold")
    for title, found in about_the_data(study).items():
        terminal.show_findings(title, found)
    return study


def _warn(cautions: list[str]) -> None:
    from calib.base.wording import Finding
    from calib.cli import terminal
    from calib.report.repeats import said_once

    terminal.show_findings("Warnings", said_once(map(Finding, cautions), ()))


def _parse_change(change: str) -> tuple[str, float]:
    name, _, value = change.rpartition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f'cannot read --set "{change}"; write it as mu_A=0.6') from None


def app(
    folder: Annotated[Path, Argument(metavar="[FOLDER]", help="The folder to work in.")] = Path(),
    port: Annotated[
        int, Option(metavar="N", help="Default: any that is free.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do the whole job in a browser: data, plant, sliders, calibration and scenarios."""
    from calib.app.server import serve

    def announce(address: str) -> None:
        print(f"calib is serving {folder.resolve()} until you press Ctrl-C. Open this address:")
        print(address, flush=True)

    serve(folder, port, not no_browser, announce)
