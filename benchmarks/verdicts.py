"""How often a right model is failed, and a wrong one escapes, on seeded synthetic series.

    python -m benchmarks.verdicts [RECORDS]

No plant is simulated. The truth is a level of 20 with a smooth signal, and the noise has a standard
deviation of 2. Each record has 60 calibration values, which set the model's level as a fit would,
unless its offset is the fault that is measured.
"""

import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from calib.problem import SeriesError
from calib.rivals.rivals import LINES
from calib.schema.study import Error
from calib.steps.validate.acceptance import bounded, outcome
from calib.steps.validate.scoring import Baseline, Curves, scores_of
from calib.steps.validate.verdicts import BETTER, grade
from calib.study import CALIBRATION, Observed

LEVEL, SIGMA, CALIBRATING = 20.0, 2.0, 60


class Kind(NamedTuple):
    """Sizes are in standard deviations of the noise."""

    criterion: str
    limit: float
    signal: float = 0.0
    # The correlation of the noise from one value to the next.
    memory: float = 0.0
    # The model's faults: the share of the signal that it follows, swings of its own, an offset in
    # the held-out period, and daily changes that it lacks, whose cause is or is not an input.
    gain: float = 1.0
    swings: float = 0.0
    offset: float = 0.0
    daily: float = 0.0
    cause_is_input: bool = True


RIGHT = {
    "nearly all noise": Kind("rmse_over_mean", 1, signal=0.2),
    "the same, noise correlated 0.7": Kind("rmse_over_mean", 1, signal=0.2, memory=0.7),
    "a clear signal": Kind("rmse_over_mean", 1, signal=2),
    "a limit that the noise forbids": Kind("nse", 0.5, signal=0.5),
    "no bias, noise correlated 0.7": Kind("relative_bias", 0.05, signal=1, memory=0.7),
    "no bias, noise correlated 0.9": Kind("relative_bias", 0.05, signal=1, memory=0.9),
}
WRONG = {
    "swings of its own": Kind("rmse_over_mean", 1, signal=0.2, swings=1.5),
    "the signal reversed": Kind("rmse_over_mean", 1, signal=1, gain=-1),
    "a bias of twice the limit": Kind("relative_bias", 0.1, signal=1, offset=2),
    "the same, noise correlated 0.7": Kind("relative_bias", 0.1, signal=1, offset=2, memory=0.7),
    "a bias just at the limit": Kind("relative_bias", 0.1, signal=1, offset=1),
    "flat under a slow signal": Kind("nse", 0.5, signal=1.5, gain=0),
    "blind to a daily input": Kind("nse", 0.5, daily=1.5),
    "blind to an unmeasured daily cause": Kind("nse", 0.5, daily=1.5, cause_is_input=False),
}


def scores(kind: Kind, count: int, random: np.random.Generator) -> xr.Dataset:
    """Of one record's `count` held-out values."""
    total = CALIBRATING + count

    def wander(memory: float) -> np.ndarray:
        shocks = random.standard_normal(total + 200)
        return SIGMA * lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[200:]

    held_out, signal, cause = np.arange(total) >= CALIBRATING, kind.signal * wander(0.8), wander(0)
    values = LEVEL + signal + kind.daily * cause + wander(kind.memory)
    model = kind.gain * signal + kind.swings * wander(0.8) + kind.offset * SIGMA * held_out
    model += LEVEL if kind.offset else (values - model)[~held_out].mean()
    periods = np.where(held_out, "validation", CALIBRATION)
    days, uncensored = np.arange(float(total)), np.zeros(total, int)
    series = Observed("x", "x", "-", False, Error(), days, values, uncensored, periods)
    error = float(np.std((values - model)[~held_out]))
    lines = {"predicted": model, "start": model, "lower": model - 2 * error}
    lines |= dict.fromkeys(LINES, np.full(total, LEVEL))
    curves = Curves(model, lines | {"upper": model + 2 * error}, np.ones(total))
    before = Baseline(values[~held_out].mean(), np.sort(values[~held_out]), error)
    inputs = {"flow": wander(0.5), "load": cause if kind.cause_is_input else wander(0)}
    return scores_of(SeriesError(series), curves, before, inputs, held_out)


def shares(kind: Kind, count: int, records: int) -> Counter[str]:
    """The share of records with each outcome, each grade, and a score that misses its limit."""
    random, found = np.random.default_rng(count), Counter[str]()
    for _ in range(records):
        own = scores(kind, count, random)
        value, judged = bounded(own, kind.criterion)[0], grade(own)
        missed = value < kind.limit if kind.criterion == "nse" else abs(value) > kind.limit
        said = "better" if judged in BETTER else f"graded {judged}"
        found.update([outcome(own, kind.criterion, kind.limit), said, *["missed"] * missed])
    return Counter({name: number / records for name, number in found.items()})


def main(records: int = 400) -> None:
    columns = "missed", "fail", "undecided", "noise", "pass", "better", "graded worse"
    print(f"Per cent of {records} records, for 8 / 20 / 100 held-out values")
    print("| Model | Series | Criterion |", " | ".join(columns), "|")
    for model, kinds in (("Right", RIGHT), ("Wrong", WRONG)):
        for name, kind in kinds.items():
            found = [shares(kind, count, records) for count in (8, 20, 100)]
            cells = (" / ".join(f"{100 * own[key]:.0f}" for own in found) for key in columns)
            print(f"| {model} | {name} | {kind.criterion} {kind.limit:g} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
