"""Route: a study does the same as a file, as a mapping with DataFrames, and once that is saved."""

import contextlib
import copy

from ruamel.yaml import YAML

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same_outputs, assert_same_warnings
from tests.laws.registry import law

_OF_READING = ("time", "sheet", "year", "date_order", "time_unit", "decimal", "encoding")
_OF_READING += ("header_rows", "columns", "layout", "timezone")


def _with_frames(study):
    """The file's keys as plain YAML gives them, with `read_table`'s frames for its files."""
    content = YAML(typ="safe", pure=True).load(study.document.path)
    for name, entry in content.get("data", {}).items():
        entry = entry if isinstance(entry, dict) else {"file": entry}
        if entry.get("layout") == "samples":
            continue
        options = {key: entry.pop(key) for key in _OF_READING if key in entry}
        frames = [calib.read_table(path, **options) for path in study.tables[name].paths]
        kept = {key: own for key, own in entry.items() if key not in ("url", "sha256")}
        content["data"][name] = kept | {"file": frames if frames[1:] else frames[0]}
    return content


def _assert_alike(case, what, study):
    twin = copy.copy(case.plant)
    twin.study = study
    run = twin.simulate(case.moments)
    assert_same_outputs(what, run, case.run)
    assert_same_warnings(what, run.warnings, case.run.warnings)
    for ours, theirs in zip(study.observations, case.plant.study.observations, strict=True):
        for part in ("days", "values", "censoring"):
            found, expected = ({ours.name: getattr(one, part)} for one in (ours, theirs))
            assert_same_outputs(f"{what}, the {part}", found, expected)


@law("Route", share=0.15)
def a_mapping_is_its_file_and_saves_as_one(case):
    with listening(), contextlib.chdir(case.folder):
        content = _with_frames(case.plant.study)
        study = calib.load_study(content, data_dir=case.folder, jobs=1)
        study.save(case.folder / "saved" / "study.yaml")
    _assert_alike(case, "by mapping", study)
    with listening():
        saved = calib.load_study(case.folder / "saved" / "study.yaml", jobs=1)
    _assert_alike(case, "saved", saved)
