"""Results as pandas holds them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.base.errors import InputError

# A 95 % interval about a median, under the names that results and summary.json give its parts.
QUANTILES = {"median": 0.5, "q025": 0.025, "q975": 0.975}
GUARD = "use_calib_table"
_MOST_ROWS = 1_000_000


def frame_of(result: xr.Dataset, dims: list[str], names: Iterable[str]) -> pd.DataFrame:
    """A row for each label of `dims`. Names that an earlier release's result lacks are left out."""
    columns = {name: result[name].variable for name in names if name in result.variables}
    labels = {dim: result[dim].values for dim in dims}
    return xr.Dataset(columns, labels).to_dataframe(dims)


def guarded(result: xr.Dataset) -> xr.Dataset:
    """A result of many dimensions, whose `to_dataframe` says what to call instead.

    That method repeats each variable in turn over the product of all dimensions, which for a fit
    fills any memory. So the first variable is a 1 that refuses to be repeated so often. A subclass
    of Dataset could not do this, since it would not be identical to the same result read from disk.
    """
    others = {name: one for name, one in result.variables.items() if name != GUARD}
    whole = xr.Dataset({GUARD: xr.Variable((), _Guard()), **others}, attrs=result.attrs)
    return whole.set_coords(list(result.coords))


class _Guard(np.lib.mixins.NDArrayOperatorsMixin):
    """An array by NumPy's protocols, which in all else is the number 1."""

    shape, ndim, size, dtype = (), 0, 1, np.dtype("int64")

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(1, dtype or self.dtype)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.broadcast_to:
            rows = np.prod(kwargs["shape"] if "shape" in kwargs else args[1], dtype=float)
            if rows > _MOST_ROWS:
                raise InputError(
                    f"as one table, this result would have {rows:,.0f} rows, one for each "
                    "combination of its dimensions; use calib.table(result), or choose variables "
                    "first, as in result[[name, ...]].to_dataframe()"
                )
        return function(*_plain(args), **kwargs)

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **kwargs: Any) -> Any:
        return getattr(ufunc, method)(*_plain(args), **kwargs)

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __repr__(self) -> str:
        return "1"


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return np.asarray(value) if isinstance(value, _Guard) else value
