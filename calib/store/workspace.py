"""What lets a run resume: finished steps and pieces of steps, kept inside the results folder."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import xarray as xr
from filelock import FileLock, Timeout

from calib.base.errors import InputError, Location
from calib.base.netcdf import as_dataset, package_versions, read_tree, write_netcdf
from calib.base.storage import source_digest
from calib.study import CALIBRATION, Journal, Study, provenance
from calib.study.study import data_hashes

Result = TypeVar("Result", xr.Dataset, xr.DataTree)

# Keys that change no number, or whose effect is hashed in another form.
_WORDS = {"name", "assumptions", "steps", "periods", "data", "model", "parameter_set", "balances"}


class Workspace:
    """Without a folder, every step is simply computed."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self.reused: list[str] = []

    def step(
        self, study: Study, name: str, digest: str, compute: Callable[[Study], Result]
    ) -> Result:
        if self._folder is None:
            return compute(study)
        home: Path = self._folder / f"{name}-{digest[:32]}"
        with suppress(OSError, ValueError, KeyError):
            stored = read_tree(home / "result.nc")
            for node in stored.subtree:
                node.attrs |= provenance(study) if "study_sha256" in node.attrs else {}
            self.reused.append(name)
            return stored if stored.children else as_dataset(stored)  # type: ignore[return-value]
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
    with _held(results / ".calib", results):
        yield Workspace(results / ".calib")


@contextmanager
def scratch(target: Path) -> Iterator[Path]:
    """A folder for the work towards one file, which is removed once that is done."""
    folder = target.with_name(f".{target.name}.calib")
    with _held(folder, target):
        yield folder
    shutil.rmtree(folder, ignore_errors=True)


def _held(folder: Path, target: Path) -> AbstractContextManager[object]:
    folder.mkdir(exist_ok=True)
    try:
        return FileLock(folder / "lock", timeout=0).acquire()
    except Timeout:
        message = "another run is writing here; wait for it, or choose another place"
        raise InputError(message, Location(target)) from None


def fingerprint(study: Study, further: list[object], held_out: bool) -> str:
    """Of the code, the study's plant, data and estimates, and a step's `further` facts."""
    facts = [source_digest(Path(__file__).parents[1]), package_versions(), *further]
    facts += [study.estimates, study.record.seed, [one.name for one in study.observations]]
    for name, part in study.parts.items():
        record, chosen = part.record, part.parameter_set
        facts += [name, record.model_dump(exclude=_WORDS), part.model.sha256, data_hashes(part)]
        facts += [chosen.values, chosen.thetas, chosen.reference_temperature]
        facts += [
            source.model_dump(exclude={"file", "url", "credit"}) for source in record.data.values()
        ]
        facts.append(record.balances.apply and record.balances.model_dump())
        facts.append(record.periods if held_out else record.periods.get(CALIBRATION))
    return sha256(json.dumps(facts, default=repr).encode()).hexdigest()
