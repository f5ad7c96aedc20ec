"""A study with the estimates of a fit, which keep the units in which they were fitted."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.errors import InputError, suggest
from calib.study.estimates import Estimate
from calib.study.study import Study, with_only


def values_in(study: Study, experiment: str, values: ArrayLike) -> dict[str, np.ndarray]:
    """The numbers of an experiment, in its own units, that these `values` of the estimates set.

    The estimates lie along the last axis.
    """
    settings, found = study.parts[experiment].simulator.settings, {}
    for j, estimate in enumerate(study.estimates):
        if (name := estimate.setting_in(experiment)) and name in settings:
            gain, offset = settings[name].conversion(estimate.unit)
            found[name] = gain * np.asarray(values)[..., j] + offset
    return found


def calibrated(study: Study, fitted: xr.Dataset) -> Study:
    """The study with the estimates of `fitted`, which may be of other data on the same plant."""
    if fitted.attrs.get("model") != study.model.name:
        raise InputError(f"this calibration is of {fitted.attrs.get('model')}; use that model")
    own, numbers = {estimate.name: estimate for estimate in study.estimates}, study.numbers
    for name in map(str, fitted["parameter"].values):
        if name not in own and name not in numbers:
            raise InputError(
                f'the calibration sets "{name}", which this study lacks; {suggest(name, numbers)}'
            )
        for part in study.parts.values():
            if name not in own and name in part.record.tied:
                raise part.document.error(
                    ("tied", name), f"the calibration sets {name}; remove this tie, or fit again"
                )
    names = map(str, fitted["parameter"].values)
    estimates = tuple(own.get(k) or Estimate(k, "", 0, 0, numbers[k], "uniform") for k in names)
    study = in_units_of(replace(with_only(study, ()), estimates=estimates), fitted)
    bounds = zip(study.estimates, fitted["lower"].values, fitted["upper"].values, strict=True)
    estimates = tuple(
        replace(one, lower=float(low), upper=float(high)) for one, low, high in bounds
    )
    return replace(study, estimates=estimates)


def in_units_of(study: Study, fitted: xr.Dataset) -> Study:
    """The study with its estimates' bounds, starts and priors in the units of `fitted`."""
    units = dict(zip(fitted["parameter"].values, map(str, fitted["unit"].values), strict=True))
    estimates = (_converted(study, one, units.get(one.name, one.unit)) for one in study.estimates)
    return replace(study, estimates=tuple(estimates))


def _converted(study: Study, estimate: Estimate, unit: str) -> Estimate:
    if unit == estimate.unit:
        return estimate
    setting = next(
        part.simulator.settings[name]
        for experiment, part in study.parts.items()
        if (name := estimate.setting_in(experiment)) and name in part.numbers
    )
    try:
        return estimate.converted(unit, setting)
    except InputError:
        raise InputError(
            f"the calibration has {estimate.name} in {unit}, which cannot be converted to this "
            f"study's {setting.unit}; fit again"
        ) from None
