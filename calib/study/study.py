"""A loaded study: what `calib.load_study` returns."""

import json
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import casadi
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from calib.base.documents import Document
from calib.base.errors import InputError
from calib.base.netcdf import stamp
from calib.inputs.quality.checks import Check
from calib.inputs.schema import Source
from calib.kinetics.model import Model
from calib.kinetics.parameter_sets import ParameterSet
from calib.schema.form import Form, Sections
from calib.schema.merging import merged
from calib.schema.study import StudyFile
from calib.simulation.journal import Journal
from calib.simulation.plant import PlantSimulator
from calib.simulation.runs import days_of
from calib.simulation.simulator import Simulator
from calib.solver.workers import Workers
from calib.study.estimates import Estimate
from calib.study.observations import Observed, Period
from calib.study.plant.meters import Metering
from calib.tables import Table
from calib.tables.column import Column


class Loader(Protocol):
    """What loaded a study, and does for it whatever needs the steps or the report."""

    @property
    def form(self) -> Form: ...

    @property
    def workers(self) -> Workers: ...

    def load(
        self, document: Document, steps: tuple[str, ...] | None, kept: dict[object, Any] | None
    ) -> "Study": ...

    def save(self, study: "Study", path: Path) -> None: ...

    def html(self, study: "Study") -> str: ...

    def simulate(
        self, study: "Study", values: Any, outputs: Iterable[str] | None, days: np.ndarray | None
    ) -> xr.Dataset: ...


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """A plant and its model, or a function, with its data. `calib.load_study` makes one.

    Users rely on `name`, `model`, `notices`, `numbers`, `outputs`, `experiments`, `simulate`,
    `steady_state`, `changed` and `save`. The other members serve the steps, and may change.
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
    loader: Loader
    # A plant's meters.
    meters: Metering | None = None
    # Its name, if it is one of several experiments.
    experiment: str = ""
    estimates: tuple[Estimate, ...] = ()
    steps: tuple[str, ...] = ()
    experiments: Mapping[str, "Study"] = field(default_factory=dict)
    journal: Journal = field(default_factory=Journal)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}, model {self.model.name}>"

    def _repr_html_(self) -> str:
        return self.loader.html(self)

    def __reduce__(self) -> tuple[Callable[[bytes], "Study"], tuple[bytes]]:
        """CasADi's symbols can be pickled only together, inside a context of its own."""
        with casadi.global_pickle_context():
            return _unpickled, (pickle.dumps(_fields(self)),)

    @property
    def numbers(self) -> dict[str, float]:
        """Every number that can be set or estimated, by its dotted name."""
        return {name: setting.value for name, setting in self.simulator.settings.items()}

    @property
    def outputs(self) -> tuple[str, ...]:
        """Every output, as `<place>.<variable>`."""
        if self.experiments:
            return tuple(f"{name}.{o}" for name, part in self.parts.items() for o in part.outputs)
        return tuple(self.simulator.outputs)

    @property
    def has_plant(self) -> bool:
        return all(isinstance(part.simulator, PlantSimulator) for part in self.parts.values())

    @property
    def plant_simulator(self) -> PlantSimulator:
        """The simulator, for what only the built-in plant can do."""
        if not isinstance(self.simulator, PlantSimulator):
            raise InputError("this needs a plant, and the study's model is a function")
        return self.simulator

    @property
    def metering(self) -> Metering:
        assert self.meters is not None
        return self.meters

    @property
    def parts(self) -> Mapping[str, "Study"]:
        """The experiments; or this study itself, under a blank name."""
        return self.experiments or {"": self}

    def changed(self, mapping: Mapping[str, Any]) -> "Study":
        """A new study, with these keys merged into this one's.

        Mappings are merged key by key. Any other value replaces the study's, and None removes it.
        """
        if not isinstance(mapping, Mapping):
            raise InputError('give the keys to change, as in {"parameters": {"name": 0.6}}')
        for name in (name for name in mapping if name in self.numbers):
            if name not in StudyFile.model_fields:
                raise InputError(f'{name} is a number; write {{"parameters": {{"{name}": ...}}}}')
        return self.rebind(merged(self.document, mapping, self.loader.form))

    def save(self, path: str | Path) -> None:
        """Write the study as a YAML file, with its tables beside it."""
        if not isinstance(path, str | Path):
            raise InputError('give the path of the file to write, as in "study.yaml"')
        self.loader.save(self, Path(path).expanduser())

    def rebind(
        self,
        document: Document,
        steps: tuple[str, ...] | None = None,
        kept: dict[object, Any] | None = None,
    ) -> "Study":
        """Load another document alike. It has any given `steps`, and reads no `kept` file again."""
        return self.loader.load(document, steps, kept)

    def simulate(
        self,
        values: Any = None,
        outputs: Iterable[str] | None = None,
        times: ArrayLike | None = None,
    ) -> xr.Dataset:
        """The `outputs` (by default all) over `times` (by default those of the inputs).

        Times come back sorted and once each, with a warning if they were not given so.
        `values` replaces numbers of the study by name. Arrays make a batch along the dimension
        `sample`, in which a failed run is NaN and the coordinate `status` gives its reason.
        A single run that fails raises instead. `values` may also be a fit, what `calib.run`
        returned or a results folder, for the best values; or a posterior, for a run of each draw.
        """
        timeline = self.simulator.timeline
        days = timeline.times if times is None else days_of(timeline, times)
        return self._run(values, outputs, days)

    def steady_state(self, values: Any = None, outputs: Iterable[str] | None = None) -> xr.Dataset:
        """The stable steady state on the mean of the first inputs; otherwise as `simulate`.

        Where aeration goes on and off, it is the mean over the repeating cycle.
        """
        if not self.record.influent:
            kind = "batch" if self.has_plant else "function"
            raise InputError(f"a {kind} has no steady state of its own; simulate it instead")
        return self._run(values, outputs, None)

    def _run(
        self, values: Any, outputs: Iterable[str] | None, days: np.ndarray | None
    ) -> xr.Dataset:
        if self.experiments:
            first = next(iter(self.experiments))
            raise InputError(f'simulate one experiment at a time, as study.experiments["{first}"]')
        run = self.loader.simulate(self, values, outputs, days)
        run.attrs |= provenance(self)
        return run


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
        raise InputError("this takes a loaded study; pass it calib.load_study(path or mapping)")


def with_only(study: Study, names: Iterable[str]) -> Study:
    """With only these estimates, and none left to choose."""
    kept, record = set(names), study.record.model_copy(update={"estimate": {}})
    estimates = tuple(estimate for estimate in study.estimates if estimate.name in kept)
    return replace(study, estimates=estimates, record=record)


def main_outputs(study: Study) -> list[str]:
    """What to show unless asked otherwise: the observed outputs, or else the last place's."""
    if study.observations:
        return list(dict.fromkeys(series.output for series in study.observations))
    if not study.has_plant:
        return list(study.outputs)
    definition, last = study.model.definition, list(study.record.plant.tanks)[-1]
    place = "effluent" if "effluent.flow" in study.outputs else last
    names = [f"{place}.{name}" for name in definition.measured or definition.components]
    return [name for name in names if name in study.outputs]


def tables_of(study: Study) -> dict[str, tuple[Source, Table]]:
    """Every table, with the entry that names it."""
    return {
        f"{prefix}.{name}".lstrip("."): (part.record.data[name], table)
        for prefix, part in study.parts.items()
        for name, table in part.tables.items()
    }


def data_hashes(study: Study) -> dict[str, str]:
    return {name: table.sha256 for name, (_, table) in tables_of(study).items()}


def files_of(study: Study) -> list[Path]:
    """What the study reads, and nothing may overwrite."""
    folder = study.document.path.parent
    sets = [folder / (part.record.parameter_set or "") for part in study.parts.values()]
    tables = [path for _, table in tables_of(study).values() for path in table.paths]
    return [study.document.path, *sets, *tables]


def provenance(study: Study) -> dict[str, Any]:
    """The attributes that tie a stored result to what produced it."""
    return stamp() | {
        "study": study.name,
        "study_sha256": study.document.sha256,
        "data_sha256": json.dumps(data_hashes(study), ensure_ascii=False),
        "model": study.model.name,
        "model_sha256": study.model.sha256,
        "seed": study.record.seed,
        "solver": study.record.solver.method if study.has_plant else "the function's own",
        "synthetic": int(any(source.synthetic for source, _ in tables_of(study).values())),
    }
