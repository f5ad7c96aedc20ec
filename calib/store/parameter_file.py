"""A run's parameters.nc: the study's set with the fitted values, and their uncertainty."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.wording import figure
from calib.kinetics.parameter_sets import corrected
from calib.study import Study, provenance
from calib.study.ties import following

_TEMPERATURES = range(5, 36)


def parameter_file(
    study: Study, values: Mapping[str, float], draws: Mapping[str, np.ndarray], origin: str
) -> xr.Dataset:
    """`draws` of the estimates, from `origin`, give `NAME_sd`, `NAME_q025` and `NAME_q975`."""
    base, parameters = study.parameter_set, study.model.definition.parameters
    followers = {name: own.item() for name, own in _following(study, values).items()}
    chosen, draws = base.updated({**values, **followers}), {**draws, **_following(study, draws)}
    if draws:
        others = [name for name in values if name.removesuffix(".theta") not in parameters]
        units = {one.name: f" {one.unit}" * (one.unit not in "-") for one in study.estimates}
        together = ", ".join(f"{k} = {figure(values[k], 4)}{units[k]}" for k in others)
        chosen = replace(chosen, name=study.name, calibrated_with=together)
    degrees = np.array(sorted({*map(float, _TEMPERATURES), base.reference_temperature}))
    dataset = chosen.to_dataset(study.model.name, parameters, degrees)
    how = "fitted to synthetic data" if provenance(study)["synthetic"] else "fitted"
    for name, parameter in parameters.items():
        own = {name, f"{name}.theta"}
        origins = []
        if own & {*study.record.parameters, *values}:
            verb = how if own & values.keys() & draws.keys() else "set"
            origins.append(f'{verb} in the study "{study.name}"')
        for tied in sorted(own & study.record.tied.keys()):
            origins.append(f'tied in the study "{study.name}": {tied} = {study.record.tied[tied]}')
        if origins:
            dataset[name].attrs["source"] = "; ".join(origins)
        if own & draws.keys():
            value = draws.get(name, chosen.values[name])
            theta = draws.get(f"{name}.theta", chosen.thetas[name])
            curves = corrected(value, theta, degrees[:, None], base.reference_temperature)
            lower, upper = np.quantile(curves, [0.025, 0.975], axis=1)
            for suffix, row in (("sd", curves.std(axis=1)), ("q025", lower), ("q975", upper)):
                attrs = {"units": parameter.unit, "source": origin}
                dataset[f"{name}_{suffix}"] = "temperature", row, attrs
    source = f'The study "{study.name}", starting from: {base.source}'
    return dataset.assign_attrs(provenance(study) | {"source": source, "uncertainty": origin})


def _following(study: Study, values: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    """The tied numbers that follow these values of the estimates that all experiments share."""
    settings, shared = study.simulator.settings, {}
    for one in study.estimates:
        if one.name in values and one.name in settings:
            gain, offset = settings[one.name].conversion(one.unit)
            shared[one.name] = gain * np.asarray(values[one.name]) + offset
    return following(settings, shared)
