"""The tables of a validation, from its summary."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from calib.base.wording import TextTable, compound, figure, numeral, percent, span
from calib.steps.validate.acceptance import AT_LEAST, FAIL, judged_periods


def acceptance_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    rows = []
    for row in summary.get("acceptance", {}).get("criteria", ()):
        criterion = f"{'at least' if row['score'] in AT_LEAST else 'within'} {row['limit']:g}"
        ends = "–" if row["lower"] is None else span(row["lower"], row["upper"])
        outcome = "FAIL" if row["outcome"] == FAIL else row["outcome"]
        found = figure(row["value"]), ends, criterion, outcome
        rows.append([row["period"], row["output"], row["score"], *found])
    header = ["Period", "Output", "Score", "Value", "90 % interval", "Criterion", "Result"]
    caption = (
        "A criterion passes or fails only if the score's whole interval lies on one side of it. "
        "Noise: the criterion is missed, but the residuals look like measurement noise."
    )
    return [TextTable("Acceptance", header, rows, caption, labels=3)] if rows else []


def _ratio(value: float | None) -> str:
    return "–" if value is None else numeral(value, ".2f")


def horizon_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    periods = summary["validation"]
    rows = [
        [period, name, horizon]
        + [figure(own[key]) for key in ("rmse", "rmse_persistence", "rmse_no_model")]
        + [percent(own["coverage95"])]
        for period in judged_periods(periods)
        for name, scores in periods[period].items()
        for horizon, own in scores.get("ahead", {}).items()
    ]
    header = ["Period", "Output", "Ahead", "RMSE", "Persistence", "No model", "In band"]
    caption = (
        "RMSE: of the simulation on its true inputs, corrected by the residuals known until then. "
        "Persistence: of the last measurement. No model: of a constant with the same correction."
    )
    return [TextTable("Forecasts", header, rows, caption, labels=3)] if rows else []


_EVERY: dict[str, tuple[str, Callable[[Any], str]]] = {
    "n": ("n", figure),
    "RMSE": ("rmse", figure),
    "Before": ("rmse_start", figure),
    "Constant": ("rmse_mean", figure),
    "RMSE over constant": ("rmse_over_mean", _ratio),
    "Usual day": ("rmse_usual_day", figure),
    "Regression": ("rmse_regression", figure),
    "Corrected": ("rmse_corrected", figure),
    "Bias": ("bias", figure),
    "Relative bias": ("relative_bias", percent),
    "MAE": ("mae", figure),
    "MRE": ("mre", percent),
    "NSE": ("nse", _ratio),
    "KGE": ("kge", _ratio),
    "In band": ("coverage95", percent),
    "CRPS": ("crps_over_climate", _ratio),
    "Janus": ("janus", _ratio),
    "Lag 1": ("autocorrelation", _ratio),
}


def score_tables(summary: Mapping[str, Any], converged: bool) -> list[TextTable]:
    header = ["Output", "Unit", "n", "RMSE", "Before", "Constant", "Bias", "In band", "CRPS"]
    caption = (
        "Before: RMSE before calibration. Constant: RMSE of always predicting the calibration "
        "mean. In band: measurements inside the 95 % prediction band. CRPS: the band's error "
        "score, divided by that of the calibration measurements' own spread; under 1, the model is "
        "better."
    )
    if not converged:
        caption += " The band comes from a posterior that did NOT converge."
    periods = summary["validation"]
    tables = []
    for period, outputs in periods.items():
        rows = [
            [name, scores["unit"], numeral(scores["n"], "d")]
            + [figure(scores[key]) for key in ("rmse", "rmse_start", "rmse_mean", "bias")]
            + [percent(scores["coverage95"]), _ratio(scores["crps_over_climate"])]
            for name, scores in outputs.items()
        ]
        tables.append(TextTable(f"Scores: {period}", header, rows, labels=2))
    return [*tables[:-1], replace(tables[-1], caption=caption)]


def _relative(share: float | None) -> str:
    """Beyond ten times the measurements, the digits say only how near to zero those are."""
    if share is not None and abs(share) > 10:
        return "> 1000 %" if share > 0 else "< -1000 %"
    return percent(share)


def further_score_table(summary: Mapping[str, Any]) -> TextTable:
    numbers = ("mae", "nse", "kge", "janus", "autocorrelation")
    rows = [
        [period, name, _relative(own["relative_bias"]), _relative(own["mre"])]
        + [figure(own[key], 2) for key in numbers]
        for period, outputs in summary["validation"].items()
        for name, own in outputs.items()
    ]
    header = ["Period", "Output", "Bias", "MRE", "MAE", "NSE", "KGE", "Janus", "Lag 1"]
    caption = (
        "MRE leaves out measurements under 1 % of their mean size. Janus: RMSE divided by that of "
        "the calibration. Lag 1: the residuals' autocorrelation."
    )
    return TextTable("Further scores", header, rows, caption, labels=2)


def every_score(summary: Mapping[str, Any], captions: str) -> TextTable:
    """One table of all periods and series, for a spreadsheet."""
    rows = [
        [period, name, own["unit"], *(shown(own[key]) for key, shown in _EVERY.values())]
        for period, outputs in summary["validation"].items()
        for name, own in outputs.items()
    ]
    return TextTable("Scores", ["Period", "Output", "Unit", *_EVERY], rows, captions, labels=3)


def _against(model: str, constant: str) -> str:
    return compound(f"{model} / {constant}", {"model": model, "constant": constant})


def fold_table(summary: Mapping[str, Any]) -> TextTable:
    rows = []
    for name, own in summary["cross_validation"].items():
        folds = zip(own["fold_rmse"], own["fold_rmse_mean"], strict=True)
        rows.append(
            [name, *(_against(figure(model), figure(constant)) for model, constant in folds)]
        )
    caption = (
        "RMSE of the model / of a constant. Each fold predicts a part of the calibration period "
        "from a fit to the data before it."
    )
    header = ["Output", *(f"Fold {i}" for i in range(1, len(rows[0])))]
    return TextTable("Cross-validation", header, rows, caption)
