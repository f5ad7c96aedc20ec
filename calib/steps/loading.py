"""Load a study with the keys of every step, and choose the steps that it runs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from calib.base.documents import Document, read_document
from calib.base.errors import InputError, Mistakes
from calib.base.wording import listed
from calib.inputs.shelf import Shelf
from calib.schema.form import Form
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
    path: str | Path,
    data_dir: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Read and check a study with its model and tables.

    `data_dir` is searched first for each table. `jobs` is the number of threads, by default one
    for each core; it never changes a result. `scheduler` is the address of a Dask cluster.
    """
    workers = Workers(jobs)
    if data_dir is not None and not Path(data_dir).is_dir():
        raise InputError(f"the data folder {data_dir} does not exist; check its name")
    document = read_document(Path(path))
    document.check_format(FORMAT)
    study = _bind(Shelf(None if data_dir is None else Path(data_dir)), workers, document)
    if scheduler is not None:
        workers.cluster = Cluster(scheduler)
    return study


def form() -> Form:
    read = dict.fromkeys(kind for step in STEPS.values() for kind in step.reads)
    options = [(name, step.options) for name, step in STEPS.items() if step.runs != "command"]
    keys = tuple(kind for kind in read if issubclass(kind, Keys))
    common = tuple(key for kind in keys if kind.common for key in kind.model_fields)
    return Form(tuple(options), keys, common)


def _bind(
    shelf: Shelf,
    workers: Workers,
    document: Document,
    steps: tuple[str, ...] | None = None,
    kept: dict[object, Any] | None = None,
) -> Study:
    """A study's `rebind`. It keeps any given `steps`, and reads no file twice that is `kept`."""
    read = replace(shelf, kept={} if kept is None else kept)

    def load(document: Document) -> Study:
        study = bind(document, form(), read, workers)
        study = replace(study, rebind=partial(_bind, shelf, workers))
        study = replace(study, steps=_choose(study) if steps is None else steps)
        _check_sections(study)
        return replace(study, notices=(*study.notices, *_unread(study)))

    try:
        return load(document)
    except InputError as error:
        raise proofread(document, load, error) from None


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
            yield f'No step uses {keys}; for that, add {name} to "steps".'


def _choose(study: Study) -> tuple[str, ...]:
    """The steps that the study names, or else the usual ones that it has the material for."""
    usual = [name for name, step in STEPS.items() if step.is_usual(study)]
    chosen = set(usual if study.record.steps is None else study.record.steps)
    chosen |= {name for name, step in STEPS.items() if step.is_implied(study)}
    for step in (step for step in reversed(STEPS.values()) if step.name in chosen):
        chosen.update(step.includes(step.ready(study)))
        if step.needs_one_plant and study.experiments:
            raise study.document.error(
                ("experiments",),
                f'the step "{step.name}" needs one plant; put it in a study of its own',
            )
    return tuple(name for name in STEPS if name in chosen)
