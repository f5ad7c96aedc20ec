"""The most likely values of a study's estimates."""

from typing import Annotated, Any

from pydantic import Field

from calib.base.errors import InputError
from calib.base.records import Names, Record
from calib.schema.windows import OverOrRows
from calib.steps.step import Found, Step
from calib.study import Observed, Options, Progress, Study
from calib.study.plant.steady import at_steady_state


class Stage(Record):
    estimate: Annotated[Names, Field(min_length=1)]
    observations: Annotated[Names, Field(min_length=1)]
    steady: OverOrRows | None = None

    def series_of(self, study: Study) -> tuple[Study, list[Observed]]:
        """The study as this stage runs it, and the calibration's part of its observations."""
        study = at_steady_state(study, self.steady) if self.steady else study
        own = [one for one in study.observations if one.name in self.observations]
        return study, [one.where(one.calibrates) for one in own]


class FitOptions(Options):
    starts: Annotated[int, Field(ge=1, le=1000)] = 4
    stages: tuple[Stage, ...] = ()
    # Whether the stages are followed by a fit of everything together.
    joint: bool = True
    max_runs: Annotated[int, Field(ge=1)] = 1000

    def check(self, study: Study) -> None:
        document, estimates = study.document, [estimate.name for estimate in study.estimates]
        series = [one.name for one in study.observations]
        for i, stage in enumerate(self.stages):
            key = ("steps", "fit", "stages", i)
            for name in stage.estimate:
                document.require((*key, "estimate"), name, estimates, "estimate")
            for name in stage.observations:
                document.require((*key, "observations"), name, series, "observation")
            with document.at((*key, "steady")):
                stage.series_of(study)
        staged = {name for stage in self.stages for name in stage.estimate}
        with document.at(("steps", "fit")):
            if self.stages and study.record.chooses_estimates:
                raise InputError('stages need a fixed list of estimates; replace "estimate: auto"')
            if not self.joint and (left := [name for name in estimates if name not in staged]):
                raise InputError(
                    f'no stage estimates {left[0]}; add it to one, or set "joint: true"'
                )


class Fit(Step):
    name, options = "fit", FitOptions
    marks = ("parameter", "value", "stderr", "covariance")
    of_estimates = ("unit", "value", "stderr", "start", "remark")

    def runs_needed(self, study: Study) -> int:
        return 60 * len(study.estimates)

    def includes(self, study: Study) -> tuple[str, ...]:
        return ("identifiability",) * study.record.chooses_estimates

    def run(self, study: Study, found: Found, progress: Progress | None) -> Any:
        return self._module("method").maximise(study, found["identifiability"], progress)


class AfterFit(Step):
    """A step that starts from a fit."""

    takes = {"fitted": "fit"}

    def includes(self, study: Study) -> tuple[str, ...]:
        return ("fit",)
