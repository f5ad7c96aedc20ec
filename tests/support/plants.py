"""Small studies for tests. Every series here is synthetic."""

import copy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[2]
SHANGHAI = ROOT / "studies" / "shanghai" / "study.yaml"
MODELS = [
    "asm1",
    "asm1_corrected",
    "asm1_dual",
    "asm1_2n",
    "asm2",
    "asm2cn",
    "asm2cn_snd",
    "asm2d",
    "asm3",
]

# The plant of the ASM2CN paper, on constant influent.
ONE_TANK = {
    "model": "asm2cn",
    "temperature": 20,
    "influent": {
        "flow": 55000,
        "COD": 300,
        "TN": 45,
        "NH4": 30,
        "fractions": {"S_I": 0.055, "S_S": 0.22, "X_I": 0.31, "X_BH": 0.074, "X_S": "rest"},
    },
    "plant": {
        "tanks": {"tank": {"volume": 12960, "DO": 2}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 0.6},
        "waste": {"srt": 8},
    },
}

TWO_TANKS = {
    "model": "asm1_corrected",
    "temperature": "T",
    "influent": {
        "flow": "Q",
        "COD": "COD",
        "TN": "TN",
        "NH4": "NH4",
        "fractions": {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": "rest"},
    },
    "plant": {
        "tanks": {"anoxic": {"volume": 3000}, "aerobic": {"volume": 6000, "kLa": 200}},
        "recycles": {"internal": {"from": "aerobic", "to": "anoxic", "ratio": 3}},
        "settler": {"type": "point", "non_settleable": 0.002},
        "return_sludge": {"ratio": 1},
        "waste": {"srt": 15},
    },
}

BSM1_INFLUENT = {
    "S_I": 30,
    "S_S": 69.5,
    "X_I": 51.2,
    "X_S": 202.32,
    "X_BH": 28.17,
    "S_NH": 31.56,
    "S_ND": 6.95,
    "X_ND": 10.59,
    "S_ALK": 7,
}

BSM1 = {
    "model": "asm1",
    "parameter_set": "bsm1",
    "temperature": 15,
    "influent": {"flow": 18446, "components": BSM1_INFLUENT},
    "plant": {
        "DO_saturation": 8,
        "tanks": {
            "tank1": {"volume": 1000},
            "tank2": {"volume": 1000},
            "tank3": {"volume": 1333, "kLa": 240},
            "tank4": {"volume": 1333, "kLa": 240},
            "tank5": {"volume": 1333, "kLa": 84},
        },
        "recycles": {"internal": {"from": "tank5", "to": "tank1", "flow": 55338}},
        "settler": {"type": "takacs", "area": 1500, "height": 4, "layers": 10, "feed_layer": 5},
        "return_sludge": {"flow": 18446},
        "waste": {"flow": 385},
    },
}

# A substance that decays at first order: everything about it has a closed form.
DECAY_MODEL = """
name: decay
components:
  A: {unit: g/m3, phase: soluble, COD: 1}
  B: {unit: g/m3, phase: soluble, COD: 1}
parameters:
  k: {unit: 1/d, range: [0.01, 10], theta: 1.07}
parameter_sets:
  guess: {source: invented for tests, temperature: 20, values: {k: 1}}
processes:
  decay: {rate: k * A, stoichiometry: {A: -1, B: 1}}
"""

DECAY_TANK = {
    "model": "decay.yaml",
    "temperature": 20,
    "influent": {"flow": 100, "components": {"A": 10}},
    "plant": {"tanks": {"tank": {"volume": 200}}},
}


def changed(study, **changes):
    """A copy with each `a__b=value` set at that path. None removes the key."""
    study = copy.deepcopy(study)
    for path, value in changes.items():
        *parents, last = path.split("__")
        holder = study
        for key in parents:
            holder = holder.setdefault(key, {})
        if value is None:
            holder.pop(last, None)
        else:
            holder[last] = value
    return study


def daily_log(days=20, seed=0):
    random = np.random.default_rng(seed)

    def about(mean):
        return (mean * random.uniform(0.75, 1.25, days)).round(2)

    columns = {"Q": about(18000), "COD": about(400), "TN": about(55), "NH4": about(24)}
    dates = pd.date_range("2021-03-01", periods=days, name="date")
    return pd.DataFrame(columns | {"T": about(16)}, dates)


def write_study(folder, content, table=None):
    folder.mkdir(parents=True, exist_ok=True)
    if table is not None:
        table.to_csv(folder / "log.csv")
        content = {"data": {"log": {"file": "log.csv", "time": table.index.name}}} | content
    (folder / "decay.yaml").write_text(DECAY_MODEL)
    (folder / "solids.yaml").write_text(SOLIDS_MODEL)
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False
    yaml.dump(content, folder / "study.yaml")
    return folder / "study.yaml"


def measured_decay(sigma=0.05, days=60, k=0.8, seed=3):
    """A study of DECAY_TANK at steady state, where A = 10/(1 + 2k), and its noisy table."""
    noise = sigma * np.random.default_rng(seed).standard_normal(days)
    table = pd.DataFrame({"A": 10 / (1 + 2 * k) + noise}, pd.RangeIndex(days, name="day"))
    study = changed(
        DECAY_TANK,
        observations={"tank.A": {"column": "A", "error": {"autocorrelation": False}}},
        periods={"calibration": [0, 39], "validation": [40, days]},
        estimate={"k": {"bounds": [0.1, 5]}},
    )
    return study, table


def command(*arguments, **options):
    """Run calib in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "calib", *map(str, arguments)],
        capture_output=True,
        text=True,
        encoding="utf-8",
        **options,
    )


def no_pictures():
    """Drawing takes half the time of a small run, so tests of other things leave it out."""
    from calib.report import page

    block = page._block
    return mock.patch.object(
        page, "_block", lambda item: block([] if type(item) is tuple else item)
    )


def solved_by(study, kind, rtol=None):
    """The same study with another solver or tolerance."""
    solver = kind(study.simulator.system, rtol, None)
    return replace(study, simulator=replace(study.simulator, solver=solver))


def plausible_draws(study, count, seed=0):
    """Every kinetic parameter, across the whole of its range."""
    random, parameters = np.random.default_rng(seed), study.model.definition.parameters
    return {name: np.exp(random.uniform(*np.log(p.range), count)) for name, p in parameters.items()}


def assert_within_peak_share(run, reference):
    """Within 0.5 % of each output's peak, or 1 % for solids; or else within 0.001 g/m3."""
    for name in reference:
        share = 0.01 if name.endswith("TSS") else 0.005
        limit = np.maximum(share * abs(reference[name]).max("time"), 1e-3)
        error = abs(run[name].values - reference[name]).max("time", skipna=False)
        assert (error <= limit).all(), f"{name}: {float((error / limit).max()):.2f} of the limit"


def revised(study, **keys):
    """The study with these top-level keys instead."""
    return study.rebind(replace(study.document, content={**study.document.content, **keys}))


FLASK = changed(DECAY_TANK, influent=None, initial={"components": {"A": 100}}, solver__rtol=1e-9)
UNSURE = changed(DECAY_TANK, time={"end": 60}, estimate={"k": [0.5, 1.5]})
LIMIT = {"permit": {"output": "tank.A", "max": 4}}


def days(values):
    return pd.Index(values, name="day")


# One small aerated tank of ASM1, on constant influent.
SMALL = {
    "model": "asm1",
    "temperature": 20,
    "influent": {
        "flow": 1000,
        "components": {"S_I": 30, "S_S": 70, "X_I": 50, "X_S": 200}
        | {"S_NH": 30, "S_ND": 7, "X_ND": 10, "S_ALK": 7},
    },
    "plant": {
        "tanks": {"tank": {"volume": 1000, "DO": 2}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 1},
        "waste": {"srt": 15},
    },
}

# The decaying substance beside inert solids, so that it can have a settler and a wastage.
SOLIDS_MODEL = DECAY_MODEL.replace(
    "parameters:",
    "  X: {unit: g/m3, phase: particulate, COD: 1, N: 0.1}\n"
    "measured:\n  TSS: {unit: g TSS/m3, value: X}\nparameters:",
).replace("name: decay", "name: solids")

SETTLED = {
    "model": "solids.yaml",
    "temperature": 20,
    "influent": {"flow": 1000, "components": {"A": 10, "X": 200}},
    "plant": {
        "tanks": {"tank": {"volume": 1000}},
        "settler": {"type": "point"},
        "return_sludge": {"ratio": 1},
        "waste": {"flow": 100, "from": "tank"},
    },
}


def minutes(first, last):
    """The middle of every minute, in days."""
    return (np.arange(round(1440 * first), round(1440 * last)) + 0.5) / 1440
