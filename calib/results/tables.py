"""The tables that the terminal and the report both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib.base.wording import figure, percent
from calib.methods.sensitivity import MAIN
from calib.study.schema import CALIBRATION


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns are words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    labels: int = 1


def sensitivity_table(summary: Mapping[str, Any]) -> TextTable:
    method, outputs = summary["sensitivity"]["method"], summary["sensitivity"]["outputs"]
    index = MAIN[method][0]
    caption = {
        "local": "The change in each mean for one prior standard deviation, at the start's slope.",
        "morris": "Morris μ*: the mean change across a parameter's prior, ± its 95 % interval.",
        "sobol": "Sobol total index: the share of each output's variance, ± its 95 % interval.",
    }[method]

    def cell(indices: Mapping[str, float]) -> str:
        margin = "" if method == "local" else f" ± {figure(indices[f'{index}_conf'], 1)}"
        return figure(indices[index], 2) + margin

    ranking = list(outputs.values())[-1]
    rows = [
        [name, *(cell(output[name]) for output in outputs.values())]
        for name in sorted(ranking, key=lambda name: -abs(ranking[name][index]))
    ]
    return TextTable("Sensitivity", ["Parameter", *outputs], rows, caption)


def identifiability_table(summary: Mapping[str, Any]) -> TextTable:
    found = summary["identifiability"]
    ranked = sorted(found["parameters"].items(), key=lambda item: -item[1]["importance"])
    rows = [
        [name, "yes" if own["selected"] else f"no: {own['reason']}", figure(own["importance"], 2)]
        for name, own in ranked
    ]
    caption = f"The collinearity index of the chosen set is {figure(found['collinearity'], 2)}."
    return TextTable("Identifiability", ["Parameter", "Chosen", "Importance"], rows, caption, 2)


def _span(lower: float | None, upper: float | None) -> str:
    return " to ".join("open" if end is None else figure(end) for end in (lower, upper))


def estimates_table(summary: Mapping[str, Any]) -> TextTable:
    profile, stages = summary.get("profile"), summary["fit"]["stages"]
    header = ["Parameter", "Unit", "Start", *(f"Stage {i + 1}" for i in range(len(stages)))]
    header += ["Fit", "Std. error", *["Profile, 95 %"] * bool(profile)]
    rows = []
    for name, fit in summary["fit"]["parameters"].items():
        flag = "on bound" if fit["on_bound"] else "undetermined" if fit["undetermined"] else ""
        values = [fit["start"], *(stage[name] for stage in stages), fit["value"]]
        row = [name, fit["unit"], *map(figure, values), flag or figure(fit["stderr"], 2)]
        rows.append(row + ([_span(**profile["parameters"][name])] if profile else []))
    caption = "Kinetic parameters are at the parameter set's reference temperature."
    if (peaks := len(summary["fit"].get("peaks", ()))) > 1:
        caption += f" This is the best of {peaks} peaks, which the findings name."
    return TextTable("Estimates", header, rows, caption, labels=2)


def posterior_table(summary: Mapping[str, Any]) -> TextTable:
    posterior = summary["posterior"]
    rows = [
        [
            name,
            figure(own["median"]),
            _span(own["q025"], own["q975"]),
            _span(own["prior_q025"], own["prior_q975"]),
            percent(max(own["narrowing"], 0)),
        ]
        for name, own in posterior["parameters"].items()
    ]
    title = "Posterior" + " (did NOT converge)" * (not posterior["converged"])
    header = ["Parameter", "Median", "95 % interval", "Prior, 95 %", "Narrowed by"]
    peaks = len(posterior.get("peaks", ()))
    return TextTable(title, header, rows, f"Of {peaks} peaks together." * bool(peaks))


def _ratio(above: float | None, below: float | None) -> str:
    return f"{above / below:.2f}" if above is not None and below else "–"


def horizon_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    periods = summary["validation"]
    rows = [
        [period, name, horizon]
        + [figure(own[key]) for key in ("rmse", "rmse_persistence", "rmse_no_model")]
        + [percent(own["coverage95"])]
        for period in [name for name in periods if name != CALIBRATION] or periods
        for name, scores in periods[period].items()
        for horizon, own in scores.get("ahead", {}).items()
    ]
    header = ["Period", "Output", "Ahead", "RMSE", "Persistence", "No model", "In band"]
    caption = (
        "RMSE of the run, on its true inputs, corrected by the residuals known until then; of the "
        "last measurement; and of the same filter on a constant."
    )
    return [TextTable("Forecasts", header, rows, caption, labels=3)] if rows else []


def score_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    header = ["Output", "Unit", "n", "RMSE", "Before", "Constant", "Bias", "In band", "CRPS"]
    caption = (
        "Before: RMSE of the uncalibrated model. Constant: RMSE of the calibration mean. "
        "In band: measurements inside the 95 % band. CRPS: of that band, over that of the "
        "calibration measurements' own distribution; under 1 is skill."
    )
    if not summary.get("posterior", {}).get("converged", True):
        caption += " The band comes from a posterior that did NOT converge."
    periods = summary["validation"]
    return [
        TextTable(
            f"Scores: {period}",
            header,
            [
                [name, scores["unit"], str(scores["n"])]
                + [figure(scores[key]) for key in ("rmse", "rmse_start", "rmse_mean", "bias")]
                + [percent(scores["coverage95"]), _ratio(scores["crps"], scores["crps_climate"])]
                for name, scores in outputs.items()
            ],
            caption if period == list(periods)[-1] else "",
            labels=2,
        )
        for period, outputs in periods.items()
    ]


def _relative(share: float | None) -> str:
    """Beyond ten times the measurements, the digits say only how near to zero those are."""
    if share is not None and abs(share) > 10:
        return "> 1000 %" if share > 0 else "< -1000 %"
    return percent(share)


def further_score_table(summary: Mapping[str, Any]) -> TextTable:
    numbers = ("mae", "nse", "kge", "janus", "autocorrelation")
    rows = [
        [
            period,
            name,
            _relative(own["relative_bias"]),
            _relative(own["mre"]),
            *(figure(own[key], 2) for key in numbers),
        ]
        for period, outputs in summary["validation"].items()
        for name, own in outputs.items()
    ]
    header = ["Period", "Output", "Bias", "MRE", "MAE", "NSE", "KGE", "Janus", "Lag 1"]
    caption = (
        "MRE leaves out measurements under 1 % of their mean size. "
        "Janus: RMSE over that of the calibration. Lag 1: the residuals' autocorrelation."
    )
    return TextTable("Further scores", header, rows, caption, labels=2)


def fold_table(summary: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            name,
            *(
                f"{figure(a)} / {figure(b)}"
                for a, b in zip(own["fold_rmse"], own["fold_rmse_mean"], strict=True)
            ),
        ]
        for name, own in summary["cross_validation"].items()
    ]
    caption = "RMSE of the model / of a constant, on the part of the calibration after each fit."
    return TextTable(
        "Cross-validation",
        ["Output", *(f"Fold {i}" for i in range(1, len(rows[0])))],
        rows,
        caption,
    )


def step_tables(summary: Mapping[str, Any], *steps: str) -> list[TextTable]:
    """The tables of those of `steps` that the summary has."""
    makers = {
        "sensitivity": sensitivity_table,
        "identifiability": identifiability_table,
        "fit": estimates_table,
        "posterior": posterior_table,
        "validation": further_score_table,
        "cross_validation": fold_table,
    }
    tables = []
    for step in (step for step in steps or makers if step in summary):
        if step == "validation":
            tables += [*score_tables(summary), *horizon_tables(summary)]
        tables.append(makers[step](summary))
    return tables
