"""A validation in the summary and the report."""

from functools import partial
from typing import Any

import xarray as xr

from calib.base.wording import Finding, TextTable
from calib.report.account import Account, Picture, plain, rows_of
from calib.report.charts import Chart
from calib.steps.validate.acceptance import overall
from calib.steps.validate.balances import balance_tables
from calib.steps.validate.contest import (
    about_errors_left,
    has_inputs,
    rival_table,
    winner,
)
from calib.steps.validate.figures import (
    condition_plot,
    driver_plot,
    held_out_spans,
    one_series,
    parity_plot,
    residual_plot,
)
from calib.steps.validate.findings import about_criteria, about_validation
from calib.steps.validate.rivalry import FACTS
from calib.steps.validate.scoring import AHEAD, SCORES
from calib.steps.validate.tables import (
    acceptance_tables,
    every_score,
    fold_table,
    further_score_table,
    horizon_tables,
    score_tables,
)
from calib.steps.validate.verdicts import Verdict, closing_lines, in_words, verdicts
from calib.steps.validate.windows import window_blocks
from calib.store.results import Results, simulation_of
from calib.study import Observed
from calib.study.plant.steady import NOT_A_MEAN


def tell(result: xr.Dataset, results: Results) -> Account:
    summary, rows = {"validation": _periods(result)}, _criteria(result)
    if "fold" in result.dims:
        names = ("fold_rmse", "fold_rmse_mean", "widening")
        summary["cross_validation"] = rows_of(result.transpose("output", ...), "output", names)
    if rows:
        summary["acceptance"] = {
            "passed": all(row["passed"] for row in rows),
            "outcome": overall(row["outcome"] for row in rows),
            "criteria": rows,
        }
    summary["rivals"] = rows_of(result, "output", FACTS)
    found = verdicts(result, rows)
    summary["trust"] = {
        name: {"trust": one.trust, "grade": one.grade, "period": one.period}
        for name, one in found.items()
    }
    summary = plain(summary)
    scores = score_tables(
        summary, results.posterior is None or results.posterior.attrs["converged"]
    )
    further = further_score_table(summary)
    blocks: list[TextTable | Picture] = [
        *window_blocks(result),
        *acceptance_tables(summary),
        *scores,
        rival_table(summary),
        *horizon_tables(summary),
        further,
        *([fold_table(summary)] if "fold" in result.dims else []),
        *balance_tables(result, results),
        ("Simulated against measured.", partial(parity_plot, result)),
        ("Residuals: measured minus simulated.", partial(residual_plot, result)),
        (
            "Residuals and their means. A trend points to a cause that the study lacks.",
            partial(condition_plot, result),
        ),
    ]
    if has_inputs(result):
        caption = "What is left to explain: the share of the calibration's errors, as variance, "
        blocks.append((caption + "that follows one input.", partial(driver_plot, result)))
    findings = [*about_validation(result), *about_errors_left(result), *about_criteria(rows)]
    charts = [_chart(result, results, x, found.get(x.name)) for x in results.study.observations]
    verdict = list(closing_lines(found, rows))
    verdict[-1:-1] = winner(result, found)
    if "samples" in result:
        verdict.insert(-1, Finding(f"This is a verdict on means. {NOT_A_MEAN}", warning=False))
    sheets = {
        "Scores": [every_score(summary, f"{scores[-1].caption}\n{further.caption}")],
        "Validation": [
            x for x in blocks if isinstance(x, TextTable) and x not in (*scores, further)
        ],
    }
    return Account("Validation", summary, findings, blocks, (), charts, verdict, sheets, scores)


def _chart(result: xr.Dataset, results: Results, series: Observed, found: Verdict | None) -> Chart:
    data, time, unit = one_series(result, series.name)
    run = simulation_of(results, series.experiment)
    names = ["measured", "censoring", "predicted", "lower", "upper"]
    lines = {name: data[name].values for name in names + ["start"] * result.attrs["calibrated"]}
    flow: Any = run.get("influent.flow")
    spans, said = held_out_spans(data, time), in_words(found)
    return Chart(series.name, unit, said, series.experiment, time, lines, spans, flow)


def _criteria(result: xr.Dataset) -> list[dict[str, Any]]:
    if "passed" not in result:
        return []
    keys = ("period", "output", "score", "value", "limit", "lower", "upper", "outcome")
    columns = {key: result[f"criterion_{key}"] for key in keys} | {"passed": result["passed"]}
    return xr.Dataset(columns).reset_coords(drop=True).to_dataframe().to_dict("records")


def _periods(result: xr.Dataset) -> dict[str, Any]:
    periods = {
        str(period): rows_of(result.sel(period=period), "output", (*SCORES, "pattern", "unit"))
        for period in result["period"].values
    }
    if "horizon" in result.dims:
        ahead = result[[f"ahead_{name}" for name in AHEAD]]
        ahead = ahead.rename({f"ahead_{name}": name for name in AHEAD})
        for period, outputs in periods.items():
            for output, row in outputs.items():
                row["ahead"] = rows_of(ahead.sel(period=period, output=output), "horizon", AHEAD)
    return periods
