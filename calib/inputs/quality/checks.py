"""Checks of columns, alone and against the others from the same sampling point."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from calib.base.wording import Finding, figure, some_times
from calib.inputs.quality.meanings import Meaning
from calib.inputs.quality.sensors import LEAST_RUN, frozen, spikes, stuck
from calib.tables.column import Column

Rule = Literal["spikes", "stuck", "impossible"]

# The first cannot exceed the second.
_PARTS = (
    ("NH4", "TKN"),
    ("NH4", "TN"),
    ("NOx", "TN"),
    ("TKN", "TN"),
    ("BOD5", "COD"),
    ("SCOD", "COD"),
    ("VSS", "TSS"),
    ("MLVSS", "MLSS"),
    ("PO4", "TP"),
)
# Wide ranges for municipal influent, raw or settled.
USUAL_RATIOS = {
    ("COD", "BOD5"): (1.5, 3.5),
    ("NH4", "TKN"): (0.5, 0.9),
    ("NH4", "TN"): (0.5, 0.9),
    ("TKN", "COD"): (0.05, 0.2),
    ("TN", "COD"): (0.05, 0.2),
    ("TKN", "BOD5"): (0.1, 0.45),
    ("TP", "COD"): (0.006, 0.03),
    ("TSS", "COD"): (0.2, 0.8),
    ("TSS", "BOD5"): (0.5, 1.8),
    ("VSS", "TSS"): (0.6, 0.95),
}


@dataclass(frozen=True)
class Check(Finding):
    """A sentence about the data. `suspects` holds the times in question for each series."""

    rule: Rule | None = None
    suspects: Mapping[str, pd.Index] = field(default_factory=dict)


def check_columns(columns: Mapping[str, Column], meanings: Mapping[str, Meaning]) -> list[Check]:
    return check_each(columns) + check_pairs(columns, meanings)


def check_each(columns: Mapping[str, Column]) -> list[Check]:
    return [check for name, column in columns.items() for check in _alone(name, column)]


def check_pairs(columns: Mapping[str, Column], meanings: Mapping[str, Meaning]) -> list[Check]:
    checks: list[Check] = []
    sites: dict[tuple[str, str | None], dict[str, str]] = {}
    for name, meant in meanings.items():
        sites.setdefault((meant.site, meant.place), {})[meant.variable] = name
    for (_, place), names in sites.items():
        for pair in _PARTS:
            if set(pair) <= names.keys():
                checks += _impossible([names[variable] for variable in pair], columns)
        for pair, usual in USUAL_RATIOS.items():
            if place == "influent" and set(pair) <= names.keys():
                checks += _ratio(pair, [columns[names[variable]] for variable in pair], usual)
    return checks


def _alone(name: str, column: Column) -> Iterator[Check]:
    # A censored value repeats its limit for good reason.
    exact = column.where(column.censoring == 0)
    if len(exact.values) < LEAST_RUN:
        return
    if np.ptp(exact.values) == 0:
        yield Check(f'"{column.name}" never changes: a setting, or a dead sensor.')
        return
    if (marked := spikes(exact.values)).any():
        times = exact.stamps[marked]
        text = f'"{column.name}" has {len(times)} spike(s): {some_times(times)}.'
        yield Check(text, rule="spikes", suspects={name: times})
    marked = stuck(exact.values)
    for dead in (False, True):
        if (these := marked & ((exact.values == 0) == dead)).any():
            starts = these & ~(
                np.append(False, these[:-1]) & (np.diff(exact.values, prepend=0) == 0)
            )
            what = "reads zero" if dead else "repeats one value"
            why = (
                "a dead sensor, or a real stop" if dead else "a stuck sensor, a setting or a limit"
            )
            since = some_times(exact.stamps[starts])
            text = f'"{column.name}" {what} {these.sum()} times, from {since}: {why}.'
            yield Check(text, rule="stuck", suspects={name: exact.stamps[these]})
    if (these := frozen(exact.values) & ~marked).sum() >= LEAST_RUN:
        since = some_times(exact.stamps[these & ~np.append(False, these[:-1])])
        yield Check(
            f'"{column.name}" is frozen but for its last digits {these.sum()} times, '
            f"from {since}: a stuck sensor, a setting or a limit.",
            rule="stuck",
            suspects={name: exact.stamps[these]},
        )
    times = column.table.values.index
    excluded = column.table.excluded.get(column.name, np.False_)
    silent = np.count_nonzero((times > column.stamps[-1]) & ~excluded)
    if len(column.rows) > 1 and silent > max(
        0.1 * len(times), 10 * np.median(np.diff(column.rows))
    ):
        yield Check(
            f'"{column.name}" stops at {some_times(column.stamps[-1:])}, long before its table.'
        )


def _together(columns: Sequence[Column]) -> list[Column]:
    shared = columns[0].stamps.intersection(columns[1].stamps)
    return [column.where(column.stamps.isin(shared)) for column in columns]


def _impossible(names: list[str], columns: Mapping[str, Column]) -> Iterator[Check]:
    part, whole = _together([columns[name] for name in names])
    wrong = (part.values > whole.values) & (part.censoring >= 0) & (whole.censoring <= 0)
    if wrong.any():
        times = part.stamps[wrong]
        yield Check(
            f'"{part.name}" exceeds "{whole.name}", which is impossible, at {len(times)} time(s): '
            f"{some_times(times)}.",
            rule="impossible",
            suspects=dict.fromkeys(names, times),
        )


def _ratio(
    pair: tuple[str, str], columns: list[Column], usual: tuple[float, float]
) -> Iterator[Check]:
    upper, lower = _together(columns)
    if lower.values.sum() > 0:
        ratio = upper.values.sum() / lower.values.sum()
        odd = not usual[0] <= ratio <= usual[1]
        verdict = "outside" if odd else "within"
        advice = " Check the units and the sampling, or look for industrial load." if odd else ""
        yield Check(
            f"Influent {'/'.join(pair)} is {figure(ratio, 2)}, {verdict} the usual "
            f"{usual[0]:g} to {usual[1]:g}.{advice}",
            warning=odd,
        )
