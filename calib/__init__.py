"""Calibrate activated sludge models against a plant's own monitoring data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calib.base.errors import CalibWarning, ComputationError, InputError

if TYPE_CHECKING:
    from calib import lab, plots
    from calib.kinetics.registry import load_model
    from calib.methods.campaign import campaign
    from calib.methods.compare import compare
    from calib.methods.fit import fit
    from calib.methods.identifiability import identifiability
    from calib.methods.predict import design, predict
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
    "campaign",
    "compare",
    "design",
    "fit",
    "identifiability",
    "lab",
    "load_model",
    "load_study",
    "plots",
    "predict",
    "profile",
    "read_table",
    "run",
    "sample",
    "sensitivity",
    "validate",
]

# Imported on first use, so that `calib --help` does not wait for the numerical libraries.
_HOMES = {
    "campaign": "calib.methods.campaign",
    "compare": "calib.methods.compare",
    "design": "calib.methods.predict",
    "fit": "calib.methods.fit",
    "identifiability": "calib.methods.identifiability",
    "load_model": "calib.kinetics.registry",
    "load_study": "calib.study.load",
    "predict": "calib.methods.predict",
    "profile": "calib.methods.profile",
    "read_table": "calib.tables",
    "run": "calib.pipeline",
    "sample": "calib.methods.sample",
    "sensitivity": "calib.methods.sensitivity",
    "validate": "calib.methods.validate",
}


def __getattr__(name: str) -> Any:
    if name in ("lab", "plots"):
        return import_module(f"calib.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'calib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
