"""New errors of a series, which validation bands, scenarios and limits all add to their runs."""

from dataclasses import dataclass

import numpy as np

from calib.estimation.draws import Draws
from calib.estimation.freedom import doubts
from calib.problem.innovations import draw_errors
from calib.problem.spread import EVEN, Shape
from calib.study import Observed, Study
from calib.study.ranges import possible_range

# One record shows the rate of a drift only as well as this many values show a variance.
_FREEDOM = 2


@dataclass(frozen=True)
class Shocks:
    """[draw, day] on the errors' scale: the `steady` process, and the `drift` beyond the fit."""

    steady: np.ndarray
    drift: np.ndarray | float
    shape: Shape
    logarithmic: bool
    possible: tuple[float, float]

    def added_to(self, runs: np.ndarray) -> np.ndarray:
        """No error takes a value past what is possible, unless the run itself is there."""
        levels = np.log(np.maximum(runs, 1e-300)) if self.logarithmic else runs
        errors = self.shape.applied(self.steady, levels)
        if self.logarithmic:
            # A rise is added in proportion to the run, since nothing shows that it would compound.
            values = runs * (np.exp(errors + np.minimum(self.drift, 0)) + np.maximum(self.drift, 0))
        else:
            values = runs + errors + self.drift
        return np.clip(
            values, np.minimum(self.possible[0], runs), np.maximum(self.possible[1], runs)
        )


def draw_shocks(
    study: Study, draws: Draws, series: Observed, days: np.ndarray, random: np.random.Generator
) -> Shocks:
    part, error = study.parts[series.experiment], series.error
    noise = draws.process(series)
    if (scatter := draws.fact(series, "scatter")) is not None:
        # Any more doubt in sigma is that of a level and a drift, which are added separately.
        noise[:, 0] = scatter * _doubt(draws.fact(series, "fitted_count"), len(noise), random)
    steady = draw_errors(days, noise, error.distribution == "student", random)
    steady *= series.spread_at(days)
    knots = [draws.fact(series, f"error_{name}") for name in ("level", "above", "below")]
    known = [own for own in knots if own is not None]
    drift: np.ndarray | float = 0.0
    if (rate := draws.fact(series, "drift_rate")) and (
        span := draws.fact(series, "span")
    ) is not None:
        moments = part.simulator.timeline.clock.absolute(days)
        paths = _paths(moments, span, draws.fact(series, "trend_time"), len(steady), random)
        drift = np.sqrt(rate) * _doubt(_FREEDOM, len(steady), random)[:, None] * paths
    shape = Shape(*known) if known else EVEN
    return Shocks(steady, drift, shape, error.scale == "log", possible_range(part, series))


def _doubt(degrees: np.ndarray | int | None, count: int, random: np.random.Generator) -> np.ndarray:
    """Factors that turn normal draws into Student's t, if the degrees of freedom are known."""
    return doubts(np.array([degrees or np.inf], float), count, random)[:, 0]


def _paths(
    days: np.ndarray,
    span: np.ndarray,
    trend_time: np.ndarray | None,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """A random walk and a trend from each end of `span`, for as long as it lasted.

    The walk gains a variance of one a day. The fit of an earlier release has no trend.
    """
    paths = np.zeros((count, len(days)))
    for lead, order in ((days - span[1], slice(None)), (span[0] - days, slice(None, None, -1))):
        steps = np.diff(np.clip(lead[order], 0, np.ptp(span)), prepend=0)
        if steps.any():
            slopes = random.standard_normal((count, 1)) / np.sqrt(trend_time or np.inf)
            moves = np.sqrt(steps) * random.standard_normal(paths.shape) + slopes * steps
            paths[:, order] += np.cumsum(moves, axis=1)
    return paths
