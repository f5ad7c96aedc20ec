"""Influent COD fractions by the STOWA guideline (Roeleveld and van Loosdrecht 2002)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.base.errors import InputError, suggest
from calib.lab.common import Result, joint_freedom, number

# Standard errors as a share of each measurement, where the laboratory gives none.
RELATIVE_ERRORS = {
    "COD": 0.05,
    "filtered_COD": 0.05,
    "effluent_COD": 0.05,
    "VFA": 0.1,
    "BCOD": 0.1,
    "effluent_BOD5": 0.2,
}
# Each fraction as a sum of the measurements, in the order above.
_INERT = np.array([0, 0, 0.9, 0, 0, -1.5])
_ACETATE = np.array([0, 0, 0, 1.08, 0, 0])
_TOTAL, _FILTERED, _, _, _DEGRADABLE, _ = np.eye(6)
_SUMS = {
    "S_I": _INERT,
    "S_A": _ACETATE,
    "S_F": _FILTERED - _ACETATE - _INERT,
    "S_S": _FILTERED - _INERT,
    "X_S": _DEGRADABLE - (_FILTERED - _INERT),
    "X_I": _TOTAL - _INERT - _DEGRADABLE,
}


@dataclass(frozen=True)
class CodFractions(Result):
    """In g COD/m3. S_S is S_A + S_F, and influent biomass is neglected. None is ever clipped."""

    units = dict.fromkeys(("COD", *_SUMS), "g COD/m3")

    COD: float
    S_I: float
    S_A: float
    S_F: float
    S_S: float
    X_S: float
    X_I: float
    # The standard error of each as a share of COD, which is itself uncertain.
    share_stderr: Mapping[str, float]


def fractionate_cod(
    *,
    COD: float,
    filtered_COD: float,
    effluent_COD: float,
    VFA: float,
    BCOD: float,
    effluent_BOD5: float | None = None,
    errors: Mapping[str, float] | None = None,
    freedom: Mapping[str, float] | None = None,
) -> CodFractions:
    """`effluent_COD` is filtered, and `VFA` is acetic acid.

    Give `effluent_BOD5` only for a highly loaded plant, whose effluent COD is partly degradable.
    `errors` has the standard errors of any measurements, in their own unit and by these names.
    `freedom` has the degrees of freedom of those errors that come from few values.
    """
    given = (COD, filtered_COD, effluent_COD, VFA, BCOD, effluent_BOD5 or 0)
    measured = {
        name: number(name, value) for name, value in zip(RELATIVE_ERRORS, given, strict=True)
    }
    total = number("COD", COD, 1e-9)
    deviations = {name: share * measured[name] for name, share in RELATIVE_ERRORS.items()}
    degrees = dict.fromkeys(measured, np.inf)
    for name in {**(errors or {}), **(freedom or {})}:
        if name not in measured:
            raise InputError(f'no measurement "{name}"; {suggest(name, measured)}')
    deviations |= {k: number(f"the error of {k}", x) for k, x in (errors or {}).items()}
    finite = {name: count for name, count in (freedom or {}).items() if count != np.inf}
    degrees |= {k: number(f"the freedom of {k}", x, 1) for k, x in finite.items()}
    values, spread = np.array(list(measured.values())), np.array(list(deviations.values()))
    found = {name: float(row @ values) for name, row in _SUMS.items()}
    stderr, of_shares, joint = {}, {}, {}
    for name, row in _SUMS.items():
        stderr[name] = float(np.linalg.norm(row * spread))
        joint[name] = joint_freedom(row * spread, list(degrees.values()))
        of_shares[name] = float(
            np.linalg.norm((row - found[name] / total * _TOTAL) * spread) / total
        )
    notes = tuple(_conflict(k, x, measured) for k, x in found.items() if x < 0 and k != "S_S")
    return CodFractions(
        total, **found, share_stderr=of_shares, stderr=stderr, freedom=joint, warnings=notes
    )


def _conflict(fraction: str, value: float, measured: Mapping[str, float]) -> str:
    def side(sign: int) -> str:
        pairs = zip(measured.items(), sign * _SUMS[fraction], strict=True)
        return " and ".join(
            f"{name} ({amount:g})" for (name, amount), w in pairs if w > 0 and amount
        )

    return (
        f"{fraction} is negative ({value:.3g}): {side(1) or 'nothing'} is too little for {side(-1)}"
    )
