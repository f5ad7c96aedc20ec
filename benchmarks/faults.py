"""How often `calib.improve` names a planted fault first, and leaves a sound plant alone.

Every plant is synthetic. Run it as `python -m benchmarks.faults [SEEDS] [KIND]...`.
"""

import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import calib
from calib.solver.workers import one_thread_for_algebra
from calib.steps.improve import MOST_RUNS
from calib.steps.improve.search import Search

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
# Faults of structure are planted in a plant with a daily cycle, a third tank and two more probes.
AEROBIC, PLANT, FLOW = "    aerobic: {volume: 4500, DO: 2}\n", "plant:\n", "  flow: Q\n"
WATCHED = STUDY.replace(FLOW, FLOW + "  pattern: {amplitude: 0.4, peak: 11}\n").replace(
    "    aerobic: {volume: 6000, DO: 2}\n", "    first: {volume: 1500, DO: 2}\n" + AEROBIC
)
PROBES = """\
  ammonium: {output: aerobic.NH4, column: NH4_late, sensor: {}}
  ammonium_first: {output: first.NH4, column: NH4_early, sensor: {}}
"""
CONTROL = """\
  controllers:
    air: {measure: aerobic.NH4, setpoint: 1.5, adjust: plant.tanks.aerobic.DO, limits: [0.3, 3],
          gain: -0.8, integral_time: 1}
"""
LIQUOR = "  inflows: {liquor: {to: anoxic, flow: 180, components: {S_NH: 900, S_ALK: 60}}}\n"
# For each, what the first change must say; and a text of the study, with what is true instead.
STRUCTURES = {
    "sound, with probes": (None, "", ""),
    "back-mixing": ("Back-mixing", PLANT, PLANT + "  back_mixing: {ratio: 4}\n"),
    "tanks in series": (
        "aerobic split",
        AEROBIC,
        "".join(f"    {name}: {{volume: 1125, DO: 2}}\n" for name in ("a", "b", "c", "aerobic")),
    ),
    "unaerated part": (
        "that is unaerated",
        AEROBIC,
        "    dead: {volume: 1400}\n" + AEROBIC.replace("4500", "3100"),
    ),
    "layered settler": (
        "A layered settler",
        "{type: point, non_settleable: 0.002}",
        "{type: layered, area: 850, height: 4, SVI: 140}",
    ),
    "primary": ("A primary", PLANT, PLANT + "  primary: {removal: 0.4}\n"),
    "side stream": ("A side stream", PLANT, PLANT + LIQUOR),
    "ammonium control": ("follows its ammonium", PLANT, PLANT + CONTROL),
    "dilution": ("strength changes", FLOW, FLOW + "  dilution: {exponent: 0.7, flow: 18000}\n"),
    "drifting probe": ("drift of the nitrate probe", "", ""),
}
FAULTS |= {kind: own[0] for kind, own in STRUCTURES.items()}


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
    # Where a dilution is planted, the samples are of dry weather.
    diluted = 1 if fault == "dilution" else 18_000 / flow
    carbon, nitrogen = (diluted * np.exp(wander(0.12, memory)) for _ in range(2))
    columns = {"Q": flow, "COD": 420 * carbon, "TN": 50 * nitrogen, "NH4": 33 * nitrogen}
    columns |= {"T": 15 + wander(1.5, 0.95), "Qw": 330 * np.exp(wander(0.15, 0.8))}
    log = pd.DataFrame(columns, pd.RangeIndex(DAYS, name="day"))
    log.to_csv(folder / "log.csv")
    (folder / "online.csv").write_text("day,NO3\n0,1\n")
    told = WATCHED if fault in STRUCTURES else STUDY
    sewer = "  sewer: {volume: 9000}\n" * (fault == "first flush")
    change = STRUCTURES[fault][1:] if fault in STRUCTURES else (FLOW, FLOW + sewer)
    (path := folder / "study.yaml").write_text(told.replace(*change))
    times = np.arange(24 * DAYS + 1) / 24
    late = {"NH4_late": "aerobic.NH4", "NH4_early": "first.NH4"} if fault in STRUCTURES else {}
    outputs = ["effluent.NH4", "aerobic.TSS", "aerobic.NOx"]
    run = calib.load_study(path).simulate({"mu_A": 0.7}, [*outputs, *late.values()], times)
    ammonium, solids, nitrate = (run[name].values for name in outputs)
    daily = (ammonium[:-1] + ammonium[1:]).reshape(DAYS, 24).mean(axis=1) / 2
    log["NH4_out"] = daily * np.exp(wander(0.1, 0.3))
    log["MLSS"] = solids[:-1:24] * (1 + wander(0.04, 0.3))
    probe = nitrate[:-1:3] + wander(0.5, 0.6, 8 * DAYS) + 1.5 * (fault == "probe offset")
    online = {"day": times[:-1:3], "NO3": probe + 0.04 * times[:-1:3] * (fault == "drifting probe")}
    for column, output in late.items():
        online[column] = run[output].values[:-1:3] * np.exp(wander(0.1, 0.6, 8 * DAYS))
    pd.DataFrame(online).to_csv(folder / "online.csv", index=False)
    samples = ["COD", "TN", "NH4"]
    if fault == "wastage meter":
        log["Qw"] *= 1.4 if seed % 2 else 0.6
    elif fault == "shifted day":
        log[samples] = log[samples].shift(1)
    elif fault == "noisy influent":
        log[samples] *= np.exp(0.2 * random.standard_normal((DAYS, 2)))[:, [0, 1, 1]]
    log.to_csv(folder / "log.csv")
    path.write_text(told + CALIBRATED.replace("periods:", PROBES * bool(late) + "periods:"))
    return path


def is_right(fault: str, changes: list[str]) -> bool:
    named = FAULTS[fault]
    return not changes if named is None else bool(changes) and named in changes[0]


def attempt(fault: str, seed: int) -> list[str]:
    """The changes of a search's first round. Later rounds take most of the time."""
    warnings.simplefilter("ignore", calib.CalibWarning)
    with tempfile.TemporaryDirectory() as folder, one_thread_for_algebra():
        study = calib.load_study(write_plant(Path(folder), fault, seed), jobs=1)
        (search := Search(study, MOST_RUNS, None)).round("first")
        return [one.amendment.title for one in search.changes]


def main(seeds: int, kinds: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        for fault in kinds or FAULTS:
            found = list(pool.map(attempt, [fault] * seeds, range(100, 100 + seeds)))
            wrong = Counter([*own, "nothing"][0] for own in found if not is_right(fault, own))
            print(f"{fault:20}{seeds - wrong.total():3} of {seeds}; {dict(wrong)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, sys.argv[2:])
