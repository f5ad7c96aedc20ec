"""Calibrate activated sludge models against a plant's own monitoring data."""

import gc
from importlib import import_module
from typing import TYPE_CHECKING, Any

from calib.base.errors import CalibWarning, ComputationError, InputError
from calib.base.version import __version__ as __version__

if TYPE_CHECKING:
    from calib import lab, plots
    from calib.kinetics.registry import load_model
    from calib.steps.campaign.method import campaign
    from calib.steps.compare.method import compare
    from calib.steps.design.method import design
    from calib.steps.fit.method import fit
    from calib.steps.framing import table
    from calib.steps.identifiability.method import identifiability
    from calib.steps.improve.method import improve
    from calib.steps.loading import load_study
    from calib.steps.pipeline import run
    from calib.steps.predict.method import predict
    from calib.steps.profile.method import profile
    from calib.steps.reconcile.method import reconcile
    from calib.steps.sample.method import sample
    from calib.steps.sensitivity.method import sensitivity
    from calib.steps.validate.method import validate
    from calib.study import Study
    from calib.tables import read_table

__all__ = [
    "CalibWarning",
    "ComputationError",
    "InputError",
    "Study",
    "campaign",
    "compare",
    "design",
    "fit",
    "identifiability",
    "improve",
    "lab",
    "load_model",
    "load_study",
    "plots",
    "predict",
    "profile",
    "read_table",
    "reconcile",
    "run",
    "sample",
    "sensitivity",
    "table",
    "validate",
]

# Imported on first use, so that `calib --help` does not wait for the numerical libraries.
_HOMES = {
    "Study": "calib.study",
    "load_model": "calib.kinetics.registry",
    "load_study": "calib.steps.loading",
    "read_table": "calib.tables",
    "run": "calib.steps.pipeline",
    "table": "calib.steps.framing",
}


def __getattr__(name: str) -> Any:
    # Importing makes many objects and no garbage, and looking for some takes a fifth of its time.
    collects = gc.isenabled()
    gc.disable()
    try:
        return _imported(name)
    finally:
        if collects:
            gc.enable()


def _imported(name: str) -> Any:
    if name in ("lab", "plots"):
        return import_module(f"calib.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'calib' has no attribute {name!r}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    return import_module("calib.steps.calling").public(name)


def __dir__() -> list[str]:
    return list(__all__)
