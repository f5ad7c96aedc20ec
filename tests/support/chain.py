"""A flask in which A → B → C, with its closed form. All values are made up."""

import numpy as np
import pandas as pd

from benchmarks.shapes import MODEL


def flask(folder, component, error=None, estimate=("k1",), **keys):
    """A study that measures one component, in the column of that name."""
    (folder / "chain.yaml").write_text(MODEL)
    return {
        "model": "chain.yaml",
        "temperature": 20,
        "plant": {"tanks": {"f": {"volume": 1}}},
        "initial": {"components": {"A": 100}},
        "observations": {f"f.{component}": {"column": component, "error": error or {}}},
        "estimate": estimate if isinstance(estimate, dict) else list(estimate),
    } | keys


def product(days, k1=1.0, k2=3.0):
    """C, which is the same if the rates change places."""
    return 100 * (1 - (k2 * np.exp(-k1 * days) - k1 * np.exp(-k2 * days)) / (k2 - k1))


def log(days, **columns):
    return pd.DataFrame(columns, pd.Index(days, name="day"))
