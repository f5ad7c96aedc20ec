"""The balances of synthetic plants: false alarms, and sludge ages with a faulty wastage meter.

    python -m benchmarks.balances [RECORDS]

Each plant is simulated with ASM2d for 60 days, on a load that rises by a third, so that its sludge
grows. A record is its daily means with noise: every meter has a bias of its own, and each value a
scatter of 3 % for a flow and 8 % for a sample. Phosphorus is sampled twice a week.
"""

import sys
import tempfile
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

import calib
from calib.balances.meters import USUAL_ERROR, Meter
from calib.balances.window import Window
from calib.study import Study
from calib.study.plant.layout import with_profile

# A batch reactor's decanting takes a sample every minute to add up.
DAYS, STEPS = 60, 1440
AERATED = {"volume": 900, "DO": 2}
TANKS = {"a": {"volume": 300}, "b": AERATED}
LOOP = {"settler": {"non_settleable": 0.003}, "return_sludge": {"flow": 1500}}
WASTE = {"waste": {"flow": 45}}
IRON = {"dosing": {"iron": {"to": "b", "metal": "Fe", "dose": 10}}}
PHASES = {"fill": 60, "mix": 45, "react": 150, "settle": 50, "decant": 45, "waste": 10}
LIQUOR = {"to": "a", "flow": 60, "components": {"S_NH4": 300, "S_PO4": 50, "S_ALK": 30}}
PLANTS: dict[str, dict[str, Any]] = {
    "settler": LOOP | WASTE | {"tanks": TANKS},
    "waste from a tank, iron": LOOP | IRON | {"tanks": TANKS, "waste": {"flow": 100, "from": "b"}},
    "primary, side stream, dose": LOOP
    | WASTE
    | {
        "tanks": TANKS,
        "primary": {"removal": 0.3},
        "inflows": {"liquor": LIQUOR},
        "dosing": {"acetate": {"to": "a", "flow": 20, "components": {"S_A": 6000, "S_PO4": 40}}},
    },
    "step feed, blanket": LOOP
    | WASTE
    | IRON
    | {
        "tanks": {"a": {**AERATED}, "b": AERATED | {"feed": {"ratio": 0.5}}},
        "settler": {"non_settleable": 0.003, "blanket": 100},
    },
    "lanes, one out for a time": LOOP
    | WASTE
    | IRON
    | {
        "tanks": {"a": AERATED | {"out_of_service": [20, 40]}, "b": {**AERATED}},
        "lanes": {"east": {"tanks": "a", "share": 0.4}, "west": {"tanks": "b", "share": "rest"}},
    },
    "membrane": IRON
    | {
        "tanks": {"a": {"volume": 400, "DO": 1}, "b": {"volume": 200, "DO": 4}},
        "recycles": {"back": {"from": "b", "to": "a", "ratio": 3}},
        "membrane": {},
        "waste": {"flow": 35},
    },
    "batch reactor": IRON
    | {
        "tanks": {"b": {"volume": 1800, "DO": 2}},
        "sbr": {"timetable": [{name: f"{minutes} min"} for name, minutes in PHASES.items()]},
        "waste": {"flow": 35},
    },
}
# Its effluent takes most of the phosphorus, so that the balance says little of the wastage.
NO_REMOVAL = LOOP | {"tanks": {"b": {"volume": 1800, "DO": 2}}, "waste": {"flow": 35}}


@dataclass(frozen=True)
class Truth:
    """A study that reads a plant's exact daily means, and that plant's sludge age."""

    study: Study
    sludge_age: float


def simulated(folder: Path, plant: dict[str, Any]) -> Truth:
    random, days = np.random.default_rng(0), pd.RangeIndex(DAYS, name="day")
    flow = np.linspace(1700, 2300, DAYS) * random.uniform(0.85, 1.15, DAYS)
    log = pd.DataFrame({"Q": flow, "TP": 8 * random.uniform(0.9, 1.1, DAYS)}, days)
    influent = {"flow": "Q", "COD": 450, "TN": 45, "NH4": 28, "TP": "TP"}
    content = {
        "model": "asm2d",
        "data": {"log": {"file": "log.csv", "time": "day", "synthetic": True}},
        "influent": influent
        | {"fractions": {"S_I": 0.05, "S_S": 0.25, "X_I": 0.15, "X_S": "rest"}},
        "plant": plant,
        "initial": {"days": 3},
    }
    study = _loaded(folder, content, log)
    outputs = [name for name in study.outputs if name.endswith((".flow", ".TSS", ".TP", ".volume"))]
    run = study.simulate(None, outputs, (np.arange(DAYS * STEPS) + 0.5) / STEPS)

    def daily(name: str) -> np.ndarray:
        return run[name].values.reshape(DAYS, STEPS)

    names = ["effluent.flow", "waste.flow", "effluent.TSS", "waste.TSS", "effluent.TP", "waste.TP"]
    names += ["underflow.TSS"] * ("settler" in plant) + ["primary.TP"] * ("primary" in plant)
    for name in names:
        weights = (
            1 + 0 * daily(name) if name.endswith("flow") else daily(f"{name.split('.')[0]}.flow")
        )
        log[name] = np.average(daily(name), axis=1, weights=weights)
    # At 03:00, when a batch reactor is full and mixed.
    log["b.TSS"] = daily("b.TSS")[:, STEPS // 8]
    measured = {name: name for name in (*names, "b.TSS")}
    held = sum(
        daily(f"{name}.TSS")
        * (daily(f"{name}.volume") if f"{name}.volume" in run else tank["volume"])
        for name, tank in plant["tanks"].items()
    )
    held += plant.get("settler", {}).get("blanket", 0) * daily("waste.TSS")
    leaving = sum(daily(f"{place}.flow") * daily(f"{place}.TSS") for place in ("waste", "effluent"))
    study = _loaded(folder, content | {"balances": {"measured": measured}}, log)
    return Truth(study, float(np.mean(held) / np.mean(leaving)))


def _loaded(folder: Path, content: dict[str, Any], log: pd.DataFrame) -> Study:
    log.to_csv(folder / "log.csv")
    YAML().dump(content, folder / "study.yaml")
    return calib.load_study(folder / "study.yaml", jobs=1)


def misread(study: Study, fault: float) -> Study:
    meters = dict(study.metering.meters)
    meters["waste.flow"] = replace(meters["waste.flow"], values=fault * meters["waste.flow"].values)
    return replace(study, meters=replace(study.metering, meters=meters))


def recorded(meter: Meter, name: str, bias: float, random: np.random.Generator) -> Meter:
    """With noise. The study states its error, unless the bias is the usual one."""
    count = len(meter.values)
    kept = np.isin(np.arange(count) % 7, (0, 3) if name.endswith(".TP") else range(7))
    scatter = (0.03 if name.endswith("flow") else 0.08) * (count > 1)
    factors = (1 + bias * random.normal()) * (1 + scatter * random.normal(size=count))
    share = None if bias == USUAL_ERROR else float(np.hypot(bias, scatter / kept.sum() ** 0.5))
    parts = meter.starts[kept], meter.ends[kept], (meter.values * factors)[kept]
    return Meter(*parts, meter.source, share, is_listed=True)


def trials(truth: Truth, bias: float, fault: float, count: int, seed: int = 0) -> pd.DataFrame:
    """A row for each record. Errors of the sludge age are shares of the true one."""
    random, rows, study = np.random.default_rng(seed), [], misread(truth.study, fault)
    layout = with_profile(study.metering.layout, study.record, study.plant_simulator)
    for _ in range(count):
        meters = {k: recorded(one, k, bias, random) for k, one in study.metering.meters.items()}
        window = Window.of(layout, meters, 0, DAYS)
        age, sd = window.sludge_age
        rows.append(
            {
                "fails": not window.diagnosis.whole.passed,
                "set aside": "waste.flow" in window.diagnosis.set_aside,
                "error": abs(age / truth.sludge_age - 1),
                "as read": abs(window.age_as_read / truth.sludge_age - 1),
                "covered": abs(age - truth.sludge_age) <= 1.96 * sd,
            }
        )
    return pd.DataFrame(rows)


def main(records: int = 50) -> None:
    warnings.simplefilter("ignore", calib.CalibWarning)
    truths = []
    print("| Plant, with exact meters | Sludge age (d) | Found | Waste meter 30 % high | Low |")
    for name, plant in (PLANTS | {"no phosphorus removal": NO_REMOVAL}).items():
        with tempfile.TemporaryDirectory() as folder:
            truths.append(truth := simulated(Path(folder), plant))
        found = [calib.reconcile(misread(truth.study, x))["sludge_age"] for x in (1, 1.3, 0.7)]
        print(f"| {name} | {truth.sludge_age:.2f} |", *(f"{x.item():.2f} |" for x in found))
    print(f"\nPer cent of {records} records of each plant that removes phosphorus")
    columns = "Fails | Set aside | Median error | as read | Within 10 % | as read | Covered"
    print(f"| Bias | Waste meter | {columns} |")
    for bias in (0.02, USUAL_ERROR):
        for fault in (1, 1.3, 0.7):
            each = [trials(one, bias, fault, records, i) for i, one in enumerate(truths[:-1])]
            own, errors = pd.concat(each), ["error", "as read"]
            shares = [*own[["fails", "set aside"]].mean(), *own[errors].median()]
            shares += [*(own[errors] <= 0.1).mean(), own["covered"].mean()]
            print(f"| {bias:.0%} | {fault:g} |", *(f"{100 * x:.1f} |" for x in shares))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
