"""One run of each of a study's experiments, with the estimates at given values."""

import xarray as xr
from numpy.typing import ArrayLike

from calib.base.errors import collected_warnings, warn
from calib.study.calibration import values_in
from calib.study.plant.totals import Totals, totals_of
from calib.study.study import Study


def run_each(study: Study, values: ArrayLike) -> tuple[dict[str, xr.Dataset], dict[str, Totals]]:
    """The outputs and the integrals. A warning begins with the name of its experiment."""
    runs, totals = {}, {}
    for name, part in study.parts.items():
        own = values_in(study, name, values)
        with collected_warnings() as cautions:
            runs[name], totals[name] = part.simulate(own), totals_of(part, own)
        warn(f"{name}: " * bool(name) + caution for caution in cautions)
    return runs, totals
