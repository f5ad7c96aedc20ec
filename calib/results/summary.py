"""The content of summary.json."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from calib.base.netcdf import by_name
from calib.methods.scoring import AHEAD, SCORES
from calib.results.decisions import summarise_decisions
from calib.results.findings import findings, narrowing
from calib.results.peaks import fit_peaks, posterior_peaks
from calib.results.results import Results, rows_of

_QUANTILES = {"median": 0.5, "q025": 0.025, "q975": 0.975}
_OF_SERIES = ("rmse", "rmse_start", "rmse_mean", "independent_share", "drift_rate")


def summarise(results: Results) -> dict[str, Any]:
    """Plain JSON data, with null for whatever is unknown."""
    study = results.study
    summary = study.provenance()
    summary |= {
        "versions": json.loads(summary["versions"]),
        "data_sha256": dict(study.data_hashes),
        "synthetic": bool(summary["synthetic"]),
        "assumptions": study.record.assumptions,
        "notices": results.notices,
        "data_checks": [{"text": check.text, "flagged": check.warning} for check in study.checks],
        "findings": [finding.text for finding in findings(results)],
    }
    if results.sensitivity is not None:
        summary["sensitivity"] = _sensitivity(results.sensitivity)
    if (found := results.identifiability) is not None:
        rows = rows_of(found, "parameter", ("importance", "selected", "reason"))
        summary["identifiability"] = {
            "collinearity": found.attrs["collinearity"],
            "parameters": rows,
        }
    if results.profile is not None:
        summary["profile"] = {
            "parameters": rows_of(results.profile, "parameter", ("lower", "upper"))
        }
    if results.fit is not None:
        summary["fit"] = _fit(results.fit)
    if results.posterior is not None:
        summary["posterior"] = _posterior(results.posterior, [e.name for e in study.estimates])
    if results.validation is not None:
        summary["validation"] = _validation(results.validation)
        if "fold" in results.validation.dims:
            names = ("fold_rmse", "fold_rmse_mean", "widening")
            summary["cross_validation"] = rows_of(
                results.validation.transpose("output", ...), "output", names
            )
    return _plain(summary | summarise_decisions(results))


def _sensitivity(result: xr.Dataset) -> dict[str, Any]:
    names = tuple(str(name) for name in result if result[name].dims == ("output", "parameter"))
    return {key: result.attrs[key] for key in ("method", "runs", "failed")} | {
        "converged": bool(result["converged"].all()),
        "outputs": {
            str(output): rows_of(result.sel(output=output), "parameter", names)
            for output in result["output"].values
        },
    }


def _fit(result: xr.Dataset) -> dict[str, Any]:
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


def _posterior(result: xr.DataTree, estimates: list[str]) -> dict[str, Any]:
    rows = {
        name: {key: np.quantile(draws.values, share) for key, share in _QUANTILES.items()}
        | {key: draws.attrs[key] for key in ("ess", "rhat")}
        | {
            f"prior_{key}": np.quantile(by_name(result["prior"])[name], q)
            for key, q in _QUANTILES.items()
        }
        | {"narrowing": narrowing(result, name)}
        for name, draws in by_name(result["posterior"]).items()
    }
    return {
        "converged": bool(result.attrs["converged"]),
        "runs": result.attrs["runs"],
        "failed": result.attrs["failed"],
        "peaks": posterior_peaks(result),
        "parameters": {name: rows[name] for name in estimates},
        "errors": {name: row for name, row in rows.items() if name not in estimates},
    }


def _validation(result: xr.Dataset) -> dict[str, Any]:
    periods = {
        str(period): rows_of(result.sel(period=period), "output", (*SCORES, "unit"))
        for period in result["period"].values
    }
    if "horizon" in result.dims:
        ahead = result[[f"ahead_{name}" for name in AHEAD]]
        ahead = ahead.rename({f"ahead_{name}": name for name in AHEAD})
        for period, outputs in periods.items():
            for output, row in outputs.items():
                row["ahead"] = rows_of(ahead.sel(period=period, output=output), "horizon", AHEAD)
    return periods


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
