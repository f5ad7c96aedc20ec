"""Find what a study is missing, by trying amendments on its calibration data."""

from calib.steps.step import Step
from calib.study import Study

MOST_RUNS = 20_000


class Improve(Step):
    name, runs, needs = "improve", "command", ("observations",)
    needs_plant = True
    marks = ("change", "gain", "verify")

    def includes(self, study: Study) -> tuple[str, ...]:
        return ("identifiability",) * study.record.chooses_estimates
