"""A proposed sampling campaign: in the summary, in tables and in words."""

from collections.abc import Iterator

import xarray as xr

from calib.base.wording import Finding, TextTable, figure, listed, percent
from calib.report.account import Account, rows_of
from calib.store.results import Results


def tell(result: xr.Dataset, results: Results) -> Account:
    candidates = rows_of(result, "candidate", ("samples", "cost", "width", "proposed"))
    parameters = rows_of(result, "parameter", ("stderr_before", "stderr_after"))
    summary = {key: result.attrs[key] for key in ("goal", "budget")}
    summary |= {"width": result["proposed_width"].item(), "candidates": candidates}
    rows = [
        [
            k,
            figure(x["samples"]),
            figure(x["cost"]),
            percent(x["width"]),
            "yes" * int(x["proposed"]),
        ]
        for k, x in candidates.items()
    ]
    errors = [[name, *(figure(x, 2) for x in own.values())] for name, own in parameters.items()]
    header = ["Candidate", "Samples", "Cost", "Width", "Proposed"]
    caption = (
        f"Width: the share of {summary['goal']} that would remain after this measurement alone."
    )
    tables = [
        TextTable("Candidate measurements", header, rows, caption),
        TextTable("Standard errors", ["Parameter", "Now", "After the campaign"], errors),
    ]
    told = {"campaign": summary | {"parameters": parameters}}
    return Account("What to measure next", told, list(_findings(result)), tables)


def _findings(result: xr.Dataset) -> Iterator[Finding]:
    taken, goal = result.isel(candidate=result["proposed"].values), result.attrs["goal"]
    if not taken.sizes["candidate"]:
        yield Finding(f"No candidate within the budget narrows {goal}. Raise it, or list others.")
        return
    yield Finding(
        f"Measure {listed(taken['candidate'].values)} next. At a cost of "
        f"{figure(taken['cost'].sum().item())} of {figure(result.attrs['budget'])}, that should "
        f"narrow {goal} to {percent(result['proposed_width'].item())} of the present width.",
        warning=False,
    )
