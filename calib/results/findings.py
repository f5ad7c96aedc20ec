"""What the results mean, in plain words. A poor fit is called poor."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr
from scipy.stats import binom

from calib.base.netcdf import by_name
from calib.base.wording import Finding, figure, listed, percent
from calib.methods.ensembles import MOST_RHAT
from calib.methods.fit import AGREEMENT
from calib.methods.floors import unreached
from calib.methods.validate import AUTOCORRELATED
from calib.results.decisions import decision_findings
from calib.results.peaks import about_fit_peaks, about_posterior_peaks
from calib.results.results import Results
from calib.study.schema import CALIBRATION

_TRADE_OFF = 0.9
# An RMSE is worse than another only beyond this ratio.
_WORSE = 1.02
_UNDERSTATED = 1.25
_LEAST_NARROWING = 0.3
_LEAST_COVERAGE = 0.85


def findings(results: Results) -> list[Finding]:
    found = [Finding(text) for text in _unreached(results)]
    found += [] if results.fit is None else _poor_fit(results.fit)
    if synthetic := [name for name, (one, _) in results.study.sources.items() if one.synthetic]:
        found.append(
            Finding(f"The data in {listed(synthetic)} are SYNTHETIC: simulated, not measured.")
        )
    if flagged := sum(check.warning for check in results.study.checks):
        found.append(
            Finding(f"Data checks that raised a flag: {flagged}. Read them before the results.")
        )
    if results.sensitivity is not None and not (settled := results.sensitivity["converged"]).all():
        loose = listed(settled["output"].values[~settled.values])
        found.append(
            Finding(
                f"The sensitivities of {loose} have not converged. Raise steps.sensitivity.samples."
            )
        )
    if results.identifiability is not None and not results.identifiability.attrs.get("unreached"):
        found += _about_identifiability(results.identifiability)
    if results.fit is not None and "fit" not in results.study.steps:
        earlier = f'the saved calibration of "{results.fit.attrs["study"]}"'
        found.append(Finding(f"Nothing was refitted: the estimates below are {earlier}.", False))
    if results.fit is not None:
        found += _about_fit(results.fit)
        found += about_fit_peaks(results.fit, sampled=results.posterior is not None)
    if results.profile is not None and not _unreached(results):
        found += _about_profile(results.profile)
    if results.posterior is not None:
        found += _about_posterior(results.posterior, [e.name for e in results.study.estimates])
        found += about_posterior_peaks(results.posterior)
    if results.validation is not None:
        found += _about_validation(results.validation)
    found += decision_findings(results)
    steps = ("sensitivity", "posterior", "validation", "prediction")
    for step, result in ((step, getattr(results, step)) for step in steps):
        if result is not None and result.attrs["failed"]:
            found.append(
                Finding(
                    f"{result.attrs['failed']} runs for the {step} failed and were left out. "
                    "Narrow the bounds if they allow a plant that cannot exist."
                )
            )
    return found


def _unreached(results: Results) -> list[str]:
    """Rows that spoil a log scale. What would blame the data for their effects is left unsaid."""
    for step in (results.fit, results.identifiability):
        if step is not None:
            return str(step.attrs.get("unreached", "")).splitlines()
    if results.validation is None:
        return []
    study = results.study
    return unreached(study, study.observations, results.validation["predicted"].values)


def narrowing(posterior: xr.DataTree, name: str) -> float:
    """How much of the width of the prior's central half the data took away.

    Ranks under the prior are compared, so that the answer is the same on any scale.
    """
    prior, drawn = (
        np.sort(np.ravel(by_name(posterior[group])[name])) for group in ("prior", "posterior")
    )
    lower, upper = np.searchsorted(prior, np.quantile(drawn, [0.25, 0.75])) / len(prior)
    return float(1 - 2 * (upper - lower))


def _about_identifiability(found: xr.Dataset) -> Iterator[Finding]:
    names, selected = found["parameter"].values, found["selected"].values
    if not selected.any():
        yield Finding("The data determine none of the estimates well.")
    elif not selected.all():
        yield Finding(
            f"At the starting values, the data determine no more than "
            f"{listed(names[selected])} together.",
            warning=False,
        )


def _about_profile(profile: xr.Dataset) -> Iterator[Finding]:
    for end in ("lower", "upper"):
        if (names := profile["parameter"].values[profile[end].isnull().values]).size:
            yield Finding(f"Within the bounds, the data set no {end} limit on {listed(names)}.")
    if (gain := -profile["loss"].min().item()) > AGREEMENT:
        yield Finding(
            f"Profiling found a better point than the fit (by {figure(gain, 2)} in log "
            "likelihood). Fit jointly, from more starts."
        )


def _poor_fit(fit: xr.Dataset) -> Iterator[Finding]:
    remedies = {
        "rmse_start": ("its start", "It gave these up for the other series, or for a log scale."),
        "rmse_mean": ("a constant", "Check the inputs and the plant before trusting an estimate."),
    }
    for against, (what, remedy) in remedies.items():
        if against in fit and (worse := fit["rmse"] > _WORSE * fit[against]).any():
            rows = fit[["rmse", against]].sel(series=worse).to_dataframe().itertuples()
            names = listed(f"{k} (RMSE {figure(own)} against {figure(x)})" for k, own, x in rows)
            yield Finding(
                f"On the calibration data, the fit is WORSE than {what} for {names}. {remedy}"
            )


def _about_fit(fit: xr.Dataset) -> Iterator[Finding]:
    names = fit["parameter"].values
    yield Finding(
        f"Fitted {listed(names)} to {fit.attrs['measurements']} measurements.", warning=False
    )
    if not fit.attrs["converged"]:
        yield Finding("The fit did NOT converge. Raise steps.fit.max_runs, or estimate less.")
    starts, failed = fit.sizes["attempt"], int(np.isinf(fit["score"]).sum())
    if starts > 1:
        agreeing, lost = fit.attrs["starts_agreeing"], f" {failed} could not run." * bool(failed)
        alone = agreeing == 1
        advice = " A better one may exist: raise steps.fit.starts." * alone
        yield Finding(f"{agreeing} of {starts} starts reached the best fit.{lost}{advice}", alone)
    shares = fit.get("independent_share", fit["weight"]).to_series().dropna()
    if len(shares := shares[shares < 0.5]):
        yield Finding(
            "Errors persist from sample to sample, which the intervals allow for. These series "
            "are worth a share of as many independent values: "
            f"{listed(f'{name} {figure(100 * share, 2)} %' for name, share in shares.items())}.",
            warning=False,
        )
    if not fit.attrs["joint"]:
        yield Finding(
            "Each stage took the other stages' values as exact, so its errors are too small."
        )
    for name in names[fit["on_bound"].values]:
        yield Finding(
            f"{name} ended on its bound, {figure(fit['value'].sel(parameter=name).item())}, so the "
            "bound and not the data set it. Question the inputs and the plant before widening it."
        )
    if fit.attrs.get("unreached"):
        return
    if (loose := (fit["undetermined"] & ~fit["on_bound"]).values).any():
        yield Finding(
            f"The data do not determine {listed(names[loose])} within the "
            "bounds. Fix one or more of them, or add measurements that they affect."
        )
    for (i, first), (j, second) in combinations(enumerate(names), 2):
        if abs(correlation := fit["correlation"].values[i, j]) > _TRADE_OFF:
            yield Finding(
                f"{first} and {second} trade off against each other (correlation "
                f"{correlation:+.2f}): the data fix a combination better than either. "
                "Measure one of them."
            )


def _about_posterior(posterior: xr.DataTree, names: list[str]) -> Iterator[Finding]:
    variables = posterior["posterior"].data_vars.values()
    facts = (
        f"{posterior.attrs['runs']:,} proposals; least effective sample size "
        f"{min(v.attrs['ess'] for v in variables):,.0f}, "
        f"largest R-hat {max(v.attrs['rhat'] for v in variables):.3f}"
    )
    if (factor := posterior.attrs.get("understatement", 1)) > _UNDERSTATED:
        yield Finding(
            "Stretches of the record disagree more than the posterior allows for, so some of its "
            f"intervals are up to {factor:.1f} times too narrow. The fit's standard errors allow "
            "for that: quote the wider."
        )
    if posterior.attrs["converged"]:
        yield Finding(f"The posterior converged ({facts}).", warning=False)
        unmoved = [name for name in names if narrowing(posterior, name) < _LEAST_NARROWING]
        # The central half of several peaks spans the gaps between them.
        if unmoved and "peaks" not in posterior.children:
            yield Finding(
                f"The posterior of {listed(unmoved)} is hardly narrower than the prior: "
                "the interval says what you assumed, more than what the data show."
            )
    else:
        yield Finding(
            f"The posterior did NOT converge ({facts}; it needs {posterior.attrs['ess_target']} "
            f"and {MOST_RHAT}). Do not quote its intervals: raise "
            "steps.sample.max_runs, or estimate less."
        )


def _about_validation(validation: xr.Dataset) -> Iterator[Finding]:
    if caution := validation.attrs.get("caution"):
        yield Finding(caution)
    held_out = [name for name in validation["period"].values if name != CALIBRATION]
    if not held_out:
        yield Finding(
            "No period is held out, so the scores show fit and not predictive skill. "
            'Add a "validation" period.'
        )
    for period in held_out or [CALIBRATION]:
        yield from _about_period(validation.sel(period=period), period)
    if (wide := validation["widening"] > 1.05).any():
        factors = validation["widening"][wide].to_series().items()
        yield Finding(
            "In cross-validation, errors ahead of a fit were larger than within it: "
            f"{listed(f'{name} {x:.1f} times' for name, x in factors)}.",
            warning=False,
        )
    if CALIBRATION not in validation["period"]:
        return
    lag = validation["autocorrelation"].sel(period=CALIBRATION).where(~validation["correlated"])
    if validation.attrs["calibrated"] and (lag > AUTOCORRELATED).any():
        yield Finding(
            f"The residuals of {listed(lag['output'].values[lag.values > AUTOCORRELATED])} are "
            f"autocorrelated (up to {lag.max().item():.2f} from one to the next). The likelihood "
            "takes them as independent, so the parameter intervals are too narrow. Give them "
            '"autocorrelation: true".'
        )


def _about_period(scores: xr.Dataset, period: str) -> Iterator[Finding]:
    def those(condition: xr.DataArray, against: str, score: str = "rmse") -> str:
        def detail(name: str) -> str:
            own = scores.sel(output=name)
            if against == "coverage95":
                return percent(own[against].item())
            return (
                f"{score.upper()} {figure(own[score].item())} against {figure(own[against].item())}"
            )

        names = scores["output"].values[condition.values]
        return listed(f"{name} ({detail(name)})" for name in names)

    where = f'In the period "{period}"'
    if (better := scores["rmse"] < scores["rmse_mean"]).any():
        yield Finding(
            f"{where}, the model beats a constant mean on {those(better, 'rmse_mean')}.",
            warning=False,
        )
    if (worse := scores["rmse"] >= scores["rmse_mean"]).any():
        yield Finding(
            f"{where}, a constant (the calibration mean) beats the model on "
            f"{those(worse, 'rmse_mean')}. There the model does not explain the variation; "
            "do not use it to predict single days."
        )
    if (harmed := scores["rmse"] > _WORSE * scores["rmse_start"]).any():
        yield Finding(
            f"{where}, calibration made {those(harmed, 'rmse_start')} worse. "
            "Estimate less, or look for a change in the plant."
        )
    if (blunt := scores["crps"] > _WORSE * scores["crps_climate"]).any():
        yield Finding(
            f"{where}, the calibration measurements' own spread is a better band than the "
            f"model's for {those(blunt, 'crps_climate', 'crps')}."
        )
    for horizon in scores["horizon"].values if "horizon" in scores.dims else ():
        own = scores.sel(horizon=horizon)
        rival = np.fmin(own["ahead_rmse_persistence"], own["ahead_rmse_no_model"])
        if (idle := _WORSE * own["ahead_rmse"] >= rival).any():
            yield Finding(
                f"{where}, at a horizon of {horizon}, the model adds nothing to the measurements "
                f"themselves for {listed(own['output'].values[idle.values])}."
            )
    # A handful of measurements can fall outside a sound band by chance.
    chance = binom.cdf((scores["coverage95"] * scores["n"]).round(), scores["n"], 0.95)
    if (narrow := (scores["coverage95"] < _LEAST_COVERAGE) & (chance < 0.01)).any():
        yield Finding(
            f"{where}, the 95 % band holds too few measurements of {those(narrow, 'coverage95')}, "
            "so it understates the uncertainty. Look for a change that the study lacks."
        )
