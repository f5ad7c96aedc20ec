"""The tables of the balances."""

import numpy as np
import xarray as xr

from calib.base.wording import TextTable, figure, numeral, percent
from calib.steps.reconcile.findings import is_checked, label, named, reads

_LONGEST = 20


def tables(result: xr.Dataset) -> list[TextTable]:
    found = [_windows(result), _means(result)]
    if result.sizes["window"] == 1 and result["if_faulty"].count():
        found.append(_explanations(result.isel(window=0)))
    return found


def _with_error(value: xr.DataArray, error: xr.DataArray) -> tuple[str, str]:
    return figure(value.item()), figure(error.item(), 2)


def _chance(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else figure(round(p_value, 3))


def _shortened(column: str) -> str:
    """A long name keeps its end, where it differs from those beside it."""
    return column if len(column) <= _LONGEST else f"…{column[1 - _LONGEST :]}"


def _windows(result: xr.Dataset) -> TextTable:
    made = result["balance"].values[result["leaving"].notnull().any("window").values].tolist()
    rows = []
    for window in (result.isel(window=i) for i in range(result.sizes["window"])):
        verdict = ("closes" if window["passed"] else "FAILS") if is_checked(window) else "–"
        blamed = window["likely"] if window["likely"].any() else window["suspect"]
        rows.append(
            [
                label(window),
                verdict,
                ", ".join(named(window, blamed)),
                figure(window["days"].item()),
                *(percent(window["leaving"].loc[name].item()) for name in made),
                _chance(window["p_value"].item()),
                figure(window["sludge_age_as_read"].item()),
                *_with_error(window["sludge_age"], window["sludge_age_sd"]),
            ]
        )
    header = ["From", "Test", "Likely at fault", "Days", *map(str.capitalize, made), "p"]
    caption = (
        "Per cent: what leaves of what enters, as the meters read. p: the chance of such gaps with "
        "sound meters. The sludge age is reconciled, in days, and ± is one standard error."
    )
    header += ["Age as read", "Sludge age", "±"]
    return TextTable("Balances", header, rows, caption, labels=3)


def _means(result: xr.Dataset) -> TextTable:
    """Of several windows, each quantity over those in which it is both measured and reconciled."""
    rows, count = [], result.sizes["window"]
    for own in (result.sel(quantity=name) for name in result["quantity"].values):
        known = own["measured"] if own["measured"].count() else own["reconciled"]
        weights = own["days"].where(known.notnull(), 0)
        mean = own[["measured", "error", "reconciled", "sd"]].weighted(weights).mean("window")
        change = mean["reconciled"] / mean["measured"].where(mean["measured"] != 0) - 1
        remarks = {"set aside": own["set_aside"], "suspect": own["suspect"] & ~own["set_aside"]}
        rows.append(
            [
                own["quantity"].item(),
                own["unit"].item(),
                _shortened(own["source"].item()),
                *_with_error(mean["measured"], mean["error"]),
                *_with_error(mean["reconciled"], mean["sd"]),
                numeral(change.item(), "+z.1%"),
                ", ".join(
                    word + f" in {marked.sum().item()}" * (count > 1)
                    for word, marked in remarks.items()
                    if marked.any()
                ),
            ]
        )
    header = ["Quantity", "Unit", "Column", "Measured", "±", "Reconciled", "±", "Change", "Remark"]
    caption = "What is not measured follows from the balances. ± is one standard error"
    caption += f" of a window's mean, and all are averaged over the {count} windows" * (count > 1)
    return TextTable("Reconciled means", header, rows, caption + ".", labels=3)


def _explanations(window: xr.Dataset) -> TextTable:
    each = [window.sel(quantity=name) for name in named(window, window["if_faulty"].notnull())]
    rows = [
        [
            own["quantity"].item(),
            reads(own["measured"].item(), own["if_faulty"].item()),
            *(figure(own[key].item()) for key in ("measured", "if_faulty", "sludge_age_if_faulty")),
        ]
        for own in sorted(each, key=lambda own: (not own["set_aside"], not own["likely"]))
    ]
    header = ["If the fault is in", "It reads", "Measured", "It would be", "Sludge age (d)"]
    caption = "Each row closes the balances" + " with one other" * int(np.any(window["faults"] > 1))
    return TextTable("What would explain the gap", header, rows, caption + ".", labels=2)
