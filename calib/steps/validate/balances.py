"""The plant's solids and nitrogen in each period: as simulated, and as the measurements make them.

A measured term is the simulated one times the ratio of the measurements to the run at their own
times, weighted by flow. So a few samples on unusual days do not bias it.
"""

import numpy as np
import xarray as xr

from calib.base.wording import TextTable, figure
from calib.estimation import metrics
from calib.store.results import Results
from calib.study import CALIBRATION, Study
from calib.study.plant.totals import Totals


def balance_tables(validation: xr.Dataset, results: Results) -> list[TextTable]:
    tables = []
    for name in results.study.parts:
        totals, periods = results.totals[name], validation["period"].values
        if not {"waste.TSS", "waste.TN"} <= totals.amounts.keys():
            continue
        columns = [_terms(results.study, name, totals, validation, period) for period in periods]
        rows = [[term, *(figure(x) for own in columns for x in own[term])] for term in columns[0]]
        header = ["", *(f"{p}, {kind}" for p in periods for kind in ("measured", "simulated"))]
        caption = (
            "Means. Each measured term is the simulated one times the ratio of measured to "
            "simulated values. Solids that were not measured, in a tank or in the waste, take the "
            "ratio of a tank in which they were."
        )
        tables.append(TextTable(f"Solids and nitrogen {name}".strip(), header, rows, caption))
    return tables


def _terms(
    study: Study, experiment: str, totals: Totals, validation: xr.Dataset, period: str
) -> dict[str, np.ndarray]:
    """Each term's measured and simulated mean."""
    part = study.parts[experiment]
    plant, shares = part.record.plant, _shares(study, experiment, validation, period)
    last, span = plant.working_tank, _span(study, experiment, validation, period)

    def mean(output: str) -> float:
        return totals.mean(output, *span) if span else np.nan

    def term(simulated: float, *outputs: str) -> np.ndarray:
        return simulated * np.array([next((shares[k] for k in outputs if k in shares), np.nan), 1])

    def load(place: str, variable: str) -> float:
        return mean(f"{place}.flow") * mean(f"{place}.{variable}") / 1000

    sludge = [f"{tank}.{kind}" for tank in reversed(plant.tanks) for kind in ("TSS", "VSS")]
    streams = ["primary" if plant.primary else "influent", *plant.inflows]
    entering = np.full(2, sum(load(place, "TN") for place in streams))
    wasted = term(load("waste", "TN"), "waste.TSS", *sludge)
    forms = {
        k: term(load("effluent", k), f"effluent.{k}", f"{last}.{k}")
        for k in ("NH4", "NOx")
        if f"effluent.{k}" in part.outputs
    }
    leaving = term(load("effluent", "TN"), "effluent.TN")
    if np.isnan(leaving[0]) and forms:
        # What was not measured of it is organic, and is taken as simulated.
        leaving[0] = leaving[1] + sum(own[0] - own[1] for own in forms.values())
    return {
        f"Solids in {last} (g/m3)": term(mean(f"{last}.TSS"), *sludge),
        "Solids wasted (kg/d)": term(load("waste", "TSS"), "waste.TSS", *sludge),
        "Solids in the effluent (kg/d)": term(load("effluent", "TSS"), "effluent.TSS"),
        "Nitrogen entering, as the inputs give it (kg/d)": entering,
        "Nitrogen wasted (kg/d)": wasted,
        "Nitrogen in the effluent (kg/d)": leaving,
        **{f"– of that, {name}": own for name, own in forms.items()},
        "Denitrified or stored, by difference (kg/d)": entering - wasted - leaving,
    }


def _span(
    study: Study, experiment: str, validation: xr.Dataset, period: str
) -> tuple[float, float] | None:
    """A period's days. Those that come of a saved calibration last as their measurements do."""
    part = study.parts[experiment]
    if part.record.periods or validation.sizes["period"] == 1:
        own = part.periods.get(period if part.record.periods else CALIBRATION)
        return (own.first, own.last) if own and own.first <= part.simulator.timeline.until else None
    names = [one.name for one in study.observations if one.experiment == experiment]
    inside = (validation["series"].isin(names) & (validation["in_period"] == period)).values
    days = np.concatenate([one.days for one in study.observations])[inside]
    return (days.min(), days.max() + 1) if len(days) else None


def _shares(study: Study, experiment: str, validation: xr.Dataset, period: str) -> dict[str, float]:
    """For each output, its measurements over the run; rather the laboratory's than a probe's."""
    shares = {}
    for one in sorted(study.observations, key=lambda one: one.instrument.probe is None):
        own = (validation["series"] == one.name) & (validation["in_period"] == period)
        if one.experiment == experiment and own.any():
            data, factor = (
                validation.isel(measurement=own.values),
                validation["mean_factor"].sel(output=one.name),
            )
            flows = (
                data["flow"].values if not one.output.endswith("SS") else np.ones(len(data["flow"]))
            )
            shares[one.output] = metrics.ratio(
                flows @ data["measured"].values, flows @ data["predicted"].values / factor.item()
            )
    return shares
