"""Save one Dataset as netCDF or CSV, by the file's ending; or a finished workbook."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import xarray as xr

from calib.base.errors import InputError, Location
from calib.base.netcdf import write_netcdf
from calib.base.storage import replacing


def destination(
    path: Path,
    default_name: str,
    inputs: Iterable[Path] = (),
    endings: Sequence[str] = (".nc", ".csv"),
) -> Path:
    """The file to write: `path`, or `default_name` inside it if it is a folder."""
    if path.is_dir() or not path.suffix:
        path = path / default_name
    if path.suffix.lower() not in endings:
        choice = f"{', '.join(endings[:-1])} or {endings[-1]}"
        raise InputError(f"give a name that ends in {choice}", Location(path))
    refuse_input(path, inputs)
    return path


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError("this file is an input, and would be lost; choose another", Location(path))


def export(data: xr.Dataset, path: Path) -> None:
    with _writing(path):
        if path.suffix.lower() == ".nc":
            write_netcdf(data, path)
        else:
            frame = data.to_dataframe() if data.dims else data.expand_dims("row").to_dataframe()
            units = {name: f"{name} [{data[name].attrs['units']}]" for name in data.data_vars}
            write_csv(frame.reset_index(drop=not data.dims).rename(columns=units), path)


def export_workbook(workbook: bytes, path: Path) -> None:
    with _writing(path), replacing(path) as draft:
        draft.write_bytes(workbook)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        remedy = "choose another"
        if isinstance(error, PermissionError) and path.is_file():
            remedy = f"if it is open in Excel or another program, close it, or else {remedy}"
        raise InputError(
            f"cannot write this file ({error.strerror or error}); {remedy}", Location(path)
        ) from None


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """With a byte-order mark, without which Excel misreads anything but ASCII."""
    safe = frame.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = safe[name].map(_as_text)
    with replacing(path) as draft:
        safe.to_csv(draft, index=False, encoding="utf-8-sig")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that begins like a formula."""
    formula = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if formula and cell != "-" else cell
