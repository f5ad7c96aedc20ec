"""New errors of a series, which validation bands, scenarios and limits all add to their runs."""

from dataclasses import dataclass

import numpy as np

from calib.estimation.draws import Draws
from calib.problem.innovations import draw_errors
from calib.problem.spread import EVEN, Shape
from calib.study import Observed, Study
from calib.study.possible import possible_range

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
            # A rise is carried forward in proportion, since nothing shows that it would compound.
            values = (
                runs * np.exp(errors + np.minimum(self.drift, 0)) * (1 + np.maximum(self.drift, 0))
            )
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
        # The doubt in sigma is that of a level and a drift, which are added in their own right.
        noise[:, 0] = scatter
    steady = draw_errors(days, noise, error.distribution == "student", random)
    knots = [draws.fact(series, f"error_{name}") for name in ("level", "above", "below")]
    known = [own for own in knots if own is not None]
    drift: np.ndarray | float = 0.0
    if (rate := draws.fact(series, "drift_rate")) and (
        span := draws.fact(series, "span")
    ) is not None:
        moments = part.simulator.timeline.clock.absolute(days)
        rates = rate * _FREEDOM / random.chisquare(_FREEDOM, (len(steady), 1))
        drift = np.sqrt(rates) * _walks(moments, span, len(steady), random)
    shape = Shape(*known) if known else EVEN
    return Shocks(steady, drift, shape, error.scale == "log", possible_range(part, series))


def _walks(
    days: np.ndarray, span: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Random walks away from both ends of `span`, for as long as it lasted: no more was seen."""
    walks = np.zeros((count, len(days)))
    for lead, order in ((days - span[1], slice(None)), (span[0] - days, slice(None, None, -1))):
        steps = np.sqrt(np.diff(np.clip(lead[order], 0, np.ptp(span)), prepend=0))
        if steps.any():
            walks[:, order] += np.cumsum(steps * random.standard_normal(walks.shape), axis=1)
    return walks
