"""The results folder. Earlier results stay whole until all the new ones are written."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4
from zipfile import BadZipFile, ZipFile

from calib.base.errors import ComputationError, InputError, Location
from calib.base.netcdf import write_netcdf
from calib.store.results import Results

WORKBOOK = "results.xlsx"
# The property of a workbook that holds its format, and tells it from a user's own.
FORMAT_PROPERTY = "calib format"


def results_folder(study: Path) -> Path:
    """Where the results of this file go, unless told otherwise."""
    return Path("results") / (study.resolve().parent.name if study.stem == "study" else study.stem)


def _files(names: Iterable[str]) -> list[str]:
    data = [f"{name}.nc" for name in ("parameters", "simulation", *names)]
    return [WORKBOOK, "report.html", "summary.json", *data]


def prepare_folder(folder: Path, inputs: Iterable[Path] = (), names: Sequence[str] = ()) -> None:
    """Find out now, and not after the long work, if the results of these `names` cannot go here."""
    for path in inputs:
        if path.name in _files(names) and path.resolve().parent == folder.resolve():
            raise InputError(
                f"the run would overwrite {path.name}, which the study reads; use another folder",
                Location(folder),
            )
    if names and (folder / WORKBOOK).exists() and not _has_our_workbook(folder):
        raise InputError(
            f"the run would overwrite {WORKBOOK}, which no earlier run wrote; rename that file, "
            "or use another folder",
            Location(folder),
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _new_folder(folder).rmdir()
    except OSError as error:
        raise InputError(
            f"cannot write results here ({error.strerror}); choose another folder", Location(folder)
        ) from None


def _has_our_workbook(folder: Path) -> bool:
    with suppress(OSError, KeyError, BadZipFile), ZipFile(folder / WORKBOOK) as book:
        if FORMAT_PROPERTY.encode() in book.read("docProps/custom.xml"):
            return True
    return WORKBOOK in _files_of_earlier_run(folder)


def _new_folder(parent: Path) -> Path:
    """In one try: where Windows refuses, `tempfile` goes on to try every other name."""
    folder = parent / f"unfinished-{uuid4().hex[:12]}"
    folder.mkdir()
    return folder


def save(
    folder: Path, results: Results, summary: Mapping[str, Any], report: str, workbook: bytes
) -> None:
    staging = _new_folder(folder)
    try:
        for name in ("parameters", "simulation", *results.found):
            if (data := getattr(results, name)) is not None:
                write_netcdf(data, staging / f"{name}.nc")
        (staging / "report.html").write_text(report, encoding="utf-8")
        (staging / WORKBOOK).write_bytes(workbook)
        written = sorted([*(path.name for path in staging.iterdir()), "summary.json"])
        text = json.dumps({**summary, "files": written}, indent=2, allow_nan=False)
        (staging / "summary.json").write_text(text + "\n", encoding="utf-8")
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    _swap(folder, staging, written, _files(results.found))
    shutil.rmtree(staging, ignore_errors=True)


def _swap(folder: Path, staging: Path, written: list[str], known: list[str]) -> None:
    """Move the earlier run's files out and the new ones in, or else leave all as it was."""
    ours = {*written, *_files_of_earlier_run(folder)}
    earlier = [name for name in known if name in ours]
    moves = [(folder / n, staging / f"earlier-{n}") for n in earlier if (folder / n).is_file()]
    moves += [(staging / name, folder / name) for name in written]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            target.replace(source)
        if not isinstance(error, OSError):
            raise
        stuck = next(path for path in moves[len(done)] if path.parent == folder)
        raise ComputationError(
            f"cannot replace {stuck} ({error.strerror}). If it is open in Excel or another "
            "program, close it and run again; finished steps are reused. The earlier results are "
            f"unchanged, and the new ones are in {staging}"
        ) from None


def _files_of_earlier_run(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        return [str(name) for name in summary["files"]]
    return []
