"""The stream table: each stream's mean flow, its concentrations by flow, and its loads."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.base.wording import TextTable, figure
from calib.plant.mass_flows import CARRIED, FLOW, Term
from calib.report.spans import Span, by_span, described, whole_run
from calib.study.plant.totals import Totals

_CAPTION = (
    "Simulated. Flows and loads are means over time, and a concentration is the load over the "
    "flow. A tank's row is all that flows through it, with any recycles."
)
# A stream that has less than this share of the largest flow is dry, and has no concentration.
_DRY = 1e-7


def stream_tables(totals: Mapping[str, Totals]) -> list[TextTable]:
    """For a page: each experiment's concentrations and loads, over its whole run."""
    tables = []
    for name, own in totals.items():
        for table in _tables(own, whole_run(own)):
            header = [_short(title) for title in table.header]
            tables.append(replace(table, title=f"{table.title} {name}".strip(), header=header))
        if tables:
            tables[-1] = replace(tables[-1], caption=_CAPTION)
    return tables


def _short(title: str) -> str:
    """A page is narrow, and breaks a title only before its unit."""
    name, bracket, unit = re.sub(r" (COD|TSS|O2)(?=/)| load", "", title).partition("[")
    return name + bracket + unit.replace(" ", "\N{NO-BREAK SPACE}")


def stream_sheet(totals: Mapping[str, Totals]) -> TextTable:
    """For a spreadsheet: all in one table, for the whole run and for each period."""

    def side_by_side(own: Totals, span: Span) -> TextTable:
        if not (tables := _tables(own, span)):
            return TextTable("", [], [])
        left, right = tables
        rows = [[*a, *b[1:]] for a, b in zip(left.rows, right.rows, strict=True)]
        return TextTable("", [*left.header, *right.header[1:]], rows)

    table = by_span("Streams", totals, side_by_side)
    caption = f"{_CAPTION}\n{described(totals)}" if table.rows else "A batch has no streams."
    return replace(table, caption=caption)


def _tables(totals: Totals, span: Span) -> list[TextTable]:
    """Concentrations and loads; or neither, for a batch."""
    carried = [term for term in totals.terms if term.kind == CARRIED]
    if not carried:
        return []
    names = list(dict.fromkeys(term.what for term in carried if term.what != FLOW))
    rates = {
        stream: np.array(
            [totals.rate(Term(CARRIED, k, stream), *span.days) for k in (FLOW, *names)]
        )
        for stream in dict.fromkeys(term.where for term in carried)
    }
    least = _DRY * max(own[0] for own in rates.values())
    concentrations, loads = [], []
    for stream, (flow, *amounts) in _with_primary_sludge(totals, rates).items():
        mixed = (amount / flow if flow > least else np.nan for amount in amounts)
        concentrations.append([stream, figure(flow, 4), *map(figure, mixed)])
        loads.append([stream, *(figure(amount / 1000) for amount in amounts)])
    outputs = totals.study.plant_simulator.system.outputs
    units = {name: outputs[f"effluent.{name}"].unit for name in names}
    of_water = ["Stream", "Flow [m3/d]", *(f"{name} [{unit}]" for name, unit in units.items())]
    of_loads = ["Stream", *(f"{name} load [{_of_load(unit)}]" for name, unit in units.items())]
    return [
        TextTable("Flows and concentrations", of_water, concentrations),
        TextTable("Loads", of_loads, loads),
    ]


def _with_primary_sludge(totals: Totals, rates: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Primary settling takes no water, so its sludge has loads alone."""
    found: dict[str, np.ndarray] = {}
    for stream, own in rates.items():
        if stream == "primary" and totals.study.record.plant.primary:
            before = list(found.values())[-1]
            taken = np.where(np.isclose(before, own, rtol=1e-6, atol=0), 0, before - own)
            found["primary sludge"] = np.append(np.nan, taken[1:])
            stream = "primary effluent"
        found[stream] = own
    return found


def _of_load(unit: str) -> str:
    """That of a thousandth of a concentration times a flow."""
    if unit.startswith(("g", "mol")) and unit.endswith("/m3"):
        return "kg/d" if unit.startswith("g") else "kmol/d"
    return f"{unit} × 1000 m3/d"
