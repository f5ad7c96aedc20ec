"""A comparison of models, in tables and in words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from calib.base.wording import Finding, figure, listed, percent
from calib.results.tables import TextTable

# Kass and Raftery 1995 call a smaller difference in BIC barely worth a mention.
_TIE = 2


def comparison_tables(result: xr.Dataset) -> list[TextTable]:
    models = [str(name) for name in result["model"].values]
    extra = {key: result[key].values - result[key].values.min() for key in ("aic", "bic")}
    criteria = [
        [
            name,
            str(result["unknowns"].values[i]),
            *(f"{result[key].values[i]:.1f}" for key in ("log_likelihood", "aic", "bic")),
            *(f"{values[i]:.1f}" for values in extra.values()),
        ]
        for i, name in enumerate(models)
    ]
    tables = [
        TextTable(
            "Criteria",
            ["Model", "Unknowns", "log L", "AIC", "BIC", "ΔAIC", "ΔBIC"],
            criteria,
            "Of the calibration period; less is better. Unknowns include those of the errors.",
        )
    ]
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
    estimates = [
        [str(name)]
        + [
            figure(value) + "*" * bool(edge)
            for value, edge in zip(
                *(result[k].values[:, j] for k in ("value", "on_bound")), strict=True
            )
        ]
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
        lost = [
            f"{output} (bias {percent(bias)})"
            for output, bias, fails in zip(
                *(scores[key].values for key in ("output", "relative_bias", "cannot_follow")),
                strict=True,
            )
            if fails
        ]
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
            f"For their autocorrelation, measurements count for a share: {listed(weights)}. "
            "AIC and BIC are then approximate: look at the held-out scores too.",
            warning=bool((result["weight"] < 0.5).any()),
        )
