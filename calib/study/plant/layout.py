"""The plant of a study as its balances see it, from what the inputs alone decide."""

from dataclasses import replace
from math import inf

import casadi
import numpy as np

from calib.balances.layout import UNDERFLOW, Layout
from calib.balances.meters import Meter, held_until
from calib.kinetics.model import Model
from calib.plant.equipment_schema import Sbr
from calib.schema.study import StudyFile
from calib.simulation.batches import run_batch
from calib.simulation.plant import PlantSimulator


class Given:
    """The numbers and columns of a study as meters. What a controller moves is not given."""

    def __init__(self, record: StudyFile, model: Model, simulator: PlantSimulator) -> None:
        self.simulator, self.system, self.timeline = simulator, simulator.system, simulator.timeline
        self._plant, self._components = record.plant, model.definition.components
        self._moved = {one.adjust for one in record.plant.controllers.values()}
        self.guessed = {*(record.estimate or ()), *record.candidates}
        self.guessed |= {k for k in record.tied if simulator.settings.sources(k) & self.guessed}
        self.solutions = sorted(k for k, x in self._plant.dosing.items() if x.flow and not x.metal)

    def number(self, name: str, otherwise: float = 0.0) -> float:
        setting = self.system.settings.get(name)
        return setting.in_default_unit if setting else otherwise

    def throughout(self, name: str) -> Meter | None:
        """An input as it is run, with its gaps bridged."""
        if name not in self.system.channels:
            return Meter.constant(self.number(name)) if name in self.system.settings else None
        series = self.timeline.series[name]
        starts, ends = np.append(-inf, series.days), np.append(series.days, inf)
        values = np.append(series.values[0], series.at(_middles(starts, ends)[1:])[0])
        return Meter(starts, ends, self._scaled(name, values))

    def reading(self, name: str) -> Meter | None:
        """An input where it was read. A number that the fit estimates is a guess, not a reading."""
        if {name, f"{name}.scale", f"{name}.offset"} & self._moved or name in self.guessed:
            return None
        if not (channel := self.system.channels.get(name)) or not channel.quantity:
            return self.throughout(name)
        read = self.timeline.driver.measured[name]
        if len(read.days) == 1:
            return self.throughout(name)
        values, source = self._scaled(name, read.values), str(channel.quantity.column)
        return Meter(read.days, held_until(read.days), values, source)

    def _scaled(self, name: str, values: np.ndarray) -> np.ndarray:
        return self.number(f"{name}.scale", 1) * values + self.number(f"{name}.offset")

    def output(self, *terms: str | tuple[str, ...]) -> Meter | None:
        """A sum of outputs or of their products, if the inputs alone decide it."""
        products = [(term,) if isinstance(term, str) else term for term in terms]
        if not all(name in self.system.outputs for own in products for name in own):
            return None
        total = sum(np.prod(casadi.vertsplit(self.system.select(own))) for own in products)
        if casadi.depends_on(total, self.system.states):
            return None
        if not casadi.depends_on(total, self.system.inputs):
            return Meter.constant(self.simulator.evaluate(total, None).item())
        starts = np.append(-inf, self.timeline.breaks)
        ends = np.append(starts[1:], inf)
        return Meter(starts, ends, self.simulator.evaluate(total, _middles(starts, ends))[0])

    def dosed_P(self, name: str) -> Meter:
        """The mean phosphorus of a dosed solution."""
        days, total = self.timeline.breaks, 0.0
        for part in self._plant.dosing[name].components or ():
            if meter := self.throughout(f"plant.dosing.{name}.components.{part}"):
                content = self._components[part].P if part in self._components else None
                held = content({k: self.number(k) for k in content.names}) if content else 0
                total += float(held) * meter.at(days).mean()
        return Meter.constant(total)


def _middles(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Or the one end of a span that is open."""
    is_closed = np.isfinite(starts) & np.isfinite(ends)
    return np.where(is_closed, (starts + ends) / 2, np.where(np.isfinite(starts), starts, ends))


def layout_of(record: StudyFile, given: Given) -> Layout:
    plant, volumes = record.plant, {}
    for tank in plant.tanks:
        service = given.throughout(f"plant.tanks.{tank}.out_of_service") or Meter.constant(1)
        volumes[tank] = replace(
            service, values=service.values * given.number(f"plant.tanks.{tank}.volume")
        )
    last, lanes = (
        list(plant.tanks)[-1],
        {k: name for name, x in plant.lanes.items() for k in x.tanks},
    )
    outlets = {last: Meter.constant(1)}
    if last in lanes:
        alike = Meter.constant(1 / len(plant.lanes))
        outlets = {x.tanks[-1]: given.output(f"{k}.share") or alike for k, x in plant.lanes.items()}
    source = None
    if plant.waste:
        is_stated = "source" in plant.waste.model_fields_set
        source = plant.waste.source if is_stated else UNDERFLOW if plant.settler else last
    keys = ("settler.non_settleable", "settler.f_ns", "membrane.passing", "sbr.non_settleable")
    escaping = filter(None, (given.throughout(f"plant.{key}") for key in keys))
    layout = Layout(
        volumes=volumes,
        outlets=dict(sorted(outlets.items())),
        lanes=lanes,
        inflows=(*sorted(plant.inflows), *given.solutions),
        has_primary=bool(plant.primary),
        has_settler=bool(plant.settler),
        waste_from=source,
        blanket=given.number("plant.settler.blanket.volume"),
        escaping=next(escaping, Meter.constant(0)),
        sludge_age=given.throughout("plant.waste.srt"),
    )
    return _in_batches(layout, plant.sbr, given, last) if plant.sbr else layout


def _in_batches(layout: Layout, sbr: Sbr, given: Given, tank: str) -> Layout:
    """The tank's solids are those at the top level. Settled sludge is wasted thicker than those."""
    phases = zip(sbr.timetable or (), sbr.settled, strict=True)
    is_mixed = {settled for phase, settled in phases if phase.kind == "waste"} == {False}
    cycle = sum(phase.lasts.days for phase in sbr.timetable or ())
    if sbr.signals and (decant := given.throughout("plant.sbr.signals.decant")):
        begun = decant.starts[1:][np.diff(decant.values > 0.5) & (decant.values[1:] > 0.5)]
        cycle = float(np.median(np.diff(begun))) if len(begun) > 1 else 0.0
    room = given.number("plant.sbr.full", inf) - given.number(f"plant.tanks.{tank}.volume")
    return replace(layout, waste_from=tank if is_mixed else "waste", cycle=cycle, headroom=room)


def with_profile(layout: Layout, record: StudyFile, simulator: PlantSimulator) -> Layout:
    """Where the pipes thicken some tanks' sludge, with the ratios of the plant's steady state."""
    plant = record.plant
    pipes = [plant.membrane, plant.inflows, plant.return_sludge and plant.return_sludge.to]
    feeds = [tank.feed for tank in plant.tanks.values()]
    returns = [lane.return_flow for lane in plant.lanes.values()]
    if not (any([*pipes, *feeds, *returns]) and plant.waste and len(plant.tanks) > 1):
        return layout
    plan = simulator.plan(None, [f"{tank}.TSS" for tank in plant.tanks], single=True)
    solids = run_batch(simulator, plan, simulator.settings.rows({})).values.ravel()
    if not (solids > 1e-3 * solids.max()).all():
        return layout
    return replace(layout, profile=dict(zip(plant.tanks, solids.tolist(), strict=True)))
