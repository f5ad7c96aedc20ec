"""What lets a run resume: finished steps and pieces of steps, kept inside the results folder."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import xarray as xr
from filelock import FileLock, Timeout

import calib
from calib.base.errors import InputError, Location
from calib.base.netcdf import package_versions, read_tree, write_netcdf
from calib.base.storage import source_digest
from calib.study.journal import Journal
from calib.study.schema import CALIBRATION
from calib.study.study import Study

Result = TypeVar("Result", xr.Dataset, xr.DataTree)

# The options, besides its own, that each step's result depends on.
_UPSTREAM = {"fit": ["identifiability"], "profile": ["identifiability", "fit"]}
_UPSTREAM["sample"] = _UPSTREAM["campaign"] = _UPSTREAM["profile"]
_UPSTREAM["validate"] = [*_UPSTREAM["sample"], "sample"]
_UPSTREAM["predict"] = _UPSTREAM["validate"]
_UPSTREAM["design"] = [*_UPSTREAM["predict"], "predict"]
# Keys of the study that only some steps read. Limits add states, but change no other.
_OWN_KEYS = {"validate": {"acceptance"}, "predict": {"scenarios", "limits"}}
_OWN_KEYS["design"] = {"design", *_OWN_KEYS["predict"]}
_OWN_KEYS["campaign"] = {"campaign", "scenarios"}
# Keys that change no number, or whose effect is hashed in another form.
_WORDS = {"name", "assumptions", "steps", "periods", "data", "model", "parameter_set", "compare"}


class Workspace:
    """Without a folder, every step is simply computed."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self.reused: list[str] = []

    def step(self, study: Study, name: str, compute: Callable[[Study], Result]) -> Result:
        if self._folder is None:
            return compute(study)
        home: Path = self._folder / f"{name}-{_fingerprint(study, name)[:32]}"
        with suppress(OSError, ValueError, KeyError):
            stored = read_tree(home / "result.nc")
            for node in stored.subtree:
                node.attrs |= study.provenance() if "study_sha256" in node.attrs else {}
            self.reused.append(name)
            return stored if stored.children else stored.to_dataset()  # type: ignore[return-value]
        result = compute(replace(study, journal=Journal(home / "pieces")))
        home.mkdir(parents=True, exist_ok=True)
        write_netcdf(result, home / "result.nc")
        for old in [home / "pieces", *(set(home.parent.glob(f"{name}-*")) - {home})]:
            shutil.rmtree(old, ignore_errors=True)
        return result


@contextmanager
def workspace(results: Path | None) -> Iterator[Workspace]:
    """Hold the results folder for this run alone. The system frees it if the run is killed."""
    if results is None:
        yield Workspace(None)
        return
    folder = results / ".calib"
    folder.mkdir(exist_ok=True)
    try:
        held = FileLock(folder / "lock", timeout=0).acquire()
    except Timeout:
        message = "another run is writing to this folder; wait for it, or choose another"
        raise InputError(message, Location(results)) from None
    with held:
        yield Workspace(folder)


def _fingerprint(study: Study, step: str) -> str:
    """Changes whenever anything that could change the step's result does."""
    options = study.options.model_dump(by_alias=True)
    facts: list[object] = [
        source_digest(Path(calib.__file__).parent),
        package_versions(),
        study.estimates,
        study.record.seed,
    ]
    facts += [options[name] for name in (step, *_UPSTREAM.get(step, ()))]
    facts.append(("fit" in study.steps, "sample" in study.steps) if step in _OWN_KEYS else None)
    unread = _WORDS | set().union(*_OWN_KEYS.values()) - _OWN_KEYS.get(step, set())
    for name, part in study.parts.items():
        record, chosen = part.record, part.parameter_set
        facts += [name, record.model_dump(exclude=unread), part.model.sha256, part.data_hashes]
        facts += [chosen.values, chosen.thetas, chosen.reference_temperature]
        facts += [
            source.model_dump(exclude={"file", "url", "credit"}) for source in record.data.values()
        ]
        facts.append(record.periods if step == "validate" else record.periods.get(CALIBRATION))
    return sha256(json.dumps(facts, default=repr).encode()).hexdigest()
