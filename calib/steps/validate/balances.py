"""The plant's solids and nitrogen in each period: as simulated, and as the measurements make them.

A measured term is the simulated one times the ratio of the measurements to the run at their own
times, weighted by flow. So a few samples on unusual days do not bias it.
"""

from typing import Any

import numpy as np
import xarray as xr

from calib.base.wording import TextTable, figure
from calib.estimation import metrics
from calib.store.results import Results, simulation_of
from calib.study import Study


def balance_tables(validation: xr.Dataset, results: Results) -> list[TextTable]:
    tables = []
    for name, part in results.study.parts.items():
        run, periods = simulation_of(results, name), validation["period"].values
        # The outputs' times miss a batch reactor's short flows.
        if part.record.plant.sbr or not ("waste.TSS" in run and "waste.TN" in run):
            continue
        columns = [_terms(results.study, name, run, validation, period) for period in periods]
        rows = [[term, *(figure(x) for own in columns for x in own[term])] for term in columns[0]]
        header = ["", *(f"{p}, {kind}" for p in periods for kind in ("measured", "simulated"))]
        caption = (
            "Means. A measured term is the simulated one, scaled as the measurements are to the "
            "run; the waste sludge is scaled as the tanks' solids are, unless it was measured."
        )
        tables.append(TextTable(f"Solids and nitrogen {name}".strip(), header, rows, caption))
    return tables


def _terms(
    study: Study, experiment: str, run: Any, validation: xr.Dataset, period: str
) -> dict[str, np.ndarray]:
    """Each term's measured and simulated mean."""
    part = study.parts[experiment]
    plant, days = part.record.plant, part.simulator.timeline.times
    spans = np.diff(days, append=2 * days[-1] - days[-2]) if len(days) > 1 else np.ones(1)
    weights = spans * (part.periods[period].holds(days) if period in part.periods else 0)
    last, shares = list(plant.tanks)[-1], _shares(study, experiment, validation, period)

    def mean(values: Any) -> float:
        return metrics.ratio(weights @ np.asarray(values), weights.sum())

    def term(simulated: float, *outputs: str) -> np.ndarray:
        return simulated * np.array([next((shares[k] for k in outputs if k in shares), np.nan), 1])

    def load(place: str, variable: str) -> float:
        return mean(run[f"{place}.flow"] * run[f"{place}.{variable}"]) / 1000

    sludge = [f"{tank}.{kind}" for tank in reversed(plant.tanks) for kind in ("TSS", "VSS")]
    streams = ["primary" if plant.primary else "influent", *plant.inflows]
    entering = np.full(2, sum(load(place, "TN") for place in streams))
    wasted = term(load("waste", "TN"), "waste.TSS", *sludge)
    forms = {
        k: term(load("effluent", k), f"effluent.{k}", f"{last}.{k}")
        for k in ("NH4", "NOx")
        if f"effluent.{k}" in run
    }
    leaving = term(load("effluent", "TN"), "effluent.TN")
    if np.isnan(leaving[0]) and forms:
        # What was not measured of it is organic, and is taken as simulated.
        leaving[0] = leaving[1] + sum(own[0] - own[1] for own in forms.values())
    return {
        f"Solids in {last} (g/m3)": term(mean(run[f"{last}.TSS"]), *sludge),
        "Solids wasted (kg/d)": term(load("waste", "TSS"), "waste.TSS", *sludge),
        "Solids in the effluent (kg/d)": term(load("effluent", "TSS"), "effluent.TSS"),
        "Nitrogen entering, as the inputs give it (kg/d)": entering,
        "Nitrogen wasted (kg/d)": wasted,
        "Nitrogen in the effluent (kg/d)": leaving,
        **{f"– of that, {name}": own for name, own in forms.items()},
        "Denitrified or stored, by difference (kg/d)": entering - wasted - leaving,
    }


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
