"""The amendments that are tried. To add one, write a function like these and list it at the end."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from calib.base.documents import Key
from calib.base.quantities import Duration
from calib.base.wording import listed
from calib.plant.schema import incoming
from calib.plant.symbols import dotted
from calib.rivals.history import TIME_OF_DAY
from calib.steps.fit import FitOptions
from calib.steps.improve.amendment import Amendment, Oddness, estimate
from calib.steps.improve.exclusions import following
from calib.steps.improve.structures import STRUCTURES
from calib.study import Estimate, Observed, Study

EVERYDAY, COMMON, POSSIBLE, UNUSUAL = Oddness
_WIDTHS = (1, 3, 10, 30, 365)
# Values that are closer than this many days show what happens within a day.
_SUB_DAILY = 0.4
_LEAST_DRIFTING = 14
# What is meant by a part of a dotted name, and whether a fault in it is usual.
_METERS = {
    "plant.waste.": (
        "the wastage",
        "calibrate the waste meter, and weigh a day's sludge",
        EVERYDAY,
    ),
    ".air.": ("the air", "check the air meter, and the diffusers' efficiency", COMMON),
    ".DO": ("a DO probe", "compare the probe with a hand-held meter", POSSIBLE),
    "influent.flow": ("the inflow", "compare the inlet meter with the outlet's", POSSIBLE),
    ".flow": ("a flow", "compare this meter with a flow balance or a fill test", COMMON),
    "": ("a load", "check the sampler, and look for streams that enter after it", POSSIBLE),
}
# Columns have their own amendments, and the drawings settle a settler's size.
_SETTLED = (".offset", ".scale", ".area", ".height", ".dilution.flow")


def _free(study: Study, name: str, lower: float, upper: float) -> tuple[Estimate, ...]:
    """None if the number is estimated already, is tied, or has no room."""
    setting = study.simulator.settings.named(name)
    lower = max(min(lower, setting.value), setting.domain.lower)
    upper = min(max(upper, setting.value), setting.domain.upper)
    is_taken = setting.tie or name in (one.name for one in study.estimates)
    if lower >= upper or setting.shapes_inputs or is_taken:
        return ()
    return (estimate(name, lower, setting.value, upper),)


def _spacing(days: np.ndarray) -> float:
    return float(np.median(np.diff(np.unique(days)))) if np.ptp(days) else np.inf


def _sampled(study: Study, stream: Key) -> list[np.ndarray]:
    """The times of each of a stream's columns of concentrations."""
    measured = study.plant_simulator.timeline.driver.measured
    channels = study.plant_simulator.system.channels.items()
    return [measured[name].days for name, one in channels if one.stream == stream and one.quantity]


def smoothing(study: Study) -> Iterator[Amendment]:
    """Only of samples. What was measured through the day is the load as it came."""
    for key, stream in incoming(study.record.influent, study.record.plant).items():
        spacing = min(map(_spacing, _sampled(study, key)), default=np.inf)
        for width in _WIDTHS if spacing >= _SUB_DAILY else ():
            if width > 0.9 * spacing and not (stream.smoothing and stream.smoothing.days == width):
                yield Amendment(
                    f"Smooth the loads of {key[-1]} over {width:g} d",
                    "take duplicate samples, to see how much of their scatter is the sampler's",
                    EVERYDAY,
                    {(*key, "smoothing"): f"{width:g} d"},
                )


def shifts(study: Study) -> Iterator[Amendment]:
    """A whole table is moved where that will do, and otherwise only its samples."""
    record, ends = study.record, [one.days[[0, -1]] for one in study.observations]
    movable: dict[str, tuple[list[Key], Duration | None]] = {}
    timed = [name for name, table in study.tables.items() if not table.labels]
    for name in timed if len(timed) > 1 else ():
        movable[f"the table {name}"] = [("data", name)], record.data[name].shift
    for key, stream in incoming(record.influent, record.plant).items():
        if _sampled(study, key):
            movable[f"the samples of {key[-1]}"] = [key], stream.shift
    daily = [one.name for one in study.observations if _spacing(one.days) > _SUB_DAILY]
    for names in [daily] * (len(daily) > 1) + [[name] for name in daily]:
        if len({record.observations[name].shift.days for name in names}) == 1:
            keys: list[Key] = [("observations", name) for name in names]
            movable[listed(names)] = keys, record.observations[names[0]].shift
    for (what, (keys, before)), step in product(movable.items(), (-1, 1)):
        is_table, days = keys[0][0] == "data", step + (before.days if before else 0)
        moved = following(study, str(keys[0][1]), step) if is_table else {}
        if np.ptp(ends) > 7 and abs(days) <= 1 and moved is not None:
            yield Amendment(
                f"Shift the timestamps of {what} a day {'earlier' if step < 0 else 'later'}",
                "ask whether a composite is dated at its start, its end or its analysis",
                EVERYDAY if is_table else COMMON,
                {(*key, "shift"): f"{days:.10g} d" for key in keys} | moved,
            )


def probes(study: Study) -> Iterator[Amendment]:
    """A laboratory's series has no probe, and so gets none of these."""
    for series in study.observations:
        if probe := series.instrument.probe:
            name, size = series.name, max(2 * series.values.std(), abs(series.values.mean()) / 2)
            reach, gain = size / probe.offset_factor, 1 / probe.gain_factor
            verify = f"compare the {name} probe with a grab sample"
            if offset := _free(study, probe.offset, -reach, reach):
                yield Amendment(f"An offset of the {name} probe", verify, EVERYDAY, frees=offset)
            if slope := _free(study, probe.gain, gain / 1.6, gain * 1.6):
                verify += " at a low and a high reading"
                yield Amendment(f"A gain of the {name} probe", verify, COMMON, frees=slope)
            lag = _free(study, probe.lag, 0, 0.125 / probe.lag_factor)
            if lag and _spacing(series.days) < _SUB_DAILY:
                verify = f"time the {name} probe's response, with its sampling line and its clock"
                yield Amendment(f"A lag of the {name} probe", verify, COMMON, frees=lag)
            if not probe.drift and np.ptp(series.days) >= _LEAST_DRIFTING:
                yield _drift(study, series, reach)


def _drift(study: Study, series: Observed, reach: float) -> Amendment:
    key, clock = ("observations", series.name, "sensor"), study.simulator.timeline.clock
    ends = clock.stamps(series.days[[0, -1]])
    period = [str(x)[:10] for x in ends] if clock.uses_dates else ends.round(2).tolist()
    given = study.document.content["observations"][series.name]["sensor"]
    sensor = (given if isinstance(given, dict) else {}) | {"drift": {"by": 0, "period": period}}
    # A bare number is in the column's unit, which the offset's need not be.
    assert series.instrument.probe
    reach *= series.instrument.probe.offset_factor / series.instrument.probe.drift_factor
    return Amendment(
        f"A drift of the {series.name} probe",
        f"look up when the {series.name} probe was cleaned and calibrated",
        Oddness.COMMON,
        {key: sensor},
        (estimate(f"{dotted(key)}.drift.by", -reach, 0, reach),),
    )


def meters(study: Study) -> Iterator[Amendment]:
    for name in study.plant_simulator.system.channels:
        scale = study.numbers.get(f"{name}.scale")
        if scale and name != "temperature" and not name.endswith(".aerated"):
            what, verify, oddness = next(own for part, own in _METERS.items() if part in name)
            reach = 2.5 if oddness == EVERYDAY else 2 if name.endswith(".flow") else 1.6
            if free := _free(study, f"{name}.scale", scale / reach, scale * reach):
                yield Amendment(f"A scale on {what}, {name}", verify, oddness, frees=free)


def pattern(study: Study) -> Iterator[Amendment]:
    shows = any(_spacing(one.days) < _SUB_DAILY and not one.composite for one in study.observations)
    if shows and study.record.influent and not study.record.influent.pattern:
        for hour in (4, 12, 20):
            yield Amendment(
                "A daily pattern of the loads",
                "sample the inlet every two hours on a dry day",
                COMMON,
                {("influent", "pattern"): {"amplitude": 0.15, "peak": hour}},
                (
                    estimate("influent.pattern.amplitude", 0, 0.15, 0.8),
                    estimate("influent.pattern.peak", hour - 20, hour, hour + 12),
                ),
                signs=(TIME_OF_DAY,),
            )


def minerals(study: Study) -> Iterator[Amendment]:
    solids = any(one.output.endswith(".TSS") for one in study.observations)
    if study.record.influent and not study.record.influent.ISS and (solids or _weighs(study)):
        yield Amendment(
            "Mineral solids in the influent",
            "measure the ash of the influent's solids and of the sludge",
            COMMON,
            {("influent", "ISS"): 10},
            (estimate("influent.ISS", 0, 10, 100),),
        )


def _weighs(study: Study) -> bool:
    waste = study.record.plant.waste
    return bool(waste and (waste.MLSS or waste.solids))


def error_scales(study: Study) -> Iterator[Amendment]:
    for series in study.observations:
        key, values = ("observations", series.name), series.values
        if series.error.sigma is None and series.error.scale == "log":
            title = f"Errors of {series.name} on a linear scale"
            edits: dict[Key, Any] = {(*key, "error", "scale"): "linear"}
        elif series.error.sigma is None and values.min() > 0:
            title = f"Errors of {series.name} on a log scale"
            edits = {(*key, "error", "scale"): "log"}
            if series.instrument.low <= 0:
                # Another period may hold a zero, which is not looked at and has no logarithm.
                content = study.document.content["observations"][series.name]
                high = content.get("range", [0, None])[1] if isinstance(content, dict) else None
                edits[*key, "range"] = [f"{values.min() / 2:.2g} {series.unit}", high]
        else:
            continue
        yield Amendment(title, "see whether duplicates differ more at high values", POSSIBLE, edits)


def plant_numbers(study: Study) -> Iterator[Amendment]:
    for name, setting in study.simulator.settings.items():
        ours = name.startswith(("plant.", "influent.", "temperature"))
        if not ours or name.endswith(_SETTLED) or name.startswith("plant.controllers."):
            continue
        value, verify = setting.value, "check this figure against the plant's records"
        lower, upper, oddness = value / 3, value * 3, POSSIBLE
        if name.startswith("plant.waste."):
            lower, upper, (_, verify, oddness) = value / 2.5, value * 2.5, _METERS["plant.waste."]
        elif ".fractions." in name:
            upper, verify = min(upper, 0.7 * setting.domain.upper), "fractionate the influent's COD"
        elif name.endswith(".dilution.exponent"):
            lower, upper = -1, 1.2
        elif name.endswith(".non_settleable"):
            lower, upper = 0, 0.01 * setting.domain.upper
        elif name.endswith((".volume", "temperature")) or name.count(".") == 1:
            lower, upper, oddness = value / 1.3, value * 1.3, UNUSUAL
        if free := _free(study, name, lower, upper):
            yield Amendment(f"Estimate {name}", verify, oddness, frees=free)


def parameters(study: Study) -> Iterator[Amendment]:
    for name, parameter in study.model.definition.parameters.items():
        if free := _free(study, name, *parameter.range):
            verify = "rule out the meters and loads first; then confirm it in a batch test"
            yield Amendment(f"Estimate {name}", verify, UNUSUAL, frees=free)
        is_rate = study.parameter_set.thetas[name] > 1 and "temperature.scale" in study.numbers
        if is_rate and (free := _free(study, f"{name}.theta", 1, 1.15)):
            verify = "check the temperature's record, and repeat a batch test at two temperatures"
            yield Amendment(f"Estimate {name}.theta", verify, UNUSUAL, frees=free)


def fixings(study: Study) -> Iterator[Amendment]:
    staged = {name for stage in FitOptions.of(study).stages for name in stage.estimate}
    for one in study.estimates if len(study.estimates) > 1 else ():
        if one.name not in staged:
            title = f"Fix {one.name} at {one.start:g}, as the data do not determine it"
            yield Amendment(
                title, "measure it, if it matters to a decision", COMMON, fixes=one.name
            )


CATALOGUE = (
    smoothing,
    shifts,
    probes,
    meters,
    *STRUCTURES,
    pattern,
    minerals,
    error_scales,
    plant_numbers,
    parameters,
    fixings,
)
