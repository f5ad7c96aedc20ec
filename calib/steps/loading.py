"""Load a study with the keys of every step, and choose the steps that it runs."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.authoring.saving import save_study
from calib.base.documents import Document, read_document
from calib.base.errors import InputError, Mistakes
from calib.base.wording import listed
from calib.inputs.shelf import Shelf
from calib.schema.form import Form
from calib.schema.mapping import by_rows, document_of
from calib.schema.proofreading import proofread
from calib.schema.study import FORMAT
from calib.solver.cluster import Cluster
from calib.solver.workers import Workers
from calib.steps import STEPS
from calib.steps.step import Step
from calib.study import Keys, Study
from calib.study.load import bind
from calib.study.sections import sections_of


def load_study(
    path: str | Path | Mapping[str, Any],
    data_dir: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Read and check a study with its model and tables.

    `path` is a study file, or a mapping with the same keys. In a mapping, a table may be a
    DataFrame whose index is its time, and the model may be a `function(values, times)`.
    `data_dir` is searched first for each table. `jobs` is the number of cores to use, by default
    all; it never changes a result. `scheduler` is the address of a Dask cluster.
    """
    workers = Workers(jobs)
    if data_dir is not None and not Path(data_dir).is_dir():
        raise InputError(f"the data folder {data_dir} does not exist; check its name")
    if isinstance(path, Mapping) and not isinstance(path, xr.Dataset | xr.DataTree):
        document = document_of(path)
    elif isinstance(path, str | os.PathLike):
        document = read_document(Path(path))
    else:
        raise InputError(
            f"a study is not made from this {type(path).__name__}; give the path of a YAML file, "
            'or a dict of its keys with any DataFrame under "data"'
        )
    study = _Loader(Shelf(None if data_dir is None else Path(data_dir)), workers).load(document)
    if scheduler is not None:
        workers.cluster = Cluster(scheduler)
    return study


def form() -> Form:
    read = dict.fromkeys(kind for step in STEPS.values() for kind in step.reads)
    options = [(name, step.options) for name, step in STEPS.items() if step.runs != "command"]
    keys = tuple(kind for kind in read if issubclass(kind, Keys))
    common = tuple(key for kind in keys if kind.common for key in kind.model_fields)
    general = {kind for step in STEPS.values() if not step.needs_plant for kind in step.reads}
    of_plants = tuple(key for kind in keys if kind not in general for key in kind.model_fields)
    return Form(tuple(options), keys, common, of_plants)


@dataclass(frozen=True)
class _Loader:
    shelf: Shelf
    workers: Workers

    @property
    def form(self) -> Form:
        return form()

    def load(
        self,
        document: Document,
        steps: tuple[str, ...] | None = None,
        kept: dict[object, Any] | None = None,
    ) -> Study:
        document.check_format(FORMAT)
        read = replace(self.shelf, kept={} if kept is None else kept)

        def load(document: Document) -> Study:
            study = bind(document, self, read)
            study = replace(study, steps=_choose(study) if steps is None else steps)
            _check_sections(study)
            return replace(study, notices=(*study.notices, *_unread(study)))

        try:
            return load(document)
        except InputError as error:
            raise by_rows(proofread(document, load, error), document) from None

    def save(self, study: Study, path: Path) -> None:
        save_study(study, path)

    def simulate(
        self, study: Study, values: Any, outputs: Iterable[str] | None, days: np.ndarray | None
    ) -> xr.Dataset:
        from calib.steps.simulating import simulate  # slow, and `calib check` needs none of it

        return simulate(study, values, outputs, days)

    def html(self, study: Study) -> str:
        # The report brings Matplotlib, which loading a study does without.
        from calib.report.notebook import study_html

        return study_html(study)


def _check_sections(study: Study) -> None:
    mistakes = Mistakes()
    for section in sections_of(study):
        with mistakes.noted():
            section.check(study)
    mistakes.report()


def _unread(study: Study) -> Iterator[str]:
    """Notices of the keys that would have brought a step, had `steps` not left it out."""

    def keys_of(step: Step) -> set[str]:
        return {key for kind in step.reads if issubclass(kind, Keys) for key in kind.model_fields}

    read = {key for name in study.steps for key in keys_of(STEPS[name])}
    for name, step in STEPS.items() if study.record.steps is not None else ():
        unread = [key for key in study.document.content if key in keys_of(step) - read]
        if unread and step.is_usual(study):
            read |= {*unread}
            keys = listed(f'"{key}"' for key in unread)
            unless = " unless a saved calibration is given" * (step.on_saved == "always")
            yield f'No step uses {keys}{unless}; for that, add {name} to "steps".'


def _choose(study: Study) -> tuple[str, ...]:
    """The steps that the study names, or else the usual ones that it has the material for."""
    possible = {k: step for k, step in STEPS.items() if study.has_plant or not step.needs_plant}
    usual = [name for name, step in possible.items() if step.is_usual(study)]
    chosen = set(usual if study.record.steps is None else study.record.steps)
    chosen |= {name for name, step in possible.items() if step.is_implied(study)}
    for step in (step for step in reversed(STEPS.values()) if step.name in chosen):
        chosen.update(step.includes(step.ready(study)))
        if step.needs_one_plant and study.experiments:
            raise study.document.error(
                ("experiments",),
                f'the step "{step.name}" needs one plant; put it in a study of its own',
            )
    return tuple(name for name in STEPS if name in chosen)
