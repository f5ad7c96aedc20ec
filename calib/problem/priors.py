"""Prior densities, up to a constant. The bounds truncate them."""

import numpy as np

from calib.study import Estimate


def log_density(estimate: Estimate, values: np.ndarray) -> np.ndarray:
    centre, spread = estimate.centre, estimate.spread
    match estimate.prior:
        case "log-uniform":
            return -np.log(values)
        case "normal":
            return -(((values - centre) / spread) ** 2) / 2
        case "log-normal":
            logs = np.log(np.maximum(values, 1e-300))
            return -(((logs - np.log(centre)) / spread) ** 2) / 2 - logs
        case "triangular":
            width = np.where(values < centre, centre - estimate.lower, estimate.upper - centre)
            return np.log(
                np.maximum(1 - np.abs(values - centre) / np.maximum(width, 1e-300), 1e-300)
            )
    return np.zeros(np.shape(values))
