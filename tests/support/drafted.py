"""Synthetic logs under given names, and the starter studies that they give."""

import numpy as np
import pandas as pd

import calib
from calib.authoring.starter import write_starter


def table(start, count, step, **means):
    random = np.random.default_rng(count)
    times = pd.date_range(start, periods=count, freq=step, name="time")
    return pd.DataFrame({k: x * random.uniform(0.8, 1.2, count) for k, x in means.items()}, times)


def draft(folder, *files, check=calib.load_study, **options):
    """With no key that had to fall back."""
    starter = write_starter(folder / "new", files, options, check)
    assert not [one for one in starter.notices if "failed" in one]
    return starter


def unchecked(folder, log):
    log.to_csv(folder / "log.csv")
    return draft(folder, folder / "log.csv", check=lambda path: None)
