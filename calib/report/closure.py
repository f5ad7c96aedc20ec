"""How well the simulation's own balances close."""

from collections.abc import Mapping
from dataclasses import asdict, astuple

from calib.base.wording import Finding, TextTable, figure, listed
from calib.report.account import Account
from calib.store.results import Results
from calib.study.totals import MOST_GAP, Closure, Totals

_HEADER = ["Quantity", "Entered", "Left", "Removed", "Stored", "Gap"]
_CAPTION = (
    "In kg, over the whole run. Removed: COD by the air's oxygen, nitrogen as gas, and solids that "
    "reactions used up, or made if negative. COD counts oxygen and nitrate against it. "
    "Gap: what is not accounted for, as a share of the largest term."
)


def tell_closure(results: Results) -> Account:
    found = closures(results.totals)
    summary = {"closure": {name: asdict(own) for name, own in found.items()}}
    if not found:
        return Account("Mass balances", summary, [], [])
    worst = max(abs(own.gap) for own in found.values())
    words = listed(dict.fromkeys(name.rpartition(".")[2] for name in found))
    # Where one is open, the run has warned of it.
    text = f"The simulation's balances of {words} close to within {max(100 * worst, 0.01):.2f} %."
    findings = [Finding(text, False)] * (worst <= MOST_GAP)
    return Account("Mass balances", summary, findings, [closure_table(found)])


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
