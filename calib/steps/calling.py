"""A step's method as `calib.fit` and the others offer it to Python users."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial, wraps
from typing import Any

from calib.base.errors import InputError, warn
from calib.simulation.tally import failed_runs
from calib.steps import STEPS
from calib.steps.watching import watched
from calib.store.calibrations import calibration_of
from calib.study import Study, check_study

_OF_FITS = "`fitted` may also be a posterior, what `calib.run` returned, or a results folder."
_OF_PROGRESS = (
    "`progress(done, total)` is told of the work. A notebook shows a bar unless it is False."
)


@cache
def public(name: str) -> Callable[..., Any]:
    step = STEPS[name]
    method = step.method
    signature = inspect.signature(method)

    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        if "studies" in signature.parameters and args and isinstance(args[0], list | tuple):
            args = (*args[0], *args[1:])
        bound = signature.bind(*args, **kwargs)
        given = bound.arguments
        studies: tuple[Study, ...] = (
            given.get("studies", ()) if "study" not in given else (given["study"],)
        )
        for study in studies:
            check_study(study)
        _take_calibration(given, "posterior" in signature.parameters)
        progress = given.get("progress")
        if not (callable(progress) or progress is None or isinstance(progress, bool)):
            raise InputError("progress must be a function(done, total), or False for no bar")
        with watched(name) if progress in (None, True) else nullcontext(progress or None) as told:
            given["progress"] = told
            is_new = "fitted" in signature.parameters and given.get("fitted") is None
            fits = [STEPS[step.takes["fitted"]]] if is_new else []
            result = step.counted(studies, partial(method, *bound.args, **bound.kwargs), fits)
        if result.attrs.get("calls") and result.attrs["failed"]:
            warn([failed_runs(step.result or name, result.attrs)])
        return result

    notes = [_OF_FITS] * ("fitted" in signature.parameters) + [_OF_PROGRESS]
    call.__doc__, call.__module__ = "\n".join([inspect.getdoc(method) or "", "", *notes]), "calib"
    return call


def _take_calibration(given: dict[str, Any], takes_posterior: bool) -> None:
    """A posterior brings its fit, and a run or a folder brings both."""
    fitted, posterior = given.get("fitted"), given.get("posterior")
    if posterior is not None:
        found = calibration_of(posterior)
        if found.posterior is None:
            raise InputError("this holds no posterior; pass what calib.sample returned, or None")
        given["fitted"], given["posterior"] = found.fitted, found.posterior
    if fitted is not None:
        found = calibration_of(fitted)
        given["fitted"] = found.fitted
        if takes_posterior and posterior is None:
            given["posterior"] = found.posterior
