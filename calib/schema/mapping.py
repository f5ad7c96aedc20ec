"""A study that is given in Python, as a document like that of a file."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.documents import MOST_DEPTH, MOST_VALUES, Document, Key
from calib.base.errors import InputError, KeyPath, Location
from calib.kinetics.model import Model
from calib.kinetics.registry import find_model
from calib.tables.frames import OF_FILES, Frame, frame_of


def document_of(mapping: Mapping[str, Any]) -> Document:
    blank = Document(Path("study").absolute(), "", {}, {}, ())
    given = plain(mapping, blank.path)
    return holding(blank, given, given)


def plain(mapping: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """A copy with what YAML could hold, and otherwise only DataFrames and functions."""
    count = 0

    def refusal(key: Key, message: str) -> InputError:
        return InputError(message, KeyPath(path, None, key))

    def convert(value: Any, key: Key) -> Any:
        nonlocal count
        count += 1
        if len(key) > MOST_DEPTH:
            raise refusal(key[:4], f"nested more than {MOST_DEPTH} levels deep; flatten it")
        if count > MOST_VALUES:
            raise refusal(key[:-1], f"more than {MOST_VALUES:,} values; put series in a DataFrame")
        if isinstance(value, xr.Dataset) and len(value.dims) == 1 and _is_table(key):
            value = value.to_dataframe()
        if isinstance(value, xr.DataArray):
            value = value.to_series() if value.ndim == 1 else value.values
        if _is_table(key) and isinstance(value, pd.Series):
            value = value.to_frame(_table_key(key)[-1] if value.name is None else value.name)
        if isinstance(value, pd.DataFrame | pd.Series) and not _is_by_name(value):
            if key[-1] == "data":
                raise refusal(key, 'give the table a name, as in "data": {"log": frame}')
            if not _is_table(key):
                raise refusal(key, 'put a table under "data", and name its column here')
            return value
        if isinstance(value, Mapping | pd.Series):
            return {str(k): convert(own, (*key, str(k))) for k, own in value.items()}
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        if isinstance(value, list | tuple | range | np.ndarray | pd.Index | type({}.keys())):
            return [convert(own, (*key, i)) for i, own in enumerate(value)]
        if key[-1] == "model" and callable(value):
            return value
        if (found := _scalar(value)) is NotImplemented:
            raise refusal(key, _remedy(value, key))
        return found

    return convert(mapping, ())


def _scalar(value: Any) -> Any:
    if value is pd.NaT:
        return NotImplemented
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(value) / pd.Timedelta(days=1)
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] == "D":
        return str(value)
    if isinstance(value, datetime.datetime | np.datetime64):
        stamp = pd.Timestamp(value)
        # A table with a time zone is read in that zone's standard time.
        return str(stamp.tz_localize(None) - (stamp.dst() or pd.Timedelta(0)))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if isinstance(value, Model):
        try:
            is_named = find_model(value.name, Path()) == value.path
        except InputError:
            is_named = False
        return value.name if is_named else value.path.absolute().as_posix()
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else NotImplemented


def _remedy(value: Any, key: Key) -> str:
    if callable(value):
        return 'only "model" can be a function; give a number, or a formula under "tied"'
    if _is_table(key):
        return "give a DataFrame whose index is its time, or the path of a file"
    if key[-1] == "parameter_set":
        return "give the name of a set or the path of a parameters.nc, which to_netcdf writes"
    return f"a study cannot hold this {type(value).__name__}; give numbers, text, lists or dicts"


def _is_by_name(value: pd.DataFrame | pd.Series) -> bool:
    return isinstance(value, pd.Series) and all(isinstance(name, str) for name in value.index)


def _table_key(key: Key) -> Key:
    key = key[:-1] if key and isinstance(key[-1], int) else key
    return key[:-1] if key[-3:-2] == ("data",) and key[-1] == "file" else key


def _is_table(key: Key) -> bool:
    return _table_key(key)[-2:-1] == ("data",)


def holding(document: Document, content: Mapping[str, Any], given: Mapping[str, Any]) -> Document:
    """The document with this `content`, of which the keys in `given` come from Python."""
    places: dict[Key, Location] = dict(document.locations)
    for key, value in walk(given):
        if key in places and not isinstance(value, dict):
            places = {old: at for old, at in places.items() if old[: len(key)] != key}
        if not (key in places and any(old[:-1] == key for old in places)):
            places[key] = KeyPath(document.path, None, key)
    objects: dict[str, Any] = {}

    def named(value: Any, key: Key, entry: Mapping[str, Any]) -> Any:
        if isinstance(value, dict):
            own = value if _is_table(key) else {}
            return {name: named(one, (*key, name), own) for name, one in value.items()}
        if isinstance(value, list):
            return [named(one, (*key, i), entry) for i, one in enumerate(value)]
        if isinstance(value, pd.DataFrame):
            return kept(_frame(document.path, value, key, entry), _subscripts(key))
        if callable(value):
            return kept(value, f"{name_of(value)}()")
        if isinstance(value, str) and value in document.objects:
            return kept(document.objects[value], value)
        return value

    def kept(thing: Any, name: str) -> str:
        while objects.setdefault(name, thing) is not thing:
            name += "'"
        return name

    content = named(content, (), {})
    digest = sha256(json.dumps(content).encode())
    for frame in (one for one in objects.values() if isinstance(one, Frame)):
        digest.update(frame.raw)
    return replace(
        document, sha256=digest.hexdigest(), content=content, locations=places, objects=objects
    )


def name_of(function: Any) -> str:
    inner = getattr(function, "func", function)
    return str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")


def _frame(path: Path, given: pd.DataFrame, key: Key, entry: Mapping[str, Any]) -> Frame:
    for option in (name for name in OF_FILES if name in entry):
        message = "this is for reading a file, and the table is a DataFrame; remove it"
        raise InputError(message, KeyPath(path, None, (*_table_key(key), option)))
    try:
        return frame_of(given, entry)
    except InputError as error:
        raise InputError(error.message, KeyPath(path, None, key)) from None


def _subscripts(key: Key) -> str:
    """What messages call the table at `key`."""
    first, *others = (*_table_key(key), *[key[-1]] * isinstance(key[-1], int))
    return f"{first}" + "".join(f"[{json.dumps(part, ensure_ascii=False)}]" for part in others)


def walk(content: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every key with its value, parents first."""
    if isinstance(content, Mapping | list):
        for name, value in content.items() if isinstance(content, Mapping) else enumerate(content):
            yield (*key, name), value
            yield from walk(value, (*key, name))


def by_rows(error: InputError, document: Document) -> InputError:
    """The error, with the labels of a DataFrame's rows in place of lines that no user has seen."""
    text = str(error)
    for name, frame in document.objects.items():
        text = frame.by_rows(name, text) if isinstance(frame, Frame) else text
    return error if text == str(error) else InputError(text)
