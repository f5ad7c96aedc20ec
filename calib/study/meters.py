"""A study's plant and measurements, as the balances take them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.balances import network as net
from calib.balances.meters import Meter
from calib.balances.network import Layout
from calib.base.documents import Document, Key
from calib.base.errors import Mistakes
from calib.base.units import conversion
from calib.inputs.clock import Clock
from calib.inputs.sources import Sources, Wanted
from calib.kinetics.model import Model
from calib.plant.schema import incoming
from calib.plant.symbols import dotted
from calib.study.balance_schema import Measured
from calib.study.layout import Given, layout_of
from calib.study.observations import Observed
from calib.study.schema import StudyFile
from calib.study.simulator import Simulator
from calib.study.windows import edges
from calib.tables.column import Column

MEASURED = ("balances", "measured")
# No balance takes these, and a study that lists them is told so.
_OTHERS = ("flow", "TSS", "VSS", "TP", "PO4", "COD", "BOD5", "TN", "TKN", "NH4", "NOx")
_UNITS = {"flow": "m3/d", "TSS": "g TSS/m3", "VSS": "g VSS/m3", "TP": "g P/m3", "solids": "kg/d"}
_UNITS |= {"return_flow": "m3/d", "P_per_TSS": "-", "P_per_VSS": "-"}
# A run of no length is balanced over so many days. No sludge is a larger share of phosphorus.
_SHORTEST, _MOST_CONTENT = 1e-3, 0.2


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


def listed_columns(record: StudyFile, sources: Sources) -> dict[str, Column]:
    """The columns that only the balances read, by their dotted keys."""
    listed = record.balances.measured
    wanted: dict[Key, tuple[str, Wanted]]
    wanted = {(*MEASURED, name): (name, one) for name, one in listed.items() if one.column}
    # A model without phosphorus leaves these unread.
    for key, stream in incoming(record.influent, record.plant).items() if listed else ():
        wanted |= {(*key, "TP"): ("TP", stream.TP)} if stream.TP and stream.TP.column else {}
    columns, mistakes = {}, Mistakes()
    for key, (name, own) in wanted.items():
        with mistakes.noted():
            variable = name.rpartition(".")[2]
            if variable in _UNITS:
                columns[dotted(key)] = sources.column(key, own, _UNITS[variable], variable)
            else:
                sources.locate(key, own)
    mistakes.report()
    return columns


def bind_meters(
    document: Document,
    record: StudyFile,
    model: Model,
    simulator: Simulator,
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
    meters |= _listed(document, record, layout, meters, columns, clock)
    if not any(f"{place}.TSS" in meters for place in layout.sludges) and any(
        f"{place}.VSS" in meters for place in layout.sludges
    ):
        layout = replace(layout, solids="VSS")
        meters.pop(net.WASTED, None)
    unused = [name for name in record.balances.measured if name not in layout.quantities]
    meters = {name: meters[name] for name in layout.quantities if name in meters}
    ends = [one.ends[-1] for one in meters.values() if np.isfinite(one.ends[-1])]
    # Without columns of influent, the run stops at the stamp of its last measurement.
    until = max(_SHORTEST, timeline.until, *(() if np.isfinite(timeline.last) else ends))
    with document.at(("balances", "over")):
        spans = edges(record.balances.over, clock, until)
    for name, meter in meters.items():
        if meter.is_listed and not meter.within(0, until):
            raise document.error(
                (*MEASURED, name),
                f"no value of {name} falls in the run, which goes {timeline.describe_span()}; "
                "check the table's times",
            )
    notices = (f"No balance takes {name}, so it is not used." for name in sorted(unused))
    return Metering(layout, meters, spans, clock, _load(record, given), tuple(notices))


def flow_keys(record: StudyFile) -> dict[str, Key]:
    """The flows of the balances that drive the run, with their keys in the study."""
    keys = {f"{key[-1]}.flow": (*key, "flow") for key in incoming(record.influent, record.plant)}
    keys |= {net.RETURN: ("plant", "return_sludge", "flow"), net.WASTE: ("plant", "waste", "flow")}
    return keys | {net.WASTED: ("plant", "waste", "solids")}


def _of_inputs(
    record: StudyFile, given: Given, columns: Mapping[str, Column]
) -> Iterator[tuple[str, Meter]]:
    plant = record.plant
    found = {name: given.reading(dotted(key)) for name, key in flow_keys(record).items()}
    if plant.return_sludge and (ratio := given.reading("plant.return_sludge.ratio")):
        found[net.RETURN] = _product(ratio, found[net.INFLUENT])
    found[f"{plant.working_tank}.TSS"] = given.reading("plant.waste.MLSS")
    for key, stream in incoming(record.influent, plant).items():
        name, meter = dotted((*key, "TP")), None
        if name in columns:
            days = given.timeline.clock.days(columns[name].stamps) + stream.shift.days
            scale = 1 if not stream.TP or stream.TP.scale is None else stream.TP.scale
            meter = Meter.logged(days, scale * columns[name].values, columns[name].name)
        elif stream.TP and stream.TP.value is not None and name not in given.guessed:
            gain = conversion(stream.TP.unit or _UNITS["TP"], _UNITS["TP"], "TP")[0]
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


def _listed(
    document: Document,
    record: StudyFile,
    layout: Layout,
    bound: Mapping[str, Meter],
    columns: Mapping[str, Column],
    clock: Clock,
) -> dict[str, Meter]:
    known = [*layout.quantities, *replace(layout, solids="VSS").quantities]
    places = dict.fromkeys(name.partition(".")[0] for name in (*known, *layout.volumes))
    known += [f"{place}.{name}" for place in places if place != "plant" for name in _OTHERS]
    meters, mistakes = {}, Mistakes()
    for name, own in record.balances.measured.items():
        key, variable = (*MEASURED, name), name.rpartition(".")[2]
        with mistakes.noted(), document.at(key):
            document.require(key, name, dict.fromkeys(known), "quantity of the balances")
            if variable not in _UNITS:
                continue
            if own.column:
                meter = _of_column(name, columns[dotted(key)], clock)
            elif own.value is not None:
                gain = conversion(own.unit or _UNITS[variable], _UNITS[variable], variable)[0]
                meter = Meter.constant(gain * own.value)
            elif name in bound:
                meter = bound[name]
            else:
                raise document.error(key, f'the study has no values of {name}; add its "column"')
            if variable.startswith("P_per") and meter.values.mean() > _MOST_CONTENT:
                raise document.error(
                    key, f'no sludge holds {meter.values.mean():g} g of P a gram; give the unit "%"'
                )
            with document.at((*key, "error")):
                meters[name] = _with_error(replace(meter, is_listed=True), own, variable)
    mistakes.report()
    return meters


def _of_column(name: str, column: Column, clock: Clock) -> Meter:
    for position in np.flatnonzero(column.values < 0).tolist():
        raise column.error(
            position, f'but {name} cannot be negative; correct the cell, or "exclude" it'
        )
    return Meter.logged(clock.days(column.stamps), column.values, column.name)


def _with_error(meter: Meter, record: Measured, variable: str) -> Meter:
    if (error := record.error) is None or error.value is None:
        return meter
    if error.unit in (None, "%", "-"):
        return replace(meter, share=error.value * conversion(error.unit or "-", "-")[0])
    return replace(
        meter, amount=error.value * conversion(error.unit, _UNITS[variable], variable)[0]
    )
