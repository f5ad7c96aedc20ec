"""Run the steps of a study in order, and save what they give."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import xarray as xr

from calib.errors import CalibWarning
from calib.methods.fit import fit
from calib.methods.sample import sample
from calib.methods.sensitivity import sensitivity
from calib.methods.validate import validate
from calib.report.page import render
from calib.results.folder import prepare_folder, save
from calib.results.results import Results
from calib.results.summary import summarise
from calib.study.simulator import Progress
from calib.study.study import Study, check_study
from calib.wording import figure

# Given a step's name, a context that lasts as long as the step and takes its progress.
Watcher = Callable[[str], AbstractContextManager[Progress | None]]

_TEMPERATURES = range(5, 36)


def run(study: Study, out: str | Path | None = None) -> Results:
    """Run the study's steps, and write the results folder `out` if one is given."""
    check_study(study)
    return run_watched(study, None if out is None else Path(out), lambda step: nullcontext())


def run_watched(study: Study, folder: Path | None, watch: Watcher) -> Results:
    if folder:
        prepare_folder(folder, study.files)
    ranked = fitted = posterior = validation = None
    values = {estimate.name: estimate.start for estimate in study.estimates}
    # A plant that cannot run as it stands should say so before any long step.
    with watch("compile"), collected_warnings():
        study.simulate(values, outputs=[])
    if "sensitivity" in study.steps:
        with watch("sensitivity") as progress:
            ranked = sensitivity(study, progress=progress)
    if "fit" in study.steps:
        with watch("fit") as progress:
            fitted = fit(study, progress=progress)
        values = dict(zip(values, fitted["value"].values, strict=True))
    if "sample" in study.steps:
        with watch("sample") as progress:
            posterior = sample(study, fitted, progress=progress)
    if "validate" in study.steps:
        with watch("validate") as progress:
            validation = validate(study, fitted, posterior, progress=progress)
    with watch("report"):
        with collected_warnings() as cautions:
            simulation = study.simulate(values)
        parameters = _parameters(study, values, fitted is not None)
        notices = (*study.notices, *cautions)
        results = Results(
            study, simulation, parameters, ranked, fitted, posterior, validation, notices
        )
        if folder:
            summary = summarise(results)
            save(folder, results, summary, render(results, summary))
    return results


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that holds the block's CalibWarnings once it ends."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CalibWarning)
        yield messages
    messages += [str(w.message) for w in caught if issubclass(w.category, CalibWarning)]


def _parameters(study: Study, values: dict[str, float], calibrated: bool) -> xr.Dataset:
    """The study's parameter set with `values`, ready to be another study's."""
    base, parameters = study.parameter_set, study.model.definition.parameters
    chosen = base.updated(values)
    if calibrated:
        others = [name for name in values if name.removesuffix(".theta") not in parameters]
        together = ", ".join(f"{name} = {figure(values[name], 4)}" for name in others)
        chosen = replace(chosen, name=study.name, calibrated_with=together)
    temperatures = sorted({*map(float, _TEMPERATURES), base.reference_temperature})
    dataset = chosen.to_dataset(study.model.name, parameters, temperatures)
    origin = "fitted to synthetic data" if study.provenance()["synthetic"] else "fitted"
    sources = dict.fromkeys([*study.record.parameters, *values], "set")
    sources |= dict.fromkeys(values if calibrated else [], origin)
    for name in sources.keys() & parameters.keys():
        dataset[name].attrs["source"] = f'{sources[name]} in the study "{study.name}"'
    source = f'The study "{study.name}", starting from: {base.source}'
    return dataset.assign_attrs(study.provenance() | {"source": source})
