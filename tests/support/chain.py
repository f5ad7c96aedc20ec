"""A flask in which A → B → C, with its closed form. All values are made up."""

import numpy as np
import pandas as pd

MODEL = """\
format: 1
name: chain
components:
  A: {unit: g COD/m3, phase: soluble, COD: 1}
  B: {unit: g COD/m3, phase: soluble, COD: 1}
  C: {unit: g COD/m3, phase: soluble, COD: 1}
parameters:
  k1: {unit: 1/d, range: [0.1, 10]}
  k2: {unit: 1/d, range: [0.1, 10]}
parameter_sets:
  typical: {source: made up, temperature: 20, values: {k1: 1, k2: 3}}
processes:
  first: {rate: k1*A, stoichiometry: {A: -1, B: 1}}
  second: {rate: k2*B, stoichiometry: {B: -1, C: 1}}
"""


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
