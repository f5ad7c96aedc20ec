"""What the balances say of the sludge age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.wording import Finding, figure, percent

# The study's own sludge age is doubted if it is off by so many errors, and by this share.
_AGE_ERRORS, _AGE_SHARE = 2.0, 0.1


def age_findings(result: xr.Dataset) -> Iterator[Finding]:
    known = result.isel(window=result["sludge_age"].notnull().values)
    if not known.sizes["window"]:
        return
    age, sd, as_read, stated = (
        float(pd.Series(known[f"sludge_age{kind}"].values).median())
        for kind in ("", "_sd", "_as_read", "_of_study")
    )
    text = f"The sludge age is {figure(age)} ± {figure(sd, 2)} d"
    if known.sizes["window"] > 1:
        least, most = (figure(end) for end in np.quantile(known["sludge_age"], [0, 1]))
        text += " in the median window" + f", and goes from {least} to {most} d" * (least != most)
    if known["sludge_age_as_read"].isnull().all():
        text += ", by the balances and with no meter of the wastage"
    text += "."
    if (least := pd.Series(known["least_wastage_fault"].values).median()) >= 1:
        text += " No balance checks the wastage behind it."
    elif least > 0 and not known["set_aside"].any():
        text += f" A fault of the wastage under about {percent(least)} would not show."
    if abs(as_read - age) > 0.02 * age:
        text += f" The meters as they read give {figure(as_read)} d."
    is_off = abs(stated - age) > max(_AGE_ERRORS * sd, _AGE_SHARE * age)
    if np.isfinite(stated):
        text += f" The study's plant.waste.srt is {figure(stated)} d."
    is_moved = abs(as_read - age) > _AGE_SHARE * age
    is_unexplained = (~known["passed"] & (known["faults"] == 0)).all().item()
    if is_unexplained:
        text += " Do not rely on it while the gaps are unexplained."
    elif (is_off or is_moved) and not result.attrs["applied"]:
        text += ' To run on the reconciled flows, add "apply: true" under "balances".'
    yield Finding(text, is_unexplained or ((is_off or is_moved) and not result.attrs["applied"]))
