"""A comparison of models, in tables and in words."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, TextTable, figure, listed, percent
from calib.report.page import page
from calib.report.style import MEASURED, panels, time_axis
from calib.steps.validate.figures import DENSE, one_series, shade_held_out
from calib.study import Study

# Kass and Raftery 1995 call a smaller difference in BIC barely worth a mention.
_TIE = 2


def comparison_tables(result: xr.Dataset) -> list[TextTable]:
    models = [str(name) for name in result["model"].values]
    extra = {key: result[key].values - result[key].values.min() for key in ("aic", "bic")}
    columns = [*(result[key].values for key in ("log_likelihood", "aic", "bic")), *extra.values()]
    criteria = [
        [name, str(result["unknowns"].values[i]), *(f"{own[i]:.1f}" for own in columns)]
        for i, name in enumerate(models)
    ]
    header = ["Model", "Unknowns", "log L", "AIC", "BIC", "ΔAIC", "ΔBIC"]
    caption = "Of the calibration period; less is better. Unknowns include those of the errors."
    tables = [TextTable("Criteria", header, criteria, caption)]
    for period in result["period"].values:
        scores = result.sel(period=period)
        rows = [
            [str(output), own["unit"].item(), figure(own["rmse_mean"].values[0])]
            + [
                f"{figure(rmse)} ({percent(bias)})"
                for rmse, bias in zip(own["rmse"].values, own["relative_bias"].values, strict=True)
            ]
            for output in scores["output"].values
            if (own := scores.sel(output=output))["n"].any()
        ]
        header, caption = ["Output", "Unit", "Constant", *models], "RMSE (and bias)."
        tables.append(TextTable(f"Scores: {period}", header, rows, caption, 2))
    values, edges = result["value"].values, result["on_bound"].values
    estimates = [
        [str(name), *(figure(x) + "*" * bool(edges[i, j]) for i, x in enumerate(values[:, j]))]
        for j, name in enumerate(result["parameter"].values)
    ]
    note = "* On a bound." * bool(result["on_bound"].any())
    return [*tables, TextTable("Estimates", ["Parameter", *models], estimates, note)]


def comparison_findings(result: xr.Dataset) -> Iterator[Finding]:
    if result.attrs["synthetic"]:
        yield Finding("The data are SYNTHETIC: simulated, not measured.")
    best, bic = result.attrs["preferred"], result["bic"].to_series()
    behind = (bic - bic[best]).drop(best).sort_values()
    if behind.iloc[0] < _TIE:
        tied = listed([best, *behind.index[behind < _TIE]])
        yield Finding(
            f"The data do not choose between {tied}. Take the simplest that serves.", False
        )
    else:
        margin = f"{behind.iloc[0]:.1f} below that of {behind.index[0]}"
        yield Finding(f"The calibration data favour {best}: its BIC is {margin}.", False)
    if (other := result["aic"].to_series().idxmin()) != best:
        yield Finding(f"AIC, which charges less for each estimate, favours {other}.", False)
    for name in bic.index:
        own = result.sel(model=name)
        if not own["converged"]:
            yield Finding(f'The fit of {name} did NOT converge. Raise "max_runs" before comparing.')
        yield from (Finding(f"{name}: {text}") for text in own["cautions"].item().splitlines())
        scores = own.sel(period=result.attrs["judged"])
        biases = scores["relative_bias"][scores["cannot_follow"].values].to_series()
        lost = [f"{output} (bias {percent(bias)})" for output, bias in biases.items()]
        if lost:
            yield Finding(
                f'{name} cannot follow {listed(lost)}: in the period "{result.attrs["judged"]}" a '
                "constant does clearly better. Look for a process or an input that it lacks."
            )
    if np.isfinite(result["weight"]).any():
        weights = [
            f"{percent(w)} for {k}" for k, w in result["weight"].to_series().dropna().items()
        ]
        yield Finding(
            "Autocorrelated measurements count only for their effective sample size: "
            f"{listed(weights)}. AIC and BIC are then approximate: look at the validation scores "
            "too.",
            warning=bool((result["weight"] < 0.5).any()),
        )


def comparison_plot(comparison: xr.Dataset) -> Figure:
    """The measurements of each series, with every model's fit."""
    outputs = [str(name) for name in comparison["output"].values]
    figure, grid = panels(outputs, 2.0, columns=1)
    for axes, output in zip(grid, outputs, strict=True):
        data, time, unit = one_series(comparison, output)
        shade_held_out(axes, data, time)
        dense = len(time) > DENSE
        for name, line in zip(data["model"].values, data["predicted"].values, strict=True):
            axes.plot(time, line, lw=1, label=name, rasterized=dense)
        axes.plot(time, data["measured"], ".", ms=3, c=MEASURED, label="data", rasterized=dense)
        axes.set_ylabel(unit)
        time_axis(axes, time)
    figure.legend(handles=grid[0].lines, loc="outside lower center", ncols=5, frameon=False)
    return figure


def render_comparison(result: xr.Dataset, studies: Mapping[str, Study]) -> str:
    first = next(iter(studies.values()))
    picture = "Each fitted model. Held-out data are shaded.", partial(comparison_plot, result)
    notes = [f"{name}: {note}" for name, s in studies.items() for note in s.model.definition.notes]
    sections: dict[str, list[Any]] = {
        "Findings": [list(comparison_findings(result))],
        "Comparison": [*comparison_tables(result), picture],
        "Assumptions": [list(first.record.assumptions), notes],
    }
    return page(first.name, f"A comparison of {listed(studies)}", sections, studies)
