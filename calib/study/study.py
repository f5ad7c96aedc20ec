"""A loaded study: what `calib.load_study` returns."""

import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import casadi
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.documents import Document
from calib.base.errors import InputError
from calib.inputs.quality.checks import Check
from calib.kinetics.model import Model
from calib.kinetics.parameter_sets import ParameterSet
from calib.study.estimates import Estimate
from calib.study.facts import provenance
from calib.study.journal import Journal
from calib.study.meters import Metering
from calib.study.observations import Observed, Period
from calib.study.runs import Values, days_of, labelled_run
from calib.study.schema import StudyFile
from calib.study.sections import Sections
from calib.study.simulator import Simulator
from calib.tables import Table
from calib.tables.column import Column


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """A plant, a model and data, checked against each other.

    Users rely on `name`, `model`, `notices`, `numbers`, `outputs`, `experiments`, `simulate` and
    `steady_state`. The other members serve the steps of a study, and may change.
    """

    name: str
    model: Model
    notices: tuple[str, ...]
    document: Document
    record: StudyFile
    sections: Sections
    parameter_set: ParameterSet
    # That set before the study changed any of it.
    default_set: ParameterSet
    simulator: Simulator
    observations: tuple[Observed, ...]
    periods: Mapping[str, Period]
    tables: Mapping[str, Table]
    columns: tuple[Column, ...]
    # The dotted name that each of them has in the study, and in the suspects of `checks`.
    roles: tuple[str, ...]
    # The table and name of each of those columns, and of those that they are derived from.
    in_use: tuple[tuple[str, str], ...]
    checks: tuple[Check, ...]
    metering: Metering
    estimates: tuple[Estimate, ...] = ()
    steps: tuple[str, ...] = ()
    experiments: Mapping[str, "Study"] = field(default_factory=dict)
    # Binds another document in the same way.
    rebind: Callable[..., "Study"] | None = None
    journal: Journal = field(default_factory=Journal)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}, model {self.model.name}>"

    def __reduce__(self) -> tuple[Callable[[bytes], "Study"], tuple[bytes]]:
        """CasADi's symbols can be pickled only together, inside a context of its own."""
        with casadi.global_pickle_context():
            return _unpickled, (pickle.dumps(_fields(self)),)

    @property
    def numbers(self) -> dict[str, float]:
        """Every number that can be set or estimated, by its dotted name."""
        return {name: setting.value for name, setting in self.simulator.system.settings.items()}

    @property
    def outputs(self) -> tuple[str, ...]:
        """Every output, as `<place>.<variable>`."""
        if self.experiments:
            return tuple(f"{name}.{o}" for name, part in self.parts.items() for o in part.outputs)
        return tuple(self.simulator.system.outputs)

    @property
    def parts(self) -> Mapping[str, "Study"]:
        """The experiments; or this study itself, under a blank name."""
        return self.experiments or {"": self}

    def simulate(
        self,
        values: Values | None = None,
        outputs: Iterable[str] | None = None,
        times: ArrayLike | None = None,
    ) -> xr.Dataset:
        """The `outputs` (by default all) over `times` (by default those of the inputs).

        Times come back sorted and once each, with a warning if they were not given so.
        `values` replaces numbers of the study by name. Arrays make a batch along the dimension
        `sample`, in which a failed run is NaN and the coordinate `status` gives its reason.
        A single run that fails raises instead.
        """
        timeline = self.simulator.timeline
        days = timeline.times if times is None else days_of(timeline, times)
        return self._run(values, outputs, days)

    def steady_state(
        self, values: Values | None = None, outputs: Iterable[str] | None = None
    ) -> xr.Dataset:
        """The stable steady state on the mean of the first inputs; otherwise as `simulate`.

        Where aeration goes on and off, it is the mean over the repeating cycle.
        """
        if not self.record.influent:
            raise InputError("a batch has no steady state of its own; simulate it instead")
        return self._run(values, outputs, None)

    def _run(
        self, values: Values | None, outputs: Iterable[str] | None, days: np.ndarray | None
    ) -> xr.Dataset:
        if self.experiments:
            first = next(iter(self.experiments))
            raise InputError(f'simulate one experiment at a time, as study.experiments["{first}"]')
        return labelled_run(self.simulator, values, outputs, days).assign_attrs(provenance(self))


def _fields(study: Study) -> dict[str, Any]:
    return vars(study) | {"experiments": {k: _fields(one) for k, one in study.experiments.items()}}


def _unpickled(packed: bytes) -> Study:
    def build(fields: dict[str, Any]) -> Study:
        experiments = {name: build(own) for name, own in fields.pop("experiments").items()}
        return Study(**fields, experiments=experiments)

    with casadi.global_unpickle_context():
        return build(pickle.loads(packed))


def check_study(study: object) -> None:
    if not isinstance(study, Study):
        raise InputError("this takes a loaded study; pass it calib.load_study(path)")


def with_only(study: Study, names: Iterable[str]) -> Study:
    """With only these estimates, and none left to choose."""
    kept, record = set(names), study.record.model_copy(update={"estimate": {}})
    estimates = tuple(estimate for estimate in study.estimates if estimate.name in kept)
    return replace(study, estimates=estimates, record=record)
