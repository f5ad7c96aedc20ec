"""What a study lists under `balances.measured`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from calib.balances.layout import Layout
from calib.balances.meters import Meter
from calib.base.documents import Document, Key
from calib.base.errors import Mistakes
from calib.base.units import conversion
from calib.inputs.clock import Clock
from calib.inputs.sources import Sources, Wanted
from calib.plant.schema import incoming
from calib.plant.symbols import dotted
from calib.schema.balances import Measured
from calib.schema.study import StudyFile
from calib.tables.column import Column

MEASURED = ("balances", "measured")
# No balance takes these, and a study that lists them is told so.
_OTHERS = ("flow", "TSS", "VSS", "TP", "PO4", "COD", "BOD5", "TN", "TKN", "NH4", "NOx")
_UNITS = {"flow": "m3/d", "TSS": "g TSS/m3", "VSS": "g VSS/m3", "TP": "g P/m3", "solids": "kg/d"}
_UNITS |= {"return_flow": "m3/d", "P_per_TSS": "-", "P_per_VSS": "-"}
# No sludge is a larger share of phosphorus.
_MOST_CONTENT = 0.2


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


def listed_meters(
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
            elif name in (record.estimate or ()):
                raise document.error(
                    key, f'{name} is estimated, and so is no meter; add a "column"'
                )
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
    if (column.values < 0).all():
        raise column.error(0, f"but {name} cannot be negative; name another column")
    column = column.where(column.values >= 0)
    return Meter.logged(clock.days(column.stamps), column.values, column.name)


def _with_error(meter: Meter, record: Measured, variable: str) -> Meter:
    if (error := record.error) is None or error.value is None:
        return meter
    if error.unit in (None, "%", "-"):
        return replace(meter, share=error.value * conversion(error.unit or "-", "-")[0])
    return replace(
        meter, amount=error.value * conversion(error.unit, _UNITS[variable], variable)[0]
    )


def listing_notices(
    record: StudyFile, columns: Mapping[str, Column], used: Mapping[str, Meter], until: float
) -> Iterator[str]:
    """Of what is listed and does not count. These columns drive nothing, so none is refused."""
    for name in sorted(record.balances.measured):
        if name not in used:
            yield f"No balance takes {name}, so it is not used."
        elif not used[name].within(0, until):
            yield f"No value of {name} falls in the run, so it is not used; check its times."
        elif (column := columns.get(dotted((*MEASURED, name)))) and column.values.min() < 0:
            rows = column.rows[column.values < 0]
            first = column.table.locate(column.name, int(rows[0]))
            yield f"The balances leave out {len(rows)} negative value(s) of {name}, from {first}."
