"""Check a study's data in the light of what each column is, and remove what the study excludes."""

from collections.abc import Mapping, Sequence
from math import nan

import casadi
import numpy as np

from calib.documents import Document
from calib.inputs.clock import Clock, parse_moment
from calib.plant.system import ASKED_AGE
from calib.quality.balances import Means, check_balances
from calib.quality.checks import Check, check_columns
from calib.quality.meanings import Meaning
from calib.study.observations import Observed, read_period
from calib.study.schema import Exclusion, StudyFile
from calib.study.simulator import Simulator
from calib.tables.column import Column

# An observation's name is set apart from an input's, which it may equal.
OBSERVED = "observations."


def check_series(record: StudyFile, columns: Mapping[str, Column]) -> list[Check]:
    meanings = {}
    for name in columns:
        observation = record.observations.get(name.removeprefix(OBSERVED))
        if name.startswith(OBSERVED) and observation:
            place, _, variable = (observation.output or name.removeprefix(OBSERVED)).rpartition(".")
            meanings[name] = Meaning(variable, place, OBSERVED)
        elif name.startswith("influent."):
            meanings[name] = Meaning(name.removeprefix("influent."), "influent", "")
    unique = {check.text: check for check in reversed(check_columns(columns, meanings))}
    return list(reversed(unique.values()))


def exclude(
    document: Document,
    exclusions: Sequence[Exclusion],
    columns: Mapping[str, Column],
    checks: Sequence[Check],
) -> tuple[dict[str, Column], list[str]]:
    """The columns without the excluded values, and a notice of each removal."""
    kept, notices = dict(columns), []
    used = {column.name for column in columns.values()}
    for i, exclusion in enumerate(exclusions):
        key = ("exclude", i)
        for name in exclusion.columns:
            document.require((*key, "columns"), name, sorted(used), "column in use called")
        counts = {}
        for name, column in kept.items():
            if exclusion.columns and column.name not in exclusion.columns:
                continue
            with document.at(key):
                unwanted = _unwanted(exclusion, column, columns, checks)
            if unwanted.all():
                raise document.error(key, f'this leaves nothing of "{column.name}"; exclude less')
            if unwanted.any():
                kept[name], counts[column.name] = column.where(~unwanted), unwanted.sum()
        removed = ", ".join(f'{count} of "{name}"' for name, count in counts.items()) or "nothing"
        why = exclusion.rule or "{} to {}".format(*exclusion.period or ())
        notices.append(f"Excluded as the study asks ({why}): {removed}.")
    return kept, notices


def _unwanted(
    exclusion: Exclusion, column: Column, columns: Mapping[str, Column], checks: Sequence[Check]
) -> np.ndarray:
    if exclusion.period:
        clock = Clock(parse_moment(column.stamps[0]))
        return read_period(clock, *exclusion.period).holds(clock.days(column.stamps))
    unwanted = np.zeros(len(column.values), bool)
    for check in checks:
        for name, times in check.suspects.items() if check.rule == exclusion.rule else ():
            if columns[name].table is column.table and columns[name].name == column.name:
                unwanted |= column.stamps.isin(times)
    return unwanted


def check_plant(
    record: StudyFile, simulator: Simulator, observed: Sequence[Observed]
) -> list[Check]:
    """Balances from the inputs and the measurements, with nothing simulated."""
    system, waste = simulator.system, record.plant.waste
    if waste is None:
        return []
    days = np.linspace(0, simulator.timeline.times[-1], 2001)

    def given(*names: str) -> float:
        """The mean of a product of outputs, if the inputs alone decide them."""
        if not all(name in system.outputs or name in system.hidden for name in names):
            return nan
        values = system.select(names)
        if casadi.depends_on(values, system.states):
            return nan
        return float(simulator.evaluate(values, days).prod(axis=0).mean())

    def measured(*outputs: str) -> float:
        means = [series.values.mean() for series in observed if series.output in outputs]
        return float(np.mean(means)) if means else nan

    # Volatile solids balance as well as total ones do.
    kind = "TSS" if any(series.output.endswith(".TSS") for series in observed) else "VSS"
    means = Means(
        inflow=given("influent.flow"),
        outflow=measured("effluent.flow"),
        returned=given("plant.return_flow"),
        wasted=given("waste.flow") if waste.flow else measured("waste.flow"),
        mixed_liquor=measured(*(f"{tank}.{kind}" for tank in record.plant.tanks)),
        underflow_solids=measured(f"underflow.{kind}"),
        waste_solids=measured(f"waste.{kind}"),
        effluent_solids=measured(f"effluent.{kind}"),
        volume=given("plant.volume"),
        load=given("influent.flow", "primary.COD" if record.plant.primary else "influent.COD"),
        sludge_age=given(ASKED_AGE),
        wastes_underflow=waste.source == "underflow",
    )
    return check_balances(means)
