"""A loaded study: what `calib.load_study` returns."""

import json
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import casadi
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.documents import Document
from calib.base.errors import CalibWarning, InputError
from calib.base.netcdf import stamp
from calib.inputs.clock import parse_moment
from calib.inputs.quality.checks import Check
from calib.inputs.schema import Source
from calib.kinetics.model import Model
from calib.kinetics.parameter_sets import ParameterSet
from calib.study.decision_schema import BASE
from calib.study.estimates import Estimate
from calib.study.journal import Journal
from calib.study.observations import Observed, Period
from calib.study.schema import Steps, StudyFile
from calib.study.simulator import Batch, Simulator
from calib.study.steps import require_step
from calib.tables import Table
from calib.tables.column import Column

Values = Mapping[str, ArrayLike]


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
    parameter_set: ParameterSet
    simulator: Simulator
    observations: tuple[Observed, ...]
    periods: Mapping[str, Period]
    tables: Mapping[str, Table]
    columns: tuple[Column, ...]
    checks: tuple[Check, ...]
    estimates: tuple[Estimate, ...] = ()
    steps: tuple[str, ...] = ()
    experiments: Mapping[str, "Study"] = field(default_factory=dict)
    rebind: Callable[[Document], "Study"] | None = None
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

    def settings_in(self, experiment: str) -> dict[str, int]:
        """For each number of an experiment that is estimated, the place of its estimate."""
        names = [estimate.setting_in(experiment) for estimate in self.estimates]
        known = self.parts[experiment].simulator.system.settings
        return {name: j for j, name in enumerate(names) if name and name in known}

    def revised(self, **keys: Any) -> "Study":
        """The study with these top-level keys instead, where they are not None."""
        given = {key: value for key, value in keys.items() if value is not None}
        if not given or self.rebind is None:
            return self
        # The file's own questions may name scenarios and limits that are now gone.
        questions = ("design", "campaign")
        content = {k: value for k, value in self.document.content.items() if k not in questions}
        if steps := content.get("steps"):
            options = steps if isinstance(steps, dict) else dict.fromkeys(steps)
            content["steps"] = {name: own for name, own in options.items() if name not in questions}
        if self.record.design and "design" not in given and self._keeps_design(given):
            content["design"] = self.document.content["design"]
        locations = {key: at for key, at in self.document.locations.items() if key[0] not in given}
        return self.rebind(replace(self.document, content=content | given, locations=locations))

    def _keeps_design(self, given: Mapping[str, Any]) -> bool:
        asked, record = self.record.design, self.record
        scenarios = [BASE, *given.get("scenarios", record.scenarios)]
        return bool(
            asked
            and asked.limit in given.get("limits", record.limits)
            and asked.scenario in scenarios
        )

    def narrowed(self, names: Iterable[str]) -> "Study":
        """With only these estimates, and none left to choose."""
        kept = set(names)
        estimates = tuple(estimate for estimate in self.estimates if estimate.name in kept)
        return replace(
            self, estimates=estimates, record=self.record.model_copy(update={"estimate": {}})
        )

    @property
    def sources(self) -> dict[str, tuple[Source, Table]]:
        """Every table, with the entry that names it."""
        return {
            f"{prefix}.{name}".lstrip("."): (part.record.data[name], table)
            for prefix, part in self.parts.items()
            for name, table in part.tables.items()
        }

    @property
    def main_outputs(self) -> list[str]:
        """What to show unless asked otherwise: the observed outputs, or else the last place's."""
        if self.observations:
            return list(dict.fromkeys(series.output for series in self.observations))
        definition, last = self.model.definition, list(self.record.plant.tanks)[-1]
        place = "effluent" if "effluent.flow" in self.outputs else last
        names = [f"{place}.{name}" for name in definition.measured or definition.components]
        return [name for name in names if name in self.outputs]

    @property
    def data_hashes(self) -> dict[str, str]:
        return {name: table.sha256 for name, (_, table) in self.sources.items()}

    @property
    def files(self) -> list[Path]:
        """What the study reads, and nothing may overwrite."""
        folder = self.document.path.parent
        sets = [folder / (part.record.parameter_set or "") for part in self.parts.values()]
        tables = [path for _, table in self.sources.values() for path in table.paths]
        return [self.document.path, *sets, *tables]

    @property
    def options(self) -> Steps:
        return self.record.steps or Steps()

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
        days = timeline.times if times is None else self._days(times)
        return self._run(_named(values), outputs, days)

    def steady_state(
        self, values: Values | None = None, outputs: Iterable[str] | None = None
    ) -> xr.Dataset:
        """The stable steady state on the mean of the first inputs; otherwise as `simulate`.

        Where aeration goes on and off, it is the mean over the repeating cycle.
        """
        if not self.record.influent:
            raise InputError("a batch has no steady state of its own; simulate it instead")
        return self._run(_named(values), outputs, None)

    def provenance(self) -> dict[str, Any]:
        """The attributes that tie a stored result to what produced it."""
        return stamp() | {
            "study": self.name,
            "study_sha256": self.document.sha256,
            "data_sha256": json.dumps(self.data_hashes, ensure_ascii=False),
            "model": self.model.name,
            "model_sha256": self.model.sha256,
            "seed": self.record.seed,
            "solver": self.record.solver.method,
            "synthetic": int(any(source.synthetic for source, _ in self.sources.values())),
        }

    def _days(self, times: ArrayLike) -> np.ndarray:
        timeline = self.simulator.timeline
        stamps = pd.Index(np.ravel(times))
        if stamps.dtype.kind not in "fiM":
            stamps = pd.Index([parse_moment(moment) for moment in stamps])
        given = timeline.clock.days(stamps) if len(stamps) else np.array([np.nan])
        days = np.unique(given)
        if not (timeline.covers(days) & np.isfinite(days)).all():
            raise InputError(f"give times within the run, which goes {timeline.describe_span()}")
        if not np.array_equal(days, given):
            message = (
                "the times were sorted, and any repeats dropped; select by the coordinate time"
            )
            warnings.warn(message, CalibWarning, stacklevel=3)
        return days

    def _run(
        self, values: Values, outputs: Iterable[str] | None, days: np.ndarray | None
    ) -> xr.Dataset:
        if self.experiments:
            first = next(iter(self.experiments))
            raise InputError(f'simulate one experiment at a time, as study.experiments["{first}"]')
        simulator, known = self.simulator, self.simulator.system.outputs
        names = simulator.check_outputs(self.outputs if outputs is None else outputs)
        numbers = simulator.numbers(values)
        varied = {name: value for name, value in values.items() if np.ndim(value)}
        batch, cautions = simulator.run_watched(days, names, numbers)
        coords: dict[str, Any] = {}
        if varied:
            coords = {name: ("sample", np.array(value, float)) for name, value in varied.items()}
            coords["status"] = "sample", self._status(batch)
        else:
            for failure in batch.failures.values():
                raise simulator.error(failure, numbers[0])
        for caution in cautions:
            warnings.warn(caution, CalibWarning, stacklevel=3)
        if days is not None:
            clock = simulator.timeline.clock
            coords["time"] = "time", clock.stamps(days), {} if clock.uses_dates else {"units": "d"}
        dims = ("sample",) * bool(varied) + ("time",) * (days is not None)
        runs, times = slice(None) if varied else 0, 0 if days is None else slice(None)
        variables = {
            name: (dims, batch.values[runs, j, times], {"units": known[name].unit})
            for j, name in enumerate(names)
        }
        return xr.Dataset(variables, coords, self.provenance())

    def _status(self, batch: Batch) -> np.ndarray:
        status = np.full(len(batch.values), "ok", dtype=object)
        for row, failure in batch.failures.items():
            status[row] = self.simulator.describe(failure)
        if batch.failures:
            message = f'{len(batch.failures)} of {len(status)} runs failed; "status" says why'
            warnings.warn(message, CalibWarning, stacklevel=4)
        return status


def _fields(study: Study) -> dict[str, Any]:
    return vars(study) | {"experiments": {k: _fields(one) for k, one in study.experiments.items()}}


def _unpickled(packed: bytes) -> Study:
    def build(fields: dict[str, Any]) -> Study:
        experiments = {name: build(own) for name, own in fields.pop("experiments").items()}
        return Study(**fields, experiments=experiments)

    with casadi.global_unpickle_context():
        return build(pickle.loads(packed))


def _named(values: Any) -> Mapping[str, ArrayLike]:
    """Also takes what a fit returns, and pandas' forms of the same."""
    if isinstance(values, xr.Dataset) and "parameter" in values.dims and "value" in values:
        values = values["value"]
    if isinstance(values, xr.DataArray):
        values = values.to_series()
    if values is not None and not hasattr(values, "items"):
        raise InputError('give the values by name, as in {"name": 0.6}')
    return {} if values is None else dict(values.items())


def check_study(study: object, step: str | None = None) -> None:
    """Refuse anything but a loaded study, with the material for `step`."""
    if not isinstance(study, Study):
        raise InputError("this takes a loaded study; pass it calib.load_study(path)")
    if step:
        require_step(study, step)
