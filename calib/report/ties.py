"""The numbers that a study ties to others, as they were run."""

import numpy as np

from calib.base.wording import TextTable, figure
from calib.store.results import Results
from calib.study import Study
from calib.study.calibration import values_in
from calib.study.ties import following

_TITLE, _HEADER = "Tied numbers", ["Number", "Formula", "Unit", "Value"]


def tied_intervals(results: Results, experiment: str) -> dict[str, np.ndarray]:
    """The 95 % interval of each one that follows an estimate, from the draws that can be run."""
    study = results.study
    if not results.draws:
        return {}
    settings = study.parts[experiment].simulator.settings
    draws = np.column_stack([results.draws[one.name] for one in study.estimates])
    return {
        name: np.quantile(own[settings[name].domain.holds(own)], [0.025, 0.975])
        for name, own in following(settings, values_in(study, experiment, draws)).items()
    }


def ties_as_written(study: Study) -> TextTable:
    settings = study.simulator.settings
    rows = [
        [name, text, settings.unit(name), figure(settings[name].value, 4)]
        for name, text in study.record.tied.items()
    ]
    return TextTable(_TITLE, _HEADER, rows, labels=3)


def ties_as_run(results: Results) -> list[TextTable]:
    """At the estimates of a run. The list is empty if nothing is tied."""
    rows = []
    for experiment, part in results.study.parts.items():
        settings, intervals = part.simulator.settings, tied_intervals(results, experiment)
        best = [one.start for one in results.study.estimates]
        best = best if results.fit is None else results.fit["value"].values
        numbers = settings.by_name(settings.rows(values_in(results.study, experiment, best)))
        for name, text in part.record.tied.items():
            values = numbers[name].item(), *intervals.get(name, [None, None])
            labels = f"{experiment}.{name}".lstrip("."), text, settings.unit(name)
            rows.append([*labels, *(figure(value, 4) for value in values)])
    return [TextTable(_TITLE, [*_HEADER, "95 % from", "95 % to"], rows, labels=3)] * bool(rows)
