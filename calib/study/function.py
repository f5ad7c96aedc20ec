"""Bind a study whose model is a function to its data."""

import inspect
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

import numpy as np

from calib.base.documents import Document
from calib.base.errors import InputError, Mistakes
from calib.inputs.clock import Clock, is_whole_date, parse_moment
from calib.inputs.shelf import Shelf
from calib.inputs.sources import Sources
from calib.kinetics.model import Model
from calib.kinetics.parameter_sets import ParameterSet
from calib.kinetics.schema import ModelFile
from calib.plant.symbols import ANY, Symbols
from calib.schema.function import OF_PLANTS
from calib.schema.mapping import name_of
from calib.schema.study import StudyFile
from calib.simulation.caller import Caller
from calib.simulation.calls import HOW, Answer, Call, Function, answer
from calib.simulation.function import FunctionSimulator, times_of
from calib.simulation.identity import parts_of
from calib.simulation.settings import Settings
from calib.simulation.timeline import Span
from calib.study.instruments import Instrument, bind_instrument
from calib.study.observations import bind_observations, bind_periods
from calib.study.plant.data_checks import OBSERVED, check_series
from calib.study.study import Loader, Study
from calib.study.ties import bind_ties
from calib.study.times import output_times
from calib.tables.column import Column

# A first call may compile or import, so one that takes less than this is timed again.
_TRIED_TWICE = 120.0


def bind_function(document: Document, function: Function, loader: Loader, shelf: Shelf) -> Study:
    _check_form(document, function, loader)
    record, sections = loader.form.read(document)
    sources, symbols = Sources(document, record.data, shelf, record.exclude), Symbols(document)
    arguments = tuple({**record.parameters, **record.tied})
    for name in arguments:
        symbols.setting(name, record.parameters.get(name, 0.0), "", ANY, ("parameters", name))
    columns, instruments, units = _readings(record, sources, symbols)
    settings = bind_ties(document, record.tied, Settings(symbols.settings), record.parameters)
    checks = check_series(record, settings, columns)
    columns, excluded = sources.exclude(columns, checks)
    measured = {name: columns[OBSERVED + name] for name in record.observations}
    span = _span(document, record, measured)
    call = Call({k: settings[k].value for k in arguments}, times_of(span, span.times), None)
    with document.at(("model",)):
        tried, digest, remarks = _trial(function, call)
    outputs = dict.fromkeys(tried.outputs or units, "-")
    _check_outputs(document, record, outputs)
    outputs |= units
    observed, left_out = bind_observations(
        document, record.observations, measured, instruments, outputs, span
    )
    periods = bind_periods(document, record, observed, span)
    caller = Caller(function, digest, loader.workers, max(tried.seconds, 1e-6))
    given = ParameterSet("as given", "the study's own numbers", 20.0, {}, {})
    labels = {table: name for name, table in sources.tables.items()}
    return Study(
        name=record.name or document.path.stem,
        model=_model(name_of(function), digest),
        notices=(*remarks, *sources.notices(columns.values()), *excluded, *left_out),
        document=document,
        record=record,
        sections=sections,
        parameter_set=given,
        default_set=given,
        simulator=FunctionSimulator(caller, settings, arguments, outputs, span),
        observations=tuple(series.divided(periods) for series in observed),
        periods=periods,
        tables=sources.tables,
        columns=tuple(columns.values()),
        roles=tuple(columns),
        in_use=tuple((labels[table], name) for table, name in sources.in_use(columns.values())),
        checks=tuple(checks),
        loader=loader,
    )


def _check_form(document: Document, function: Function, loader: Loader) -> None:
    content = document.content
    for key in (key for key in content if key in (*OF_PLANTS, *loader.form.of_plants)):
        raise document.error((key,), "this needs a plant, and the model is a function; remove it")
    if isinstance(content.get("time"), dict) and "steady" in content["time"]:
        raise document.error(("time", "steady"), "a function has no steady state; remove this")
    if not content.get("parameters"):
        raise document.error(
            ("parameters",), 'give the function its numbers, as in "parameters": {"k": 0.5}'
        )
    # Compiled functions may not tell their signature.
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    try:
        signature.bind({}, np.empty(0))
    except TypeError:
        raise document.error(("model",), f"this function takes {signature}; {HOW}") from None


def _readings(
    record: StudyFile, sources: Sources, symbols: Symbols
) -> tuple[dict[str, Column], dict[str, Instrument], dict[str, str]]:
    """The columns, their instruments, and the unit of each output: that of its first column."""
    columns, instruments, units, mistakes = {}, {}, dict[str, str](), Mistakes()
    for name, one in record.observations.items():
        with mistakes.noted():
            key, output = ("observations", name), one.output or name
            table, own = sources.locate(key, one)
            unit = units.setdefault(output, one.unit or table.units.get(own) or "-")
            kind = unit, output.rpartition(".")[2]
            column = sources.column(key, one, *kind)
            instruments[name] = bind_instrument(symbols, key, one, column, *kind)
            columns[OBSERVED + name] = instruments[name].censored(column)
    mistakes.report()
    return columns, instruments, units


def _span(document: Document, record: StudyFile, measured: Mapping[str, Column]) -> Span:
    """From the start that is given; or else from the tables' first date, or from day zero."""
    time, firsts = record.time, [one.table.values.index[0] for one in measured.values()]
    with document.at(("time", "start")):
        if time.start is not None:
            clock = Clock(parse_moment(time.start))
        elif dates := [one for one in map(parse_moment, firsts) if not isinstance(one, float)]:
            clock = Clock(min(dates))
        else:
            clock = Clock(float(min([0, *firsts])))
    known = np.zeros(int(time.start is not None or not measured))
    for name, column in measured.items():
        with document.at(("observations", name)):
            days = clock.days(column.stamps) + record.observations[name].shift.days
        known = np.union1d(known, days[days >= 0])
    end, reach, last = known.max(initial=0), np.inf, np.inf
    if time.end is not None:
        with document.at(("time", "end")):
            end = clock.day(time.end)
        reach, last = end + 1, end + (1 - 1e-8) * is_whole_date(time.end) + 1e-9
    if end < 0 or not (end or measured):
        raise document.error(("time",), 'say until when it runs, as in "time": {"end": 10}')
    times = output_times(document, time.step, known, end) if end else np.zeros(1)
    return Span(clock, times, float(end), reach, last)


def _trial(function: Function, call: Call) -> tuple[Answer, str, list[str]]:
    """Its answer at the study's own numbers, a digest of the function, and notices."""
    before, first = parts_of(function), answer(function, call)
    again = first
    if first.seconds < _TRIED_TWICE:
        before, again = parts_of(function), answer(function, call)
    if first.outputs and first.reason:
        raise InputError(f"{first.reason}; return one value for each of the times")
    if not (first.outputs or first.reason):
        raise InputError(f"the function returned no outputs; {HOW}")
    results = [b"" if one.values is None else one.values.tobytes() for one in (first, again)]
    # What a call changes, such as a count of calls, does not define the function.
    digest = sha256(repr(sorted(before & parts_of(function))).encode() + results[0]).hexdigest()
    notices = []
    if first.reason:
        notices.append(f"At the study's own numbers, {first.reason}.\n{first.traceback}".rstrip())
    elif results[0] != results[1]:
        notices.append(
            "The function gave other numbers when it was called again with the same values. "
            "Fix its seed, or reset its state in each call: no fit can be trusted otherwise."
        )
    return first._replace(seconds=min(first.seconds, again.seconds)), digest, notices


def _check_outputs(document: Document, record: StudyFile, outputs: Mapping[str, str]) -> None:
    mistakes = Mistakes()
    for name, one in record.observations.items():
        with mistakes.noted():
            document.require(
                ("observations", name, "output"), one.output or name, outputs, "output"
            )
    mistakes.report()


def _model(name: str, digest: str) -> Model:
    """One with no components and no parameters that change with the temperature."""
    words = "a Python function"
    definition = ModelFile.model_construct(
        name=name,
        title=words,
        source=words,
        components={},
        parameters={},
        parameter_sets={},
        processes={},
    )
    return Model(Path(), digest, definition)
