"""What a regression on the study's inputs says: where to look, and how far a model could go."""

import numpy as np

from calib.rivals.drivers import drivers, following
from calib.rivals.history import History
from calib.rivals.regression import regress
from calib.steps.improve.amendment import Amendment
from calib.steps.improve.yardstick import Yardstick
from calib.study import Observed, Study


class Leads:
    def __init__(self, study: Study, yardstick: Yardstick) -> None:
        self._yardstick = yardstick
        self._histories = {one.name: History(study.simulator, one) for one in yardstick.series}
        self._found: list[tuple[str, str]] = []

    def follow(self, errors: np.ndarray) -> None:
        """Find the input that each series' errors ahead follow, if any."""
        found = []
        for i, series, own in self._yardstick.each(errors):
            seen = np.isin(self._yardstick.series[i].days, series.days)
            if (one := drivers(self._histories[series.name], seen, series.days, -own)).name:
                words = following(one.name, one.delay, one.share, 0)
                found.append((-one.share, one.name, f"in {series.name}, {words}"))
        self._found = [one[1:] for one in sorted(found)]

    def to(self, amendment: Amendment) -> str:
        """The strongest finding that points to it, in words; blank if none does."""
        signs = amendment.signs
        return next((words for name, words in self._found if any(x in name for x in signs)), "")

    def regression(self) -> np.ndarray:
        """The rival's errors ahead, on the same folds."""
        features = {name: one.features() for name, one in self._histories.items()}

        def predict(series: Observed, past: np.ndarray) -> np.ndarray:
            known = series.days[past], series.values[past]
            return series.instrument.shown(regress(*features[series.name], past, *known).predicted)

        return self._yardstick.ahead(predict)
