"""Calibrate activated sludge models against a plant's own monitoring data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calib.errors import CalibWarning, ComputationError, InputError

if TYPE_CHECKING:
    from calib import lab
    from calib.kinetics.registry import load_model
    from calib.methods.fit import fit
    from calib.methods.identifiability import identifiability
    from calib.methods.profile import profile
    from calib.methods.sample import sample
    from calib.methods.sensitivity import sensitivity
    from calib.methods.validate import validate
    from calib.pipeline import run
    from calib.study.load import load_study
    from calib.tables import read_table

__version__ = "0.1.0"

__all__ = [
    "CalibWarning",
    "ComputationError",
    "InputError",
    "fit",
    "identifiability",
    "lab",
    "load_model",
    "load_study",
    "profile",
    "read_table",
    "run",
    "sample",
    "sensitivity",
    "validate",
]

# Imported on first use, so that `calib --help` does not wait for the numerical libraries.
_HOMES = {
    "fit": "calib.methods.fit",
    "identifiability": "calib.methods.identifiability",
    "load_model": "calib.kinetics.registry",
    "load_study": "calib.study.load",
    "profile": "calib.methods.profile",
    "read_table": "calib.tables",
    "run": "calib.pipeline",
    "sample": "calib.methods.sample",
    "sensitivity": "calib.methods.sensitivity",
    "validate": "calib.methods.validate",
}


def __getattr__(name: str) -> Any:
    if name == "lab":
        return import_module("calib.lab")
    if name not in _HOMES:
        raise AttributeError(f"module 'calib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
