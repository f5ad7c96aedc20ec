"""Stoichiometric coefficients that follow from conservation."""

from collections.abc import Callable, Mapping
from typing import Any

import casadi
import numpy as np

from calib.kinetics.schema import CONSERVED, ModelFile, Process


def contents(model: ModelFile, process: Process) -> np.ndarray:
    """[quantity, component] for those that balance the process, which hold fixed amounts."""
    components = [model.components[name] for name in process.balance]
    return np.array([[float(getattr(one, key)({})) for one in components] for key in CONSERVED])


def coefficients(
    model: ModelFile,
    process: Process,
    parameters: Mapping[str, Any],
    content: Callable[[str, str], casadi.SX],
) -> dict[str, casadi.SX]:
    """The whole row of the matrix: as written, and as solved from each one's `content`."""
    row = {name: formula(parameters) for name, formula in process.stoichiometry.items()}
    if not process.balance:
        return row
    excess = [sum(value * content(name, key) for name, value in row.items()) for key in CONSERVED]
    # Rounding keeps a zero exact, and so the Jacobian sparse.
    inverse = np.linalg.pinv(contents(model, process)).round(12)
    return row | {
        name: casadi.SX(-sum(float(w) * amount for w, amount in zip(own, excess, strict=True)))
        for name, own in zip(process.balance, inverse, strict=True)
    }
