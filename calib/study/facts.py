"""What follows from a loaded study: its tables and files, and the stamp of its results."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from calib.base.netcdf import stamp
from calib.inputs.schema import Source
from calib.tables.table import Table

if TYPE_CHECKING:
    from calib.study.study import Study


def values_in(study: "Study", experiment: str, values: ArrayLike) -> dict[str, np.ndarray]:
    """The numbers of an experiment, in its own units, that these `values` of the estimates set.

    The estimates lie along the last axis.
    """
    settings, found = study.parts[experiment].simulator.system.settings, {}
    for j, estimate in enumerate(study.estimates):
        if (name := estimate.setting_in(experiment)) and name in settings:
            gain, offset = settings[name].conversion(estimate.unit)
            found[name] = gain * np.asarray(values)[..., j] + offset
    return found


def tables_of(study: "Study") -> dict[str, tuple[Source, Table]]:
    """Every table, with the entry that names it."""
    return {
        f"{prefix}.{name}".lstrip("."): (part.record.data[name], table)
        for prefix, part in study.parts.items()
        for name, table in part.tables.items()
    }


def main_outputs(study: "Study") -> list[str]:
    """What to show unless asked otherwise: the observed outputs, or else the last place's."""
    if study.observations:
        return list(dict.fromkeys(series.output for series in study.observations))
    definition, last = study.model.definition, list(study.record.plant.tanks)[-1]
    place = "effluent" if "effluent.flow" in study.outputs else last
    names = [f"{place}.{name}" for name in definition.measured or definition.components]
    return [name for name in names if name in study.outputs]


def data_hashes(study: "Study") -> dict[str, str]:
    return {name: table.sha256 for name, (_, table) in tables_of(study).items()}


def files_of(study: "Study") -> list[Path]:
    """What the study reads, and nothing may overwrite."""
    folder = study.document.path.parent
    sets = [folder / (part.record.parameter_set or "") for part in study.parts.values()]
    tables = [path for _, table in tables_of(study).values() for path in table.paths]
    return [study.document.path, *sets, *tables]


def provenance(study: "Study") -> dict[str, Any]:
    """The attributes that tie a stored result to what produced it."""
    return stamp() | {
        "study": study.name,
        "study_sha256": study.document.sha256,
        "data_sha256": json.dumps(data_hashes(study), ensure_ascii=False),
        "model": study.model.name,
        "model_sha256": study.model.sha256,
        "seed": study.record.seed,
        "solver": study.record.solver.method,
        "synthetic": int(any(source.synthetic for source, _ in tables_of(study).values())),
    }
