"""Scores and bands of the calibrated model, and the user's criteria for them."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from calib.base.quantities import PositiveDuration
from calib.base.records import Amount, MayBeBlank, Number, Part, Record
from calib.base.wording import pairs
from calib.steps.step import Step
from calib.study import Keys, Options, Study

DEFAULT_FOLDS = 3


class Criteria(Record):
    """The largest size of each score, or for `nse`, `kge` and `coverage95` its least value."""

    bias: Number | None = None
    relative_bias: Part | None = None
    mae: Number | None = None
    rmse: Number | None = None
    mre: Part | None = None
    rmse_over_mean: Amount | None = None
    janus: Number | None = None
    autocorrelation: Number | None = None
    nse: Number | None = None
    kge: Number | None = None
    coverage95: Part | None = None


class Acceptance(Keys):
    common = True

    acceptance: Annotated[dict[str, Criteria], MayBeBlank] = {}

    def check(self, study: Study) -> None:
        series = ["all", *(one.name for one in study.observations)]
        series += [] if study.experiments else study.record.observations
        for name in self.acceptance:
            study.document.require(("acceptance", name), name, series, "observation")

    def describe(self) -> Iterator[str]:
        for name, criteria in self.acceptance.items():
            yield f"Accept {name}: {pairs(criteria.model_dump(exclude_none=True))}"


def _by_their_text(value: Any) -> Any:
    """Results name each horizon as the study wrote it."""
    listed = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return {str(one): one for one in listed}


class ValidateOptions(Options):
    horizons: Annotated[
        dict[str, PositiveDuration], BeforeValidator(_by_their_text), Field(max_length=20)
    ] = {}
    folds: Annotated[int, Field(ge=0, le=50)] | None = None
    draws: Annotated[int, Field(ge=20, le=100_000)] = 1000


class Validate(Step):
    name, result, options = "validate", "validation", ValidateOptions
    marks = ("period", "output", "rmse", "parameter_lower")
    reads, needs = (Acceptance,), ("observations",)
    takes = {"fitted": "fit", "posterior": "sample"}
    on_saved, reads_held_out = "always", True

    def runs_needed(self, study: Study) -> int:
        options = ValidateOptions.of(study)
        return options.draws + (options.folds or 0) * 20 * len(study.estimates)
