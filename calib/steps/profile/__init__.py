"""Intervals from profile likelihoods."""

from calib.steps.fit import AfterFit
from calib.study import Study


class Profile(AfterFit):
    name, runs = "profile", "if named"
    marks = ("parameter", "loss")

    def runs_needed(self, study: Study) -> int:
        return 30 * len(study.estimates) ** 2
