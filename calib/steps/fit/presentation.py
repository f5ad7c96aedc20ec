"""A fit in the summary, in a table and in figures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, TextTable, figure
from calib.report.account import Account, Picture, rows_of
from calib.report.figures import correlation_plot, temperature_curves
from calib.steps.fit.findings import about_fit, about_fit_peaks, fit_peaks, poor_fit
from calib.store.results import Results

_OF_SERIES = ("rmse", "rmse_start", "rmse_mean", "independent_share", "drift_rate")


def tell(fit: xr.Dataset, results: Results) -> Account:
    summary, sampled, curves = _summary(fit), results.posterior is not None, results.parameters
    findings = [*about_fit(fit), *about_fit_peaks(fit, sampled)]
    if "fit" not in results.study.steps:
        earlier = f'the saved calibration of "{fit.attrs["study"]}"'
        findings[:0] = [Finding(f"Nothing was refitted: the estimates below are {earlier}.", False)]
    blocks: list[TextTable | Picture] = [table := _table(summary, results.study.has_plant)]
    if any(str(name).endswith("_q025") for name in curves):
        caption = f"Temperature curves, with 95 % from {curves.attrs['uncertainty']}."
        blocks.append((caption, partial(temperature_curves, curves)))
    if not sampled and fit.sizes["parameter"] > 1:
        blocks.append(("Correlations of the estimates.", partial(fit_correlations, fit)))
    return Account(
        "Parameters", {"fit": summary}, findings, blocks, list(poor_fit(fit)), main=[table]
    )


def fit_correlations(fit: xr.Dataset) -> Figure:
    return correlation_plot(list(fit["parameter"].values), fit["correlation"].values)


def _summary(result: xr.Dataset) -> dict[str, Any]:
    names: tuple[str, ...]
    names = ("value", "stderr", "unit", "start", "lower", "upper", "on_bound", "undetermined")
    names += ("freedom",) * ("freedom" in result)
    return {
        "converged": bool(result.attrs["converged"]),
        "log_likelihood": result.attrs["log_likelihood"],
        "parameters": rows_of(result, "parameter", names),
        "errors": result["noise"].to_series().to_dict(),
        "weights": result["weight"].to_series().dropna().to_dict(),
        "series": rows_of(result, "series", tuple(name for name in _OF_SERIES if name in result)),
        "correlation": result["correlation"].to_pandas().to_dict(),
        "starts": [
            {"log_likelihood": score, "values": row.to_series().to_dict()}
            for score, row in zip(result["score"].values, result["reached"], strict=True)
        ],
        "peaks": fit_peaks(result),
        "stages": [row.to_series().to_dict() for row in result.get("staged", ())],
    }


def _table(summary: Mapping[str, Any], of_plant: bool) -> TextTable:
    stages = summary["stages"]
    header = ["Parameter", "Unit", "Start", *(f"Stage {i + 1}" for i in range(len(stages)))]
    header += ["Fit", "Std. error"]
    rows = []
    for name, fit in summary["parameters"].items():
        flag = "on bound" if fit["on_bound"] else "undetermined" if fit["undetermined"] else ""
        values = [fit["start"], *(stage[name] for stage in stages), fit["value"]]
        rows.append([name, fit["unit"], *map(figure, values), flag or figure(fit["stderr"], 2)])
    caption = "Kinetic parameters are at the parameter set's reference temperature." * of_plant
    if (peaks := len(summary["peaks"])) > 1:
        caption += f" This is the best of {peaks} optima, which the findings name."
    return TextTable("Estimates", header, rows, caption.strip(), labels=2)
