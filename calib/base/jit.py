"""Compile with Numba, through its cache where that is sound and can be written."""

from collections.abc import Callable
from typing import Any

import numba

# Without Numba's reference counting, which costs as much as a small plant's arithmetic.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
# For functions that only compiled code calls. They must be in the caller's file, since Numba's
# cache notices changes to no other.
helper = numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def compiled(function: Callable[..., None], *example: Any) -> Callable[..., None]:
    """`function` as machine code, for arguments of the types of `example`."""
    signature = tuple(numba.typeof(argument) for argument in example)
    try:
        return numba.njit(signature, cache=True, **_OPTIONS)(function)
    except Exception:  # A damaged or unwritable cache raises whatever pickle or the disk does.
        return numba.njit(signature, **_OPTIONS)(function)
