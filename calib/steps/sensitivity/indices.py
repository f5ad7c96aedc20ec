"""Morris and Sobol indices of any function of the unit cube, by SALib."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from SALib.analyze import morris as morris_analysis
from SALib.analyze import sobol as sobol_analysis
from SALib.sample import morris as morris_design
from SALib.sample import sobol as sobol_design

from calib.base.errors import ComputationError

_LEVELS = 6
_LEAST_BLOCKS = 4
_INDICES = {
    "morris": ("mu_star", "mu_star_conf", "mu", "sigma"),
    "sobol": ("S1", "S1_conf", "ST", "ST_conf"),
}


@dataclass(frozen=True)
class Indices:
    """Each index as an array [output, factor]."""

    values: dict[str, np.ndarray]
    runs: int
    failed: int
    samples_used: int


def indices(
    method: str, function: Callable[[np.ndarray], np.ndarray], factors: int, samples: int, seed: int
) -> Indices:
    """`function` maps rows of the cube to rows of outputs, with NaN for a failed run.

    Both designs come in blocks that stand on their own: a trajectory, or a base sample with its
    crosses. A failed run removes its whole block, which leaves a smaller, valid design.
    """
    names = [f"x{i}" for i in range(factors)]
    problem = {"num_vars": factors, "names": names, "bounds": [[0.0, 1.0]] * factors}
    if method == "morris":
        design = morris_design.sample(problem, samples, num_levels=_LEVELS, seed=seed)
        # To the middles of equal strata, so that no run sits in the extreme corner of every prior.
        outputs = function((design * (_LEVELS - 1) + 0.5) / _LEVELS)
    else:
        # A Sobol sequence is balanced only at a power of two.
        samples = 1 << (samples - 1).bit_length()
        design = sobol_design.sample(problem, samples, calc_second_order=False, seed=seed)
        outputs = function(design)
    sound = np.isfinite(outputs).all(axis=1)
    whole = sound.reshape(samples, -1).all(axis=1)
    if whole.sum() < _LEAST_BLOCKS:
        raise ComputationError(
            f"{(~sound).sum()} of {len(sound)} sensitivity runs failed, which leaves too few; "
            "narrow the bounds"
        )
    keep = np.repeat(whole, len(design) // samples)

    def analyse(output: np.ndarray) -> dict[str, np.ndarray]:
        if np.ptp(output) <= 1e-9 * np.abs(output).max():
            return dict.fromkeys(_INDICES[method], np.zeros(factors))
        if method == "morris":
            return morris_analysis.analyze(
                problem, design[keep], output, num_levels=_LEVELS, seed=seed
            )
        return sobol_analysis.analyze(problem, output, calc_second_order=False, seed=seed)

    analyses = [analyse(output) for output in outputs[keep].T]
    values = {name: np.array([one[name] for one in analyses], float) for name in _INDICES[method]}
    return Indices(values, len(design), int((~sound).sum()), int(whole.sum()))
