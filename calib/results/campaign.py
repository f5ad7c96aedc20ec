"""A proposed sampling campaign: in the summary, in tables and in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.results.results import rows_of
from calib.results.tables import TextTable


def summarise_campaign(result: xr.Dataset) -> dict[str, Any]:
    return {
        "goal": result.attrs["goal"],
        "budget": result.attrs["budget"],
        "width": result["proposed_width"].item(),
        "candidates": rows_of(result, "candidate", ("samples", "cost", "width", "proposed")),
        "parameters": rows_of(result, "parameter", ("stderr_before", "stderr_after")),
    }


def campaign_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    if not (found := summary.get("campaign")):
        return []
    candidates = [
        [
            name,
            f"{row['samples']:,}",
            figure(row["cost"]),
            percent(row["width"]),
            "yes" * row["proposed"],
        ]
        for name, row in found["candidates"].items()
    ]
    errors = [
        [name, figure(row["stderr_before"], 2), figure(row["stderr_after"], 2)]
        for name, row in found["parameters"].items()
    ]
    return [
        TextTable(
            "Candidate measurements",
            ["Candidate", "Samples", "Cost", "Width", "Proposed"],
            candidates,
            f"Width: what this alone would leave of {found['goal']}.",
        ),
        TextTable("Standard errors", ["Parameter", "Now", "After the campaign"], errors),
    ]


def campaign_findings(result: xr.Dataset) -> Iterator[Finding]:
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
