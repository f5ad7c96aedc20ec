"""Bind the study of one plant to its model and data, and refuse what cannot run."""

from dataclasses import replace
from typing import cast

import casadi
import numpy as np

from calib.base.documents import Document
from calib.base.errors import InputError, Mistakes
from calib.base.quantities import Quantity
from calib.inputs.shelf import Shelf
from calib.inputs.sources import Sources
from calib.kinetics.model import find_parameter_set
from calib.kinetics.parameter_sets import ParameterSet
from calib.kinetics.registry import find_model, read_model
from calib.plant.assembly import assemble
from calib.plant.equations import Equations
from calib.plant.integrals import with_means
from calib.plant.loadings import assumed_for
from calib.plant.system import SLACK, System, column
from calib.schema.study import SolverOptions, StudyFile
from calib.simulation.plant import PlantSimulator
from calib.simulation.settings import Settings
from calib.simulation.timeline import Timeline
from calib.solver.workers import Workers
from calib.study.instruments import Instrument, bind_instrument
from calib.study.observations import bind_observations, bind_periods, predicted_only
from calib.study.plant.characterisation import characterise
from calib.study.plant.corrections import Corrections, corrections_of
from calib.study.plant.data_checks import OBSERVED, check_plant, check_series
from calib.study.plant.inputs import build_timeline
from calib.study.plant.listed_meters import listed_columns
from calib.study.plant.meters import bind_meters
from calib.study.plant.names import check_names
from calib.study.plant.steady import at_steady_state, steady_notices
from calib.study.plant.ties import check_uncontrolled, temperature_notices
from calib.study.plant.wastage import check_decanting, check_wastage, fragile_sludge, has_pauses
from calib.study.sections import NamedOutput, Section, sections_of
from calib.study.study import Loader, Study
from calib.study.ties import bind_ties
from calib.tables.column import Column


def bind_plant(document: Document, loader: Loader, shelf: Shelf) -> Study:
    study = _corrected(document, loader, shelf, Corrections())
    if not study.record.balances.apply:
        return study
    corrections = corrections_of(study)
    try:
        corrected = _corrected(document, loader, shelf, corrections)
    except InputError as error:
        message = f'{error.message}. {corrections.notice} Remove "apply" to run on its own.'
        raise InputError(message, error.location) from None
    notices = (*corrected.notices, corrections.notice)
    return replace(corrected, meters=study.meters, checks=study.checks, notices=notices)


def _corrected(document: Document, loader: Loader, shelf: Shelf, corrections: Corrections) -> Study:
    (record, sections), workers = loader.form.read(document), loader.workers
    with document.at(("model",)):
        model = shelf.read(read_model, find_model(record.model, document.path.parent))
    with document.at(("parameter_set",)):
        parameter_set = find_parameter_set(model, record.parameter_set, document.path.parent)
    sources = Sources(document, record.data, shelf, record.exclude)
    characterised = characterise(document, record, model, sources)
    record = corrections.numbers_in(characterised.record)
    temperature = record.temperature or Quantity(value=parameter_set.reference_temperature)
    parts = (model, parameter_set, temperature, record.influent, record.plant, record.initial)
    equations = assemble(document, *parts)
    named = [
        NamedOutput(("observations", k, "output"), one.output or k)
        for k, one in record.observations.items()
    ]
    named += [one for own in sections.values() for one in cast(Section, own).named_outputs()]
    check_names(equations, record, model, named, sources)
    readings, instruments = _readings(equations, record, sources)
    system = _system(equations, record, characterised.measured)
    columns = _columns(record, system, sources) | readings | listed_columns(record, sources)
    checks = check_series(record, system.settings, columns)
    columns, excluded = sources.exclude(columns, checks)
    inputs = {k: corrections.column(k, columns[k]) for k in system.channels if k in columns}
    measured = {name: columns[OBSERVED + name] for name in record.observations}
    listed = {k: columns[k] for k in sorted(columns) if k.startswith("balances.")}
    timeline, gaps = build_timeline(document, record, system, inputs, measured | listed)
    units = {name: output.unit for name, output in system.outputs.items()}
    everything, left_out = bind_observations(
        document, record.observations, measured, instruments, units, timeline
    )
    observed, driving = predicted_only(record, everything, measured, inputs, system.channels)
    periods = bind_periods(document, record, observed, timeline)
    if has_pauses(record, _simulator(system, timeline, record.solver, workers)):
        equations = assemble(document, *parts, pauses=True)
        _readings(equations, record, sources)
        system = _system(equations, record, characterised.measured)
    # So that every run of a calibration is of one compiled plant.
    system = with_means(system, filter(None, (series.mean for series in observed)))
    simulator = _simulator(system, timeline, record.solver, workers)
    conflicts = _check_inputs(document, simulator)
    check_wastage(document, record, simulator)
    check_decanting(document, record, simulator)
    notices = [*document.notices, *_setup_notices(record, parameter_set), *characterised.notices]
    unusual = [
        f"{remark}." for remark in simulator.settings.unusual(simulator.settings.rows({})[0])
    ]
    notices += [*system.notices, *unusual, *sources.notices(columns.values())]
    notices += [
        *excluded,
        *gaps,
        *left_out,
        *driving,
        *conflicts,
        *fragile_sludge(record, simulator),
    ]
    metering = bind_meters(document, record, model, simulator, everything, columns)
    notices += metering.notices
    notices += dict.fromkeys(filter(None, (assumed_for(x.output, record.plant) for x in named)))
    labels = {table: name for name, table in sources.tables.items()}
    study = Study(
        name=record.name or document.path.stem,
        model=model,
        notices=tuple(notices),
        document=document,
        record=record,
        sections=sections,
        parameter_set=parameter_set.updated({k: one.value for k, one in system.settings.items()}),
        default_set=parameter_set,
        simulator=simulator,
        observations=tuple(series.divided(periods) for series in observed),
        periods=periods,
        tables=sources.tables,
        columns=tuple(columns.values()),
        roles=tuple(columns),
        in_use=tuple((labels[table], name) for table, name in sources.in_use(columns.values())),
        checks=(*checks, *check_plant(record, metering)),
        meters=metering,
        loader=loader,
    )
    if record.time.steady:
        with document.at(("time", "steady")):
            study = at_steady_state(study, record.time.steady)
    notices += [*temperature_notices(study), *steady_notices(study)]
    notices += [notice for section in sections_of(study) for notice in section.notices(study)]
    return replace(study, notices=tuple(notices))


def _readings(
    equations: Equations, record: StudyFile, sources: Sources
) -> tuple[dict[str, Column], dict[str, Instrument]]:
    """Each observation's column, censored at its instrument's range, and that instrument."""
    columns, instruments = {}, {}
    for name, observation in record.observations.items():
        key, output = ("observations", name), observation.output or name
        kind = equations.outputs[output].unit, output.rpartition(".")[2]
        read = sources.column(key, observation, *kind)
        instruments[name] = bind_instrument(equations.symbols, key, observation, read, *kind)
        columns[OBSERVED + name] = instruments[name].censored(read)
    return columns, instruments


def _system(
    equations: Equations, record: StudyFile, measured: dict[str, tuple[float, float]]
) -> System:
    document = equations.document
    settings = equations.symbols.settings
    settings |= {name: replace(settings[name], measured=pair) for name, pair in measured.items()}
    mistakes = Mistakes()
    for name, value in record.parameters.items():
        key = ("parameters", name)
        with mistakes.noted(), document.at(key):
            setting = settings[document.require(key, name, settings, "parameter or number")]
            setting.domain.check(name, value)
            settings[name] = replace(setting, value=value)
    mistakes.report()
    untied = Settings(settings, equations.symbols.channels, tuple(equations.shares))
    settings |= bind_ties(document, record.tied, untied, record.parameters)
    check_uncontrolled(document, record, settings)
    return equations.finish(record.initial.is_given)


def _columns(record: StudyFile, system: System, sources: Sources) -> dict[str, Column]:
    columns = {
        name: sources.column(channel.key, channel.quantity, channel.unit, channel.species)
        for name, channel in system.channels.items()
        if channel.quantity
    }
    # These drive nothing, and are read for the checks alone.
    for name, unit in (("BOD5", "g O2/m3"), ("TSS", "g TSS/m3")):
        quantity = getattr(record.influent, name, None)
        if quantity and quantity.column:
            columns[f"influent.{name}"] = sources.column(("influent", name), quantity, unit, name)
    return columns


def _simulator(
    system: System, timeline: Timeline, options: SolverOptions, workers: Workers
) -> PlantSimulator:
    # Imported here because Numba and LLVM take a while, and bad input should not wait for them.
    from calib.solver.compiled import CompiledSolver
    from calib.solver.cvodes import Cvodes

    kind = Cvodes if options.method == "cvodes" else CompiledSolver
    return PlantSimulator(system, timeline, kind(system, options.rtol, options.atol), workers)


def _check_inputs(document: Document, simulator: PlantSimulator) -> list[str]:
    """Refuse flows that the inputs alone make impossible, and report contradictory lab values."""
    system, timeline = simulator.system, simulator.timeline
    days = timeline.breaks[timeline.breaks <= timeline.end]

    limits = [one for one in system.limits if not casadi.depends_on(one.value, system.states)]
    rows = [*(one.margin for one in limits), *system.conflicts.values()]
    margins, excesses = np.split(simulator.evaluate(column(rows), days), [len(limits)])
    for limit, margin in zip(limits, margins, strict=True):
        for at in np.flatnonzero(margin < SLACK):
            [values] = simulator.evaluate(limit.value, days)
            when = f" at {timeline.clock.show(days[at])}" if np.ptp(values) else " throughout"
            raise document.error(
                limit.key, f"{limit.what} is negative ({values[at]:.6g}){when}; {limit.remedy}"
            )
    wrong = {text: days[x > -SLACK] for text, x in zip(system.conflicts, excesses, strict=True)}
    return [
        f"At {len(times)} of {len(days)} input times ({timeline.clock.show(times)}), {text}."
        for text, times in wrong.items()
        if len(times)
    ]


def _setup_notices(record: StudyFile, parameter_set: ParameterSet) -> list[str]:
    notices = []
    if record.temperature is None:
        notices.append(
            f"No temperature is given; it is taken as {parameter_set.reference_temperature:g} °C."
        )
    if parameter_set.calibrated_with:
        notices.append(
            f"{parameter_set.name} was calibrated together with {parameter_set.calibrated_with}. "
            "Those do not carry over: set them in this study."
        )
    return notices
