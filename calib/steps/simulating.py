"""`study.simulate`, for numbers in any form: by name, or from a fit, a posterior or a run."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.base.errors import InputError, warn
from calib.problem import NOISE
from calib.simulation.runs import Values, labelled_run
from calib.steps.watching import announce, watched
from calib.store.calibrations import calibration_of
from calib.store.results import Results
from calib.study import Study

# A posterior is thinned so that its runs take 200 MB, but to no fewer draws than the second.
_MOST_VALUES, _LEAST_DRAWS = 25_000_000, 20


def simulate(
    study: Study, given: Any, outputs: Iterable[str] | None, days: np.ndarray | None
) -> xr.Dataset:
    if outputs is not None:
        outputs = [outputs] if isinstance(outputs, str) else list(outputs)
    if isinstance(given, str | os.PathLike):
        found = calibration_of(given)
        given = found.fitted if Path(given).is_dir() or not found.posterior else found.posterior
    if isinstance(given, Results):
        given = calibration_of(given).fitted
    if isinstance(given, xr.DataTree):
        given = given.children.get("posterior", given).to_dataset()
    if isinstance(given, xr.Dataset) and "draw" in {*given.dims, *given.coords}:
        size = len(study.outputs if outputs is None else outputs) * (
            1 if days is None else len(days)
        )
        given = _draws(study, given, max(_MOST_VALUES // max(size, 1), _LEAST_DRAWS))
    values = _named(study, given)
    count = max(map(np.size, values.values()), default=1)
    if count == 1:
        return labelled_run(study.simulator, values, outputs, days)
    announce(study, "simulate", count)
    with watched("simulate") as progress:
        return labelled_run(study.simulator, values, outputs, days, progress)


def _draws(study: Study, group: xr.Dataset, most: int) -> Values:
    """Chain after chain, without the unknowns of the errors."""
    found = {}
    for key, one in group.data_vars.items():
        name = str(one.attrs.get("long_name", key))
        if name in study.numbers or name.rpartition(".")[2] not in NOISE:
            found[name] = one.values.ravel(), one.attrs.get("units", "")
    if (count := max((len(own) for own, _ in found.values()), default=0)) > most:
        warn([f"only {most} of the {count} draws were run, to save memory; name fewer outputs"])
    kept = np.linspace(0, count, min(count, most), endpoint=False).astype(int)
    return _converted(study, {name: (own[kept], unit) for name, (own, unit) in found.items()})


def _named(study: Study, values: Any) -> Values:
    """Also takes what a fit returns, in that fit's units, and pandas' forms of the same."""
    if isinstance(values, xr.Dataset) and "parameter" in values.dims and "value" in values:
        values = values["value"]
    if isinstance(values, xr.DataArray):
        own = values.to_series().astype(float)
        units = values["unit"].values if "unit" in values.coords else [""] * len(own)
        return _converted(study, dict(zip(own.index, zip(own, units, strict=True), strict=True)))
    if values is not None and not hasattr(values, "items"):
        raise InputError('give the values by name, as in {"name": 0.6}, or a fit or a posterior')
    return {} if values is None else dict(values.items())


def _converted(study: Study, estimates: Mapping[str, tuple[Any, str]]) -> Values:
    """An experiment takes those of its study's estimates that it shares or that are its own."""
    settings, found = study.simulator.settings, {}
    for name, (values, unit) in estimates.items():
        if study.experiment and name not in settings:
            name = name.removeprefix(f"{study.experiment}.")
            if name not in settings:
                continue
        gain, offset = settings.named(name).conversion(str(unit))
        found[name] = gain * values + offset
    return found
