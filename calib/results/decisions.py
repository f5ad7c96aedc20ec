"""Acceptance, scenarios and design answers: in the summary, in tables and in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.methods.acceptance import AT_LEAST
from calib.results.campaign import campaign_findings, summarise_campaign
from calib.results.results import Results, rows_of
from calib.results.tables import TextTable

_ENDS = ("q025", "median", "q975")
_CHANCES = ("probability", "probability_error", "share", "probability_model", "rule", "with_errors")


def criteria(validation: xr.Dataset | None) -> list[dict[str, Any]]:
    if validation is None or "passed" not in validation:
        return []
    keys = ("period", "output", "score", "value", "limit")
    columns = {key: validation[f"criterion_{key}"] for key in keys} | {
        "passed": validation["passed"]
    }
    return xr.Dataset(columns).reset_coords(drop=True).to_dataframe().to_dict("records")


def summarise_decisions(results: Results) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    if rows := criteria(results.validation):
        summary["acceptance"] = {"passed": all(row["passed"] for row in rows), "criteria": rows}
    if (found := results.prediction) is not None:
        scenarios = {
            str(name): _scenario(found.sel(scenario=name)) for name in found["scenario"].values
        }
        summary["prediction"] = {key: found.attrs[key] for key in ("source", "draws", "failed")}
        summary["prediction"]["scenarios"] = scenarios
    if (answer := results.design) is not None:
        keys = ("setting", "find", "limit", "scenario", "probability")
        summary["design"] = {key: answer.attrs[key] for key in keys} | {
            "value": answer["value"].item()
        }
    if results.campaign is not None:
        summary["campaign"] = summarise_campaign(results.campaign)
    return summary


def _scenario(own: xr.Dataset) -> dict[str, Any]:
    outputs = {
        str(name): {
            key: dict(zip(_ENDS, own[key].values[:, j], strict=True)) for key in ("mean", "change")
        }
        | {"unit": own["unit"].values[j]}
        for j, name in enumerate(own["output"].values)
    }
    return {"outputs": outputs, "limits": rows_of(own, "limit", _CHANCES)}


def acceptance_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    rows = [
        [
            row["period"],
            row["output"],
            row["score"],
            figure(row["value"]),
            f"{'at least' if row['score'] in AT_LEAST else 'within'} {row['limit']:g}",
            "pass" if row["passed"] else "FAIL",
        ]
        for row in summary.get("acceptance", {}).get("criteria", ())
    ]
    header = ["Period", "Output", "Score", "Value", "Criterion", "Result"]
    return [TextTable("Acceptance", header, rows, labels=3)] if rows else []


def prediction_tables(summary: Mapping[str, Any]) -> list[TextTable]:
    if "prediction" not in summary:
        return []
    found, means, chances = summary["prediction"], [], []

    def span(ends: Mapping[str, float]) -> str:
        return f"{figure(ends['median'])} ({figure(ends['q025'])} to {figure(ends['q975'])})"

    for name, own in found["scenarios"].items():
        means += [
            [name, key, row["unit"], span(row["mean"]), span(row["change"])]
            for key, row in own["outputs"].items()
        ]
        chances += [
            [
                name,
                row["rule"],
                f"{100 * row['probability']:.1f} ± {100 * row['probability_error']:.1f} %",
                percent(row["share"]),
                percent(row["probability_model"]),
            ]
            for row in own["limits"].values()
        ]
    source = f"Medians and 95 % intervals of {found['draws']} draws from the {found['source']}."
    if found["source"] == "posterior" and not summary["posterior"]["converged"]:
        source += " It did NOT converge."
    caption = (
        "Broken: at least once in the run, ± the Monte Carlo error. "
        "Share of time: of days or months. "
        "Model alone: Broken, without the errors of measured outputs."
    )
    tables = [
        TextTable(
            "Scenarios",
            ["Scenario", "Output", "Unit", "Mean", "Change from base"],
            means,
            source,
            3,
        ),
        TextTable(
            "Limits",
            ["Scenario", "Limit", "Broken", "Share of time", "Model alone"],
            chances,
            caption,
            2,
        ),
    ]
    return [table for table in tables if table.rows]


def _chance(share: float) -> str:
    """A finite number of draws shows nothing to be certain."""
    return "under 1 %" if share < 0.01 else "over 99 %" if share > 0.99 else percent(share)


def decision_findings(results: Results) -> Iterator[Finding]:
    if rows := criteria(results.validation):
        failed = [f"{row['score']} of {row['output']}" for row in rows if not row["passed"]]
        if failed:
            yield Finding(
                f"Validation FAILED {len(failed)} of {len(rows)} criteria: {listed(failed)}. "
                "Revisit the data and assumptions before relying on those outputs."
            )
        else:
            yield Finding(f"Validation passed every criterion ({len(rows)}).", warning=False)
    if (found := results.prediction) is not None:
        for name, lost in found["washed_out"].to_series().items():
            if lost:
                yield Finding(
                    f"In the scenario {name}, {lost} washes out of the steady state that starts "
                    "the run, and regrows slowly if at all. "
                    'For a spell on the healthy plant, give it "start: base".'
                )
        for name, cautions in found["cautions"].to_series().items():
            for sentence in cautions.splitlines():
                yield Finding(f"In the scenario {name}, {sentence}")
        for j, rule in enumerate(found["rule"].values):
            pairs = zip(found["scenario"].values, found["probability"].values[:, j], strict=True)
            chances = listed(f"{_chance(chance)} ({name})" for name, chance in pairs)
            bare = (
                ""
                if found["with_errors"][j]
                else " This leaves out the model's errors, which are not known here."
            )
            yield Finding(
                f"The limit {rule} is broken with a probability of {chances}.{bare}", bool(bare)
            )
    if (answer := results.design) is not None:
        facts, value = answer.attrs, answer["value"].item()
        goal = (
            f"keeps {facts['rule']} with a probability of {percent(facts['probability'])} "
            f"({facts['scenario']})"
        )
        if np.isnan(value):
            yield Finding(
                f"No {facts['setting']} within the bounds {goal}. "
                "Widen them, or change something else."
            )
        else:
            amount = f"{figure(value)} {answer['setting'].attrs['units']}".removesuffix(" -")
            other = "most" if facts["find"] == "least" else "least"
            edge = f', the bound itself; widen it, or ask "find: {other}"' * facts["on_bound"]
            yield Finding(
                f"The {facts['find']} {facts['setting']} that {goal} is {amount}{edge}.", bool(edge)
            )
        for sentence in facts["cautions"].splitlines():
            yield Finding(f"At that value, {sentence}")
    if results.campaign is not None:
        yield from campaign_findings(results.campaign)
