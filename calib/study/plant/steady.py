"""A study at steady state: one for each window of time, against the means of its measurements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from calib.base.errors import InputError
from calib.base.wording import listed
from calib.inputs.series import Series
from calib.schema.windows import OverOrRows, edges, with_starts
from calib.simulation.timeline import START_DAYS, Timeline, Windows
from calib.study.observations import Observed, Period
from calib.study.plant.window_means import window_means
from calib.study.study import Study

NOT_A_MEAN = (
    "A steady state on mean loads is not the mean of a dynamic run. It leaves out the peaks, so it "
    "mostly gives less ammonium than the same parameters do in time."
)
# Rows that are this many days apart are more likely to be means than moments.
_FAR_APART = 7
# Sludge takes about this many days to follow a change.
_SHORT = 7


def at_steady_state(study: Study, over: OverOrRows) -> Study:
    """Of several experiments, the batches stay as they are."""
    if study.experiments:
        parts = {k: at_steady_state(x, over) for k, x in study.parts.items() if x.record.influent}
        parts = {**study.experiments, **parts}
        observed = [
            replace(one, name=f"{name}.{one.name}", experiment=name)
            for name, part in parts.items()
            for one in part.observations
        ]
        return replace(study, experiments=parts, observations=tuple(observed))
    if not study.record.influent:
        raise InputError('a batch has no steady state; remove "steady"')
    simulator, timeline = study.plant_simulator, study.plant_simulator.timeline
    for name in (name for name, one in simulator.system.channels.items() if one.pulses):
        raise InputError(
            f'{name} is dosed at moments, which have no steady state; give its flow, or no "steady"'
        )
    samples = [one.samples or one for one in study.observations]
    own = _edges(timeline, over, samples, study.periods)
    # A timer is followed for long enough to show its cycle, however short the windows are.
    driver = replace(timeline.driver, reach=max(timeline.driver.reach, START_DAYS))
    windows = Windows(own, over == "rows", frozenset(study.record.plant.tanks))
    timeline = replace(timeline, driver=driver, times=own[:-1], windows=windows)
    timeline = timeline.reshaped(study.numbers)
    steady = replace(simulator, timeline=timeline)
    periods = _period_of(own[:-1], study.periods)
    means = tuple(window_means(one, windows, periods) for one in samples)
    for one in (one for one in means if not one.calibrates.any()):
        raise InputError(f"no window of the calibration holds a value of {one.name}; take others")
    return replace(study, simulator=steady, observations=means)


def _edges(
    timeline: Timeline, over: OverOrRows, observed: list[Observed], periods: Mapping[str, Period]
) -> np.ndarray:
    """No window but a row's holds two periods, so that a validation's means stay unseen."""
    if over == "rows":
        if not (rows := _rows(timeline)):
            raise InputError('no input is a column, so there are no rows; give "steady: all"')
        return with_starts(np.concatenate([one.days for one in rows]), timeline.until)
    known = np.unique(np.concatenate([timeline.times, *(one.days for one in observed)]))
    starts = edges(over, timeline.clock, timeline.until)[:-1]
    starts = starts[starts <= timeline.end]
    labels = _period_of(known, periods)
    changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    begun = starts[np.searchsorted(starts, known[changes] + 1e-8) - 1]
    is_cut = (begun > known[changes - 1]) & (_period_of(begun, periods) == labels[changes])
    return with_starts(np.append(starts, known[changes[~is_cut]]), timeline.until)


def _rows(timeline: Timeline) -> list[Series]:
    """The influent's columns, or else the other inputs'."""
    driver = timeline.driver
    columns = {k: one for k, one in driver.measured.items() if driver.channels[k].quantity}
    return [one for k, one in columns.items() if k.startswith("influent.")] or [*columns.values()]


def _period_of(days: np.ndarray, periods: Mapping[str, Period]) -> np.ndarray:
    names = np.full(len(days), "", dtype=object)
    for name, period in reversed(list(periods.items())):
        names[period.holds(days)] = name
    return names


def steady_notices(study: Study) -> Iterator[str]:
    """What a steady state leaves out; or that a dynamic run seems to have been given means."""
    timeline = study.plant_simulator.timeline
    if (windows := timeline.windows) is None:
        if _has_rows_of_means(study):
            yield (
                "The influent's rows are a week or more apart, and are run as moments in time: a "
                "row's measurements meet the plant as the row before left it. If each row holds "
                'the means of a season, add "time: {steady: rows}".'
            )
        return
    count, lengths = len(timeline.times), np.diff(windows.edges)
    which = "The whole run is one" if count == 1 else f"Each of {count:,} windows is its own"
    yield f"{which} steady state, on the means of its inputs and measurements. {NOT_A_MEAN}"
    if count > 1 and np.median(lengths) < _SHORT and not windows.are_rows:
        yield (
            f"Windows of {np.median(lengths):.3g} d are short for a steady state, since the sludge "
            "takes weeks to follow its load."
        )
    spans = [name for name, one in timeline.driver.channels.items() if one.spans]
    if mixed := [name for name in spans if (timeline.window_means[name].round(6) % 1).any()]:
        yield (f"{listed(mixed)} changes within a window; that is run as it was for the most part.")


def _has_rows_of_means(study: Study) -> bool:
    rows, record = _rows(study.plant_simulator.timeline), study.record
    if not rows or record.initial.is_given or min(one.spacing for one in rows) < _FAR_APART:
        return False
    return not study.observations or any(
        one.windows is None and np.isin(one.days, rows[0].days).mean() > 0.5
        for one in study.observations
    )
