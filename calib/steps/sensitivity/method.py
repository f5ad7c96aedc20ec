"""Which of the estimated numbers move the outputs: near the start, or across their priors."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from calib.estimation import least_squares
from calib.estimation.seeds import generator, integer_seed
from calib.problem import Problem, calibration_problem
from calib.steps.sensitivity import Sensitivity, SensitivityOptions
from calib.steps.sensitivity.indices import Indices, indices
from calib.study import CALIBRATION, Observed, Progress, Study, averaged, provenance

MISFIT = "misfit"
WINDOWS = 12
# The index that ranks, and the widest confidence interval, as a share of the largest index of the
# output, at which the ranking counts as converged.
MAIN = {"local": ("scaled", 0.01), "morris": ("mu_star", 0.3), "sobol": ("ST", 0.15)}
_RUNS_A_PIECE = 2048


def sensitivity(study: Study, *, progress: Progress | None = None) -> xr.Dataset:
    """Local, Morris (1991) or Sobol (2001) indices, over the dimensions `output` and `parameter`.

    The outputs are the mean of each observed series over the calibration period, the mean of each
    output that the step lists, and the misfit: the mean over the series of log(RMSE), on each
    one's error scale. `in_time` is the main index for the mean over each `window` of that period.
    """
    Sensitivity().ready(study)
    options = SensitivityOptions.of(study)
    measured = calibration_problem(study).observed if study.observations else ()
    listed = [name for name in options.outputs if name not in {one.name for one in measured}]
    problem = Problem(study, [*measured, *(_unmeasured(study, name) for name in listed)])
    summary = _Summary(problem, len(measured))
    if options.method == "local":
        found = _local(problem, summary)
    else:
        found = indices(
            options.method,
            partial(_evaluate, study, problem, summary, progress),
            len(problem.space),
            options.count,
            integer_seed(generator(study, "sensitivity")),
        )
        written = {name: problem.space.as_written(index) for name, index in found.values.items()}
        found = replace(found, values=written)
    names = [series.name for series in problem.observed] + [MISFIT] * bool(measured)
    (main, tolerance), whole, table = MAIN[options.method], len(names), ("output", "parameter")
    values = {name: index[:whole] for name, index in found.values.items()}
    settled = values[f"{main}_conf"].max(axis=1) <= tolerance * np.abs(values[main]).max(axis=1)
    variables: dict[str, tuple] = {name: (table, index) for name, index in values.items()}
    for name, key in (("in_time", main), ("in_time_conf", f"{main}_conf")):
        by_window = summary.by_window(found.values[key][whole:])
        variables[name] = ("output", "window", "parameter"), by_window
    middles = summary.by_window(np.array([[days.mean()] for days in summary.window_days]))[..., 0]
    facts = {"runs": found.runs, "failed": found.failed, "samples": found.samples_used}
    return xr.Dataset(
        variables | {"converged": ("output", settled)},
        {
            "output": names,
            "unit": ("output", ([one.unit for one in problem.observed] + ["-"])[:whole]),
            "parameter": problem.space.names,
            "day": (("output", "window"), middles),
        },
        provenance(study) | {"method": options.method} | facts,
    )


class _Summary:
    """Rows of predictions to rows of: each series' mean, the misfit, and each window's mean."""

    def __init__(self, problem: Problem, measured: int) -> None:
        self._likelihood, self._measured = problem.likelihood, measured
        self._windows: dict[tuple[int, int], slice] = {}
        self.window_days = []
        for i, (series, columns) in enumerate(
            zip(problem.observed, self._likelihood.columns, strict=True)
        ):
            pieces = np.array_split(np.arange(len(series.days)), min(WINDOWS, len(series.days)))
            for k, piece in enumerate(pieces):
                self._windows[i, k] = slice(columns.start + piece[0], columns.start + piece[-1] + 1)
                self.window_days.append(series.days[piece] if i < measured else series.spans[piece])

    def __call__(self, predicted: np.ndarray, rows: slice | None = None) -> np.ndarray:
        own = [predicted[:, columns] for columns in self._likelihood.columns]
        logs = [
            np.log((part.errors(values) ** 2).mean(axis=1) + 1e-300) / 2
            for part, values in zip(self._likelihood.parts[: self._measured], own, strict=False)
        ]
        misfit = [sum(logs) / len(logs)] if logs else []
        windows = [predicted[:, columns].mean(axis=1) for columns in self._windows.values()]
        return np.column_stack([*(values.mean(axis=1) for values in own), *misfit, *windows])

    def by_window(self, rows: np.ndarray) -> np.ndarray:
        """A row for each window, as [output, window, column]. The misfit has none."""
        outputs = len(self._likelihood.parts) + bool(self._measured)
        table = np.full((outputs, WINDOWS, rows.shape[1]), np.nan)
        table[tuple(np.transpose(list(self._windows)))] = rows
        return table


def _evaluate(
    study: Study, problem: Problem, summary: _Summary, progress: Progress | None, shares: np.ndarray
) -> np.ndarray:
    values, pieces = problem.space.quantiles(problem.space.as_written(shares)), []

    def run(start: int) -> dict[str, np.ndarray]:
        report = progress and (lambda done, _: progress(start + done, len(values)))
        return {
            "rows": problem.predict(values[start : start + _RUNS_A_PIECE], summary, report).values
        }

    for start in range(0, len(values), _RUNS_A_PIECE):
        pieces.append(study.journal.piece(f"runs-{start}", partial(run, start))["rows"])
    return np.vstack(pieces)


def _local(problem: Problem, summary: _Summary) -> Indices:
    """The change that one prior standard deviation would make, at the slope found at the start.

    Its uncertainty is how far a ten times wider difference disagrees.
    """
    space = problem.space
    problem.predict_one(space.start)
    slopes = partial(
        least_squares.jacobian, lambda x: summary(problem.predict_alongside(space.values(x)))
    )
    start = space.points(space.start)
    fine, coarse = (space.prior_deviations() * slopes(start, width) for width in (1e-4, 1e-3))
    runs = 2 * (2 * len(space) + 1)
    return Indices({"scaled": fine, "scaled_conf": np.abs(fine - coarse)}, runs, 0, 1)


def _unmeasured(study: Study, name: str) -> Observed:
    """An output's means over equal windows of the calibration period."""
    experiment, output = name.split(".", 1) if study.experiments else ("", name)
    part = study.parts[experiment]
    period, timeline = part.periods[CALIBRATION], part.simulator.timeline
    first, last = np.clip([period.first, period.last], 0, timeline.until)
    edges = np.linspace(first, last, WINDOWS + 1 if last > first else 2)
    series = averaged(name, output, part.record, part.simulator.outputs, edges)
    return replace(series, experiment=experiment)
