"""The simulation's balances, and how well they close."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, replace

import numpy as np

from calib.base.wording import Finding, TextTable, figure, listed, numeral
from calib.plant.ledger import QUANTITIES
from calib.plant.mass_flows import CARRIED, CONVERTED, HELD, IN, OUT, Term
from calib.report.account import Account
from calib.report.spans import Span, by_span, described, whole_run
from calib.store.results import Results
from calib.study.plant.totals import MOST_GAP, Closure, Totals

_HEADER = ["Quantity", "Entered", "Left", "Removed", "Stored", "Gap"]
_CAPTION = (
    "In kg, over the whole run. Removed: COD that aeration oxidised, what left as gas, "
    "and solids that reactions used up (negative if they made solids). Where the model has "
    "dissolved nitrogen gas, that is in Left. Oxygen and nitrate count as "
    "negative COD. Gap: what is not accounted for, as a share of the largest term."
)
_OF_ROUTES = (
    "Simulated means, around the tanks and any settler or membrane. In = out + converted + stored "
    "+ gap. COD and nitrogen are as a laboratory measures them. Oxidised by oxygen: the uptake "
    "less that of nitrification. By nitrate: 2.86 g for each g of nitrogen gas. To gas: what "
    "reactions turn into gas, less any that is listed as stripped. Closure: the gap "
    "as a share of the largest term."
)
HEADING = "Streams and balances"


def tell_closure(results: Results) -> Account:
    found = closures(results.totals)
    summary = {"closure": {name: asdict(own) for name, own in found.items()}}
    tables = [
        replace(table, title=f"Mass balances {name}".strip())
        for name, own in results.totals.items()
        if (table := _routes(own, whole_run(own))).rows
    ]
    tables[-1:] = [replace(table, caption=_OF_ROUTES) for table in tables[-1:]]
    told = Account(HEADING, summary, [], tables, sheets={})
    if not found:
        return told
    worst = max(abs(own.gap) for own in found.values())
    words = listed(dict.fromkeys(name.rpartition(".")[2] for name in found))
    # Where one is open, the run has warned of it.
    text = f"The simulation's balances of {words} close to within {max(100 * worst, 0.01):.2f} %."
    return replace(told, findings=[Finding(text, False)] * (worst <= MOST_GAP))


def balance_sheet(totals: Mapping[str, Totals]) -> TextTable:
    """For a spreadsheet: all in one table, for the whole run and for each period."""
    table = by_span("Balances", totals, _routes)
    if not table.rows:
        return replace(table, caption="The run takes no time, or the model counts none of these.")
    counted = {term.what for own in totals.values() for term in own.terms if term.kind == HELD}
    lacking = [word for word in QUANTITIES.values() if word not in counted]
    unknown = f" The model does not count {listed(lacking)}." * bool(lacking)
    return replace(table, caption=f"{_OF_ROUTES}{unknown}\n{described(totals)}")


def _routes(totals: Totals, span: Span) -> TextTable:
    """A row for each route, and a column for each quantity."""
    terms, days = [term for term in totals.terms if term.kind != CARRIED], np.ptp(span.days)
    if not (terms and (days or totals.is_steady)):
        return TextTable("", [], [])
    kinds, columns = (IN, OUT, CONVERTED, HELD), {}
    routes = dict.fromkeys((x.kind, x.where) for kind in kinds for x in terms if x.kind == kind)
    for word in dict.fromkeys(term.what for term in terms):
        rates = {
            (x.kind, x.where): totals.rate(x, *span.days) / 1000 for x in terms if x.what == word
        }
        sums = [sum(rate for (k, _), rate in rates.items() if k == kind) for kind in kinds]
        # What a plant holds is known only so well, however little passes through it.
        held = 0.1 * totals.amounts[Term(HELD, word).name].max() / 1000 / days if days else 0
        gap, largest = sums[0] - sum(sums[1:]), np.abs(sums).max()
        places = f"z,.{max(3 - int(np.log10(largest) // 1), 0) if largest > 0 else 0}f"
        cells = [numeral(rates[key], places) if key in rates else "" for key in routes]
        share = numeral(gap / max(largest, held) if largest > 0 else 0, "z.2%")
        columns[f"{word[0].upper()}{word[1:]} [kg/d]"] = [*cells, numeral(gap, places), share]
    labels = ["Stored" if kind == HELD else f"{kind}: {where}" for kind, where in routes]
    rows = zip([*labels, "Gap", "Closure"], *columns.values(), strict=True)
    return TextTable("", ["Term", *columns], list(rows))


def closures(totals: Mapping[str, Totals]) -> dict[str, Closure]:
    """By quantity, after the name of its experiment if it has one."""
    return {
        f"{experiment}.{name}".lstrip("."): own
        for experiment, one in totals.items()
        for name, own in one.closure.items()
    }


def closure_table(found: Mapping[str, Closure]) -> TextTable:
    rows = [
        [name, *map(figure, amounts), f"{100 * gap:z.2f} %"]
        for name, own in found.items()
        for *amounts, gap in [astuple(own)]
    ]
    return TextTable("Closure of the simulation", _HEADER, rows, _CAPTION)
