"""What tells one function from another, so that no result of an older one is reused."""

import sysconfig
from contextlib import suppress
from functools import partial
from hashlib import sha256
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np
import pandas as pd

_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def parts_of(function: Any) -> set[tuple[str, str]]:
    """Its code, that of the user's functions which it names, and the constants that they read.

    Lists and dicts are left out, since they mostly hold what a function notes down.
    """
    parts: set[tuple[str, str]] = set()
    seen: set[int] = set()

    def visit(name: str, thing: Any) -> None:
        thing = getattr(thing, "py_func", thing) if callable(thing) else thing
        if (text := _constant(thing)) is not None:
            parts.add((name, text))
        elif callable(thing) and id(thing) not in seen:
            seen.add(id(thing))
            for inner, own in _within(thing).items():
                visit(f"{name}.{inner}", own)

    visit("", function)
    return parts


def _within(thing: Any) -> dict[str, Any]:
    if isinstance(thing, partial):
        return {"func": thing.func, "args": thing.args, **thing.keywords}
    if isinstance(thing, MethodType):
        return {"func": thing.__func__, **getattr(thing.__self__, "__dict__", {})}
    if not isinstance(thing, FunctionType):
        kind = thing if isinstance(thing, type) else type(thing)
        return {**vars(kind), **getattr(thing, "__dict__", {})}
    code = thing.__code__
    if code.co_filename.startswith(_LIBRARIES):
        return {"name": thing.__qualname__, "wrapped": getattr(thing, "__wrapped__", None)}
    found = {k: thing.__globals__[k] for k in sorted(_names(code)) if k in thing.__globals__}
    for name, cell in zip(code.co_freevars, thing.__closure__ or (), strict=True):
        with suppress(ValueError):  # It has no value yet.
            found[name] = cell.cell_contents
    return found | {
        "(code)": code,
        "(defaults)": thing.__defaults__,
        **(thing.__kwdefaults__ or {}),
    }


def _names(code: CodeType) -> set[str]:
    inner = (one for one in code.co_consts if isinstance(one, CodeType))
    return set(code.co_names).union(*map(_names, inner))


def _constant(thing: Any) -> str | None:
    if isinstance(thing, CodeType):
        return _constant((thing.co_code, thing.co_names, thing.co_consts))
    if isinstance(thing, tuple):
        return _constant(repr([_constant(one) for one in thing]))
    if isinstance(thing, pd.DataFrame | pd.Series):
        thing = pd.util.hash_pandas_object(thing.astype(str)).to_numpy()
    if isinstance(thing, np.ndarray) and thing.dtype.kind != "O":
        return sha256(thing.tobytes()).hexdigest()
    if isinstance(thing, str | bytes | int | float | complex | np.number):
        return sha256(repr(thing).encode()).hexdigest()
    return None
