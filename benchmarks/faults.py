"""How often `calib.improve` names a planted fault first, and leaves a sound plant alone.

Every plant is synthetic. Run it as `python -m benchmarks.faults [SEEDS]`.
"""

import sys
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import calib

DAYS = 90
STUDY = """\
model: asm1_corrected
data:
  log: {file: log.csv, synthetic: true}
  online: {file: online.csv, synthetic: true}
temperature: T
influent:
  flow: Q
  COD: COD
  TN: TN
  NH4: NH4
  fractions: {S_I: 0.05, S_S: 0.2, X_I: 0.15, X_S: rest}
plant:
  tanks:
    anoxic: {volume: 3000}
    aerobic: {volume: 6000, DO: 2}
  recycles:
    internal: {from: aerobic, to: anoxic, ratio: 2}
  settler: {type: point, non_settleable: 0.002}
  return_sludge: {ratio: 1}
  waste: {flow: Qw}
"""
CALIBRATED = """\
observations:
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
  aerobic.TSS: MLSS
  nitrate: {output: aerobic.NOx, column: NO3, sensor: {}}
periods: {calibration: [0, 69.9], validation: [70, 89]}
estimate: [mu_A, K_OH]
steps: [fit, validate]
"""
# For each kind of plant, what the first change must say.
FAULTS = {
    "sound": None,
    "wastage meter": "scale on the wastage",
    "probe offset": "offset of the nitrate probe",
    "shifted day": "Shift the timestamps of the samples of influent a day earlier",
    "noisy influent": "Smooth the loads",
    "first flush": "A sewer",
}


def write_plant(folder: Path, fault: str, seed: int) -> Path:
    """A study of 70 days with rain, laboratory values and a probe. All errors persist a little."""
    random = np.random.default_rng(seed)

    def wander(size: float, memory: float, count: int = DAYS) -> np.ndarray:
        shocks = random.standard_normal(count + 50) * np.sqrt(1 - memory**2)
        return size * lfilter([1], [1, -memory], shocks)[50:]

    rain = 1 + (random.random(DAYS) < 0.15) * random.uniform(0.5, 1.5, DAYS)
    flow = 18_000 * rain * np.exp(wander(0.05, 0.5))
    # Noisy samples are of loads that change slowly, as a town's do.
    memory = 0.9 if fault == "noisy influent" else 0.4
    carbon, nitrogen = (18_000 / flow * np.exp(wander(0.12, memory)) for _ in range(2))
    columns = {"Q": flow, "COD": 420 * carbon, "TN": 50 * nitrogen, "NH4": 33 * nitrogen}
    columns |= {"T": 15 + wander(1.5, 0.95), "Qw": 330 * np.exp(wander(0.15, 0.8))}
    log = pd.DataFrame(columns, pd.RangeIndex(DAYS, name="day"))
    log.to_csv(folder / "log.csv")
    (folder / "online.csv").write_text("day,NO3\n0,1\n")
    sewer = "  sewer: {volume: 9000}\n" * (fault == "first flush")
    (path := folder / "study.yaml").write_text(STUDY.replace("  flow: Q\n", "  flow: Q\n" + sewer))
    times = np.arange(24 * DAYS + 1) / 24
    outputs = ["effluent.NH4", "aerobic.TSS", "aerobic.NOx"]
    run = calib.load_study(path).simulate({"mu_A": 0.7}, outputs, times)
    ammonium, solids, nitrate = (run[name].values for name in outputs)
    daily = (ammonium[:-1] + ammonium[1:]).reshape(DAYS, 24).mean(axis=1) / 2
    log["NH4_out"] = daily * np.exp(wander(0.1, 0.3))
    log["MLSS"] = solids[:-1:24] * (1 + wander(0.04, 0.3))
    probe = nitrate[:-1:3] + wander(0.5, 0.6, 8 * DAYS) + 1.5 * (fault == "probe offset")
    pd.DataFrame({"day": times[:-1:3], "NO3": probe}).to_csv(folder / "online.csv", index=False)
    samples = ["COD", "TN", "NH4"]
    if fault == "wastage meter":
        log["Qw"] *= 1.4 if seed % 2 else 0.6
    elif fault == "shifted day":
        log[samples] = log[samples].shift(1)
    elif fault == "noisy influent":
        log[samples] *= np.exp(0.2 * random.standard_normal((DAYS, 2)))[:, [0, 1, 1]]
    log.to_csv(folder / "log.csv")
    path.write_text(STUDY + CALIBRATED)
    return path


def is_right(fault: str, changes: list[str]) -> bool:
    named = FAULTS[fault]
    return not changes if named is None else bool(changes) and named in changes[0]


def attempt(fault: str, seed: int) -> tuple[list[str], float]:
    """The changes, and the time that they took over that of the study's fit, on one core."""
    warnings.simplefilter("ignore", calib.CalibWarning)
    with tempfile.TemporaryDirectory() as folder:
        study = calib.load_study(write_plant(Path(folder), fault, seed), jobs=1)
        began = time.perf_counter()
        calib.fit(study)
        fitted = time.perf_counter()
        changes = calib.improve(study)["change"].values.tolist()
    return changes, (time.perf_counter() - fitted) / (fitted - began)


def main(seeds: int) -> None:
    with ProcessPoolExecutor() as pool:
        for fault in FAULTS:
            found, ratios = zip(
                *pool.map(attempt, [fault] * seeds, range(100, 100 + seeds)), strict=True
            )
            wrong = Counter([*own, "nothing"][0] for own in found if not is_right(fault, own))
            further = sum(len(own) > 1 for own in found)
            print(
                f"{fault:15}{seeds - wrong.total():3} of {seeds}, {further} with further changes; "
                f"{np.median(ratios):.0f} fits' time, at most {max(ratios):.0f}; {dict(wrong)}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
