"""The measurements on which every form of a study is judged, and whether a gain is chance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from calib.base.errors import InputError
from calib.estimation import metrics
from calib.estimation.blocks import blocks_of
from calib.problem import Problem
from calib.problem.levels import weights
from calib.problem.likelihood import side_by_side
from calib.steps.improve.trials import Trial
from calib.steps.validate import DEFAULT_FOLDS, ValidateOptions
from calib.study import CALIBRATION, Observed, Study

# The parts of the calibration are cut further into about so many blocks, whose gains must agree.
_BLOCKS = 12
LEAST_TIMES = 2 * _BLOCKS
# No change is worth making that takes less than this off every series' error.
_LEAST_GAIN = 0.03
# However persistent the errors, measurements count for this share; the blocks see to the rest.
_LEAST_SHARE = 0.25
# A block's errors count with this share of the usual ones added, so that no quiet one decides.
_QUIET = 0.3


@dataclass(frozen=True)
class Gain:
    """Logarithms of the RMSE before over that after: as a mean of the series, and in each block."""

    mean: float
    by_series: np.ndarray
    by_block: np.ndarray
    evidence: float

    @property
    def deviate(self) -> float:
        """The standard errors from chance; zero if the gain is slight or the blocks differ.

        A few blocks can agree by luck, and many measurements can all come from one storm. So this
        is the geometric mean of what the blocks' scatter and the likelihood each say.
        """
        error = self.by_block.std(ddof=1) / np.sqrt(len(self.by_block))
        agreement = self.by_block.mean() / (error + 1e-12)
        if min(self.mean, self.evidence, agreement - 1, self.by_series.max() - _LEAST_GAIN) <= 0:
            return 0.0
        return float(np.sqrt(agreement * np.sqrt(2 * self.evidence)))


class Yardstick:
    """The calibration's measurements as the study first has them. No other is ever looked at."""

    def __init__(self, study: Study) -> None:
        self.series = [one.where(one.calibrates) for one in study.observations]
        self._columns = side_by_side([len(one.days) for one in self.series])
        days, self._weights = (
            np.concatenate([one.days for one in self.series]),
            weights(self.series),
        )
        times = np.unique(days)
        if len(times) < LEAST_TIMES:
            raise InputError(
                f"the calibration has measurements at {len(times)} times, and cross-validation "
                f"needs {LEAST_TIMES}; lengthen it, or try changes by hand"
            )
        self._folds = ValidateOptions.of(study).folds or DEFAULT_FOLDS
        self._each = -(-_BLOCKS // (self._folds + 1))
        self._count = self._each * (self._folds + 1)
        self.blocks = np.concatenate([blocks_of(one.days, self._count) for one in self.series])
        self.parts = self.blocks // self._each

    def restricted(self, study: Study) -> Study:
        """The study with just these measurements, wherever it has moved their stamps."""
        own = {one.name: one for one in study.observations}
        kept = []
        for first in self.series:
            series = own[first.name].where(np.isin(_rows(own[first.name]), _rows(first)))
            kept.append(replace(series, periods=np.full(len(series.days), CALIBRATION)))
        return replace(study, observations=tuple(kept))

    def trial(self, study: Study) -> Trial:
        problem = Problem(study, study.observations)
        return Trial(problem, self.parts[self.places(study)], self._folds)

    def places(self, study: Study) -> np.ndarray:
        """Where the measurements of a `restricted` study are among these."""
        pairs = zip(self._columns, self.series, study.observations, strict=True)
        return np.concatenate(
            [at.start + np.searchsorted(_rows(a), _rows(b)) for at, a, b in pairs]
        )

    def spread(self, study: Study, errors: np.ndarray) -> np.ndarray:
        whole = np.full(len(self.blocks), np.nan)
        whole[self.places(study)] = errors
        return whole

    def gain(self, before: np.ndarray, after: np.ndarray) -> Gain:
        """From the errors ahead that both have."""
        by_series, by_block, evidence = np.zeros(len(self.series)), np.zeros(self._count), 0.0
        for i, own in enumerate(self._columns):
            if (both := np.isfinite(before[own]) & np.isfinite(after[own])).any():
                blocks, errors = self.blocks[own][both], (before[own][both], after[own][both])
                old, new = (np.bincount(blocks, one**2, self._count) for one in errors)
                usual = _QUIET * (old + new).sum() / (2 * both.sum()) + 1e-100
                floor = usual * np.maximum(np.bincount(blocks, minlength=self._count), 1)
                by_block += np.log((old + floor) / (new + floor)) / (2 * len(self.series))
                by_series[i] = np.log((old.sum() + 1e-100) / (new.sum() + 1e-100)) / 2
                alike = np.clip(np.nan_to_num(metrics.lag_one_correlation(errors[1])), 0, 1)
                share = min(max((1 - alike) / (1 + alike), _LEAST_SHARE * self._weights[i]), 1)
                evidence += by_series[i] * both.sum() * share
        return Gain(float(by_series.mean()), by_series, by_block[self._each :], evidence)

    def likeness(self, first: np.ndarray, second: np.ndarray) -> float:
        """The cosine between two changes of the errors, with each series in its own spread."""
        sizes = [
            np.full(len(one.days), (one.values.var() + 1e-100) * len(one.days))
            for one in self.series
        ]
        rows = np.array([first, second]) / np.sqrt(np.concatenate(sizes))
        return float(rows[0] @ rows[1] / (np.linalg.norm(rows, axis=1).prod() + 1e-300))

    def each(self, errors: np.ndarray) -> Iterator[tuple[int, Observed, np.ndarray]]:
        """Each series that has errors ahead: its place, those measurements, and their errors."""
        for i, (series, own) in enumerate(zip(self.series, self._columns, strict=True)):
            if (scored := np.isfinite(errors[own])).any():
                yield i, series.where(scored), errors[own][scored]

    def ahead(self, predict: Callable[[Observed, np.ndarray], np.ndarray | float]) -> np.ndarray:
        """The errors of a rival, which predicts a series from the measurements that it is shown."""
        errors = np.full(len(self.blocks), np.nan)
        for (series, own), cut in product(
            zip(self.series, self._columns, strict=True), range(1, self._folds + 1)
        ):
            if (past := self.parts[own] < cut).any():
                now = self.parts[own] == cut
                errors[own][now] = metrics.errors(series, predict(series, past))[now]
        return errors

    def ratios(self, errors: np.ndarray) -> np.ndarray:
        """For each series, its RMSE ahead over that of the mean of the earlier parts."""
        constant = self.ahead(lambda series, past: series.values[past].mean())
        scored = [np.isfinite(errors[own]).any() for own in self._columns]
        return np.where(scored, np.exp(self.gain(errors, constant).by_series), np.nan)


def _rows(series: Observed) -> np.ndarray:
    assert series.cells is not None
    return series.cells[:, 2]
