"""The balances: in the summary, in tables, in figures and in words."""

from functools import partial
from typing import Any

import xarray as xr

from calib.base.wording import TextTable
from calib.report.account import Account, Picture, rows_of
from calib.steps.reconcile.figures import balance_plot
from calib.steps.reconcile.findings import findings, is_checked, label
from calib.steps.reconcile.tables import tables
from calib.store.results import Results

_OF_A_WINDOW = ("days", "statistic", "freedom", "p_value")
_AGES = ("sludge_age", "sludge_age_sd", "sludge_age_as_read")
_OF_A_QUANTITY = ("unit", "measured", "error", "reconciled", "sd", "suspect", "set_aside")
_CAPTION = "The measurements against the balances. Bars and bands are 95 % intervals."


def tell(result: xr.Dataset, results: Results | None = None) -> Account:
    windows = [_summary(result.isel(window=i)) for i in range(result.sizes["window"])]
    summary = {"windows": windows, "wanted": result.attrs["wanted"].splitlines()}
    blocks: list[TextTable | Picture] = [*tables(result)]
    if is_checked(result).any():
        blocks.append((_CAPTION, partial(balance_plot, result)))
    return Account("Balances of the data", {"reconciliation": summary}, findings(result), blocks)


def _summary(window: xr.Dataset) -> dict[str, Any]:
    leaving = zip(window["balance"].values.tolist(), window["leaving"].values, strict=True)
    return {
        "window": label(window),
        "passed": window["passed"].item() if is_checked(window) else None,
        **{name: window[name].item() for name in (*_OF_A_WINDOW, *_AGES)},
        "leaving": dict(leaving),
        "quantities": rows_of(window, "quantity", _OF_A_QUANTITY),
    }
