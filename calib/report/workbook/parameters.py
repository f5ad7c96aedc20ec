"""The numbers of a run: estimates and model parameters beside their defaults, and the plant's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.base.wording import TextTable, figure
from calib.report.ties import tied_intervals
from calib.store.results import Results
from calib.study import Estimate, Study
from calib.study.plant.totals import Totals

_OF_ESTIMATES = ("95 % from", "95 % to", "Std. error", "Start", "Lower bound", "Upper bound")
_HEADER = ("Parameter", "Unit", "Default", "Value", *_OF_ESTIMATES, "Theta", "Source", "Meaning")
# A table's cells by their titles.
Row = dict[str, str]


def estimates_table(results: Results) -> TextTable:
    """The estimates, and then the tied numbers and the model's other parameters."""
    study, rows = results.study, []
    for estimate in study.estimates:
        experiment, name = _home(study, estimate)
        row = _row(results.totals[experiment], name, estimate.unit) | {"Parameter": estimate.name}
        rows.append(row | _as_estimated(results, estimate))
    intervals = {
        experiment: {
            name: dict(zip(_OF_ESTIMATES, map(figure, ends), strict=False))
            for name, ends in tied_intervals(results, experiment).items()
        }
        for experiment in results.totals
    }
    others = {
        experiment: [
            _row(own, name) | intervals[experiment].get(name, {})
            for name in _listed(own.study)
            if name not in (one.setting_in(experiment) for one in study.estimates)
        ]
        for experiment, own in results.totals.items()
    }
    for experiment, own in others.items():
        for row in own:
            if not all(row in theirs for theirs in others.values()):
                rows.append(row | {"Parameter": f"{experiment}.{row['Parameter']}"})
            elif row not in rows:
                rows.append(row)
    caption = (
        "\nThe value of an estimate is the best fit, with that fit's standard error. "
        f"The 95 % interval is from {results.parameters.attrs['uncertainty']}."
    )
    return _table(study, rows, caption * bool(results.draws))


def changes_table(totals: Totals, origins: Mapping[str, str]) -> TextTable:
    """The numbers that were set, each with its origin, and then the model's other parameters."""
    study = totals.study
    origins = {
        own: origin
        for name, origin in origins.items()
        for own in ([name] if name in totals.numbers else [f"{name}.scale", f"{name}.offset"])
    }
    names = dict.fromkeys([*origins, *_listed(study)])
    rows = [_row(totals, k) | ({"Source": origins[k]} if k in origins else {}) for k in names]
    return _table(study, rows, "")


def plant_numbers(totals: Totals, title: str) -> TextTable:
    """Whatever is not the model's, as it was run; but no scale or offset that does nothing."""
    parameters, idle = totals.study.model.definition.parameters, {"scale": 1, "offset": 0}
    rows = [
        [name, totals.study.simulator.settings.unit(name), figure(value, 4)]
        for name, value in totals.numbers.items()
        if name.removesuffix(".theta") not in parameters
        and idle.get(name.rpartition(".")[2]) != value
    ]
    return TextTable(title, ["Number", "Unit", "Value"], rows, labels=2)


def _listed(study: Study) -> list[str]:
    """The tied numbers, and the model's parameters."""
    return list(dict.fromkeys([*study.record.tied, *study.model.definition.parameters]))


def _home(study: Study, estimate: Estimate) -> tuple[str, str]:
    """The first experiment in which it sets a number, and that number's name."""
    return next(
        (experiment, name)
        for experiment, part in study.parts.items()
        if (name := estimate.setting_in(experiment)) and name in part.numbers
    )


def _row(totals: Totals, name: str, unit: str = "") -> Row:
    study = totals.study
    setting, defaults = study.simulator.settings.named(name), study.default_set
    gain, offset = setting.conversion(unit)
    thetas = {f"{key}.theta": theta for key, theta in defaults.thetas.items()}
    default, value = {**defaults.values, **thetas}.get(name, setting.value), totals.numbers[name]
    row = {
        "Parameter": name,
        "Unit": unit or setting.unit,
        "Default": figure((default - offset) / gain, 4),
        "Value": figure((value - offset) / gain, 4),
        "Source": "default" if value == default else "set in the study",
    }
    if setting.tie:
        row["Source"] = f"tied to {setting.tie.text}"
    if parameter := study.model.definition.parameters.get(name):
        row |= {"Theta": figure(totals.numbers[f"{name}.theta"], 4), "Meaning": parameter.meaning}
    return row


def _as_estimated(results: Results, estimate: Estimate) -> Row:
    numbers: list[Any] = [None, None, None, estimate.start, estimate.lower, estimate.upper]
    source = "its start: NOT fitted"
    if results.fit is not None:
        own = results.fit.sel(parameter=estimate.name)
        numbers[:2] = np.quantile(results.draws[estimate.name], [0.025, 0.975])
        numbers[2:4] = own["stderr"].item(), own["start"].item()
        flag = ", ON A BOUND" if own["on_bound"] else ", UNDETERMINED" * bool(own["undetermined"])
        source = "fitted" + " to synthetic data" * bool(own.attrs.get("synthetic")) + flag
    return dict(zip(_OF_ESTIMATES, map(figure, numbers), strict=True)) | {"Source": source}


def _table(study: Study, rows: list[Row], more: str) -> TextTable:
    chosen = study.default_set
    header = [title for title in _HEADER if any(row.get(title) for row in rows)]
    caption = (
        f"Model parameters are at {chosen.reference_temperature:g} °C, and change by the factor "
        f"theta for each degree. Their defaults are the set {chosen.name}: "
        f"{chosen.source.rstrip('.')}. The default of any other number is as the study wrote it."
    )
    caption = caption if study.has_plant else "The defaults are as the study wrote them."
    cells = [[row.get(title, "") for title in header] for row in rows]
    return TextTable("Parameters", header, cells, caption + more, labels=2)
