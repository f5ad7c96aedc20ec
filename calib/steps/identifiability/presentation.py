"""The ranking of the estimates, in the summary, in a table and in words."""

from collections.abc import Iterator

import xarray as xr

from calib.base.wording import Finding, TextTable, figure, listed
from calib.report.account import Account, rows_of
from calib.store.results import Results


def tell(result: xr.Dataset, results: Results) -> Account:
    found = rows_of(result, "parameter", ("importance", "selected", "reason"))
    rows = [
        [name, "yes" if own["selected"] else f"no: {own['reason']}", figure(own["importance"], 2)]
        for name, own in sorted(found.items(), key=lambda item: -item[1]["importance"])
    ]
    index = result.attrs["collinearity"]
    caption = f"The collinearity index of the chosen set is {figure(index, 2)}."
    table = TextTable("Identifiability", ["Parameter", "Chosen", "Importance"], rows, caption, 2)
    summary = {"identifiability": {"collinearity": index, "parameters": found}}
    findings = [] if result.attrs["unreached"] else list(_findings(result))
    return Account("Sensitivity", summary, findings, [table])


def _findings(found: xr.Dataset) -> Iterator[Finding]:
    names, selected = found["parameter"].values, found["selected"].values
    if not selected.any():
        yield Finding("The data determine none of the estimates well.")
    elif not selected.all():
        yield Finding(
            f"At the starting values, the data determine no more than "
            f"{listed(names[selected])} together.",
            warning=False,
        )
