"""The tables that the terminal and the report both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib.wording import figure, percent


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns are words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    labels: int = 1


def sensitivity_table(summary: Mapping[str, Any]) -> TextTable:
    outputs = summary["sensitivity"]["outputs"]
    index, caption = {
        "morris": ("mu_star", "Morris μ*: mean change of each output across a parameter's prior."),
        "sobol": ("ST", "Sobol total index: the share of each output's variance."),
    }[summary["sensitivity"]["method"]]
    ranking = list(outputs.values())[-1]
    rows = [
        [name, *(figure(output[name][index], 2) for output in outputs.values())]
        for name in sorted(ranking, key=lambda name: -ranking[name][index])
    ]
    return TextTable("Sensitivity", ["Parameter", *outputs], rows, caption)


def estimates_table(summary: Mapping[str, Any]) -> TextTable:
    header = ["Parameter", "Unit", "Start", "Fit", "Std. error"]
    title, posterior = "Estimates", summary.get("posterior")
    if posterior:
        header += ["Median", "95 % interval"]
        title += "" if posterior["converged"] else " (the posterior did NOT converge)"
    rows = []
    for name, fit in summary["fit"]["parameters"].items():
        flag = "on bound" if fit["on_bound"] else "undetermined" if fit["undetermined"] else ""
        row = [name, fit["unit"], figure(fit["start"]), figure(fit["value"])]
        row.append(flag or figure(fit["stderr"], 2))
        if posterior:
            drawn = posterior["parameters"][name]
            row += [figure(drawn["median"]), f"{figure(drawn['q025'])} to {figure(drawn['q975'])}"]
        rows.append(row)
    caption = "Kinetic parameters are at the parameter set's reference temperature."
    return TextTable(title, header, rows, caption, labels=2)


def score_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    header = ["Output", "Unit", "n", "RMSE", "Before", "Constant", "Bias", "In band"]
    caption = (
        "Before: RMSE of the uncalibrated model. Constant: RMSE of the calibration mean. "
        "In band: measurements inside the 95 % band."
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
                + [percent(scores["coverage95"])]
                for name, scores in outputs.items()
            ],
            caption if period == list(periods)[-1] else "",
            labels=2,
        )
        for period, outputs in periods.items()
    ]


def result_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    return [
        *([sensitivity_table(summary)] if "sensitivity" in summary else []),
        *([estimates_table(summary)] if "fit" in summary else []),
        *(score_tables(summary) if "validation" in summary else []),
    ]
