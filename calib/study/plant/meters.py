"""A study's plant and measurements, as the balances take them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.balances.layout import INFLUENT, RETURN, WASTE, WASTED, Layout
from calib.balances.meters import Meter
from calib.base.documents import Document, Key
from calib.base.units import conversion
from calib.inputs.clock import Clock
from calib.kinetics.model import Model
from calib.plant.schema import incoming
from calib.plant.symbols import dotted
from calib.schema.study import StudyFile
from calib.schema.windows import edges
from calib.simulation.plant import PlantSimulator
from calib.study.observations import Observed
from calib.study.plant.layout import Given, layout_of
from calib.study.plant.listed_meters import listed_meters, listing_notices
from calib.tables.column import Column

# A run of no length is balanced over so many days.
_SHORTEST = 1e-3


@dataclass(frozen=True)
class Metering:
    """The meters by quantity, and the `edges` of the windows in days of the `clock`."""

    layout: Layout
    meters: Mapping[str, Meter]
    edges: np.ndarray
    clock: Clock
    # The COD that the tanks receive, in g/d.
    load: Meter | None
    notices: tuple[str, ...]


def bind_meters(
    document: Document,
    record: StudyFile,
    model: Model,
    simulator: PlantSimulator,
    observed: Sequence[Observed],
    columns: Mapping[str, Column],
) -> Metering:
    timeline, given = simulator.timeline, Given(record, model, simulator)
    clock, layout = timeline.clock, layout_of(record, given)
    inputs = dict(_of_inputs(record, given, columns))
    # An observation replaces a stated number, and the laboratory's replaces a probe's.
    meters = inputs | {
        one.output: Meter.logged(one.days, one.values, record.observations[one.name].column)
        for one in sorted(observed, key=lambda one: (one.instrument.probe is None, one.name))
    }
    meters |= {name: meter for name, meter in inputs.items() if meter.source}
    meters |= listed_meters(document, record, layout, meters, columns, clock)
    if not any(f"{place}.TSS" in meters for place in layout.sludges) and any(
        f"{place}.VSS" in meters for place in layout.sludges
    ):
        layout = replace(layout, solids="VSS")
        meters.pop(WASTED, None)
    meters = {name: meters[name] for name in layout.quantities if name in meters}
    ends = [one.ends[-1] for one in meters.values() if np.isfinite(one.ends[-1])]
    # Without columns of influent, the run stops at the stamp of its last measurement.
    until = max(_SHORTEST, timeline.until, *(() if np.isfinite(timeline.last) else ends))
    with document.at(("balances", "over")):
        spans = edges(record.balances.over, clock, until)
    notices = listing_notices(record, columns, meters, until)
    return Metering(layout, meters, spans, clock, _load(record, given), tuple(notices))


def flow_keys(record: StudyFile) -> dict[str, Key]:
    """The flows of the balances that drive the run, with their keys in the study."""
    keys = {f"{key[-1]}.flow": (*key, "flow") for key in incoming(record.influent, record.plant)}
    keys |= {RETURN: ("plant", "return_sludge", "flow"), WASTE: ("plant", "waste", "flow")}
    return keys | {WASTED: ("plant", "waste", "solids")}


def _of_inputs(
    record: StudyFile, given: Given, columns: Mapping[str, Column]
) -> Iterator[tuple[str, Meter]]:
    plant = record.plant
    found = {name: given.reading(dotted(key)) for name, key in flow_keys(record).items()}
    if plant.return_sludge and (ratio := given.reading("plant.return_sludge.ratio")):
        found[RETURN] = _product(ratio, found[INFLUENT])
    found[f"{plant.working_tank}.TSS"] = given.reading("plant.waste.MLSS")
    for key, stream in incoming(record.influent, plant).items():
        name, meter = dotted((*key, "TP")), None
        if name in columns:
            days = given.timeline.clock.days(columns[name].stamps) + stream.shift.days
            scale = 1 if not stream.TP or stream.TP.scale is None else stream.TP.scale
            meter = Meter.logged(days, scale * columns[name].values, columns[name].name)
        elif stream.TP and stream.TP.value is not None and name not in given.guessed:
            gain = conversion(stream.TP.unit or "g P/m3", "g P/m3", "TP")[0]
            meter = Meter.constant(gain * stream.TP.value)
        elif not stream.NH4:
            # Lab values that give only phosphate would leave the rest of it to guessed fractions.
            meter = given.output(f"{key[-1]}.TP")
        found[f"{key[-1]}.TP"] = meter
    for name in given.solutions:
        found |= {f"{name}.flow": given.output(f"{name}.flow"), f"{name}.TP": given.dosed_P(name)}
    yield from ((name, meter) for name, meter in found.items() if meter)


def _product(first: Meter, second: Meter | None) -> Meter | None:
    if second is None:
        return None
    cuts = np.unique(np.concatenate([first.starts, first.ends, second.starts, second.ends]))
    values = first.at(cuts[:-1]) * second.at(cuts[:-1])
    known = np.isfinite(values)
    return (
        Meter(cuts[:-1][known], cuts[1:][known], values[known], first.source)
        if known.any()
        else None
    )


def _load(record: StudyFile, given: Given) -> Meter | None:
    settled = "primary.COD" if record.plant.primary else "influent.COD"
    return given.output(
        ("influent.flow", settled), *((f"{k}.flow", f"{k}.COD") for k in record.plant.inflows)
    )
