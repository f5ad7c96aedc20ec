"""Synthetic exports in eight languages and seven styles of name, with the truth of each column."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

STYLES = ("plain", "no units", "snake", "camel", "capitals", "R", "historian")
# The m3/d in one of each.
FLOWS = {"m3/d": 1, "m3/h": 24, "L/s": 86.4, "MGD": 3785.41, "万m3/d": 1e4}
_CONCENTRATIONS: dict[str, dict[str, float]] = {
    "influent": {"COD": 520, "BOD5": 240, "TN": 52, "TKN": 50, "NH4": 36, "TP": 7, "TSS": 260},
    "effluent": {"COD": 32, "TN": 9, "NH4": 0.9, "NOx": 6.5, "TP": 0.7, "TSS": 8},
    "aerobic": {"NH4": 1.6, "NOx": 7, "DO": 1.9, "MLSS": 3500},
    "anoxic": {"NOx": 1.1},
    "return": {"MLSS": 7400},
}
_SHARES = {"influent": 1, "effluent": 0.98, "return": 0.85, "waste": 0.015, "recycle": 2.8}


@dataclass(frozen=True)
class Truth:
    """`role` is blank for a column that no study should use. `unit` is that of its numbers."""

    place: str
    what: str
    role: str
    usual: float
    unit: str
    remark: str = ""
    scatter: float = 0.15


@dataclass(frozen=True)
class MadeUp:
    language: str
    style: str
    frame: pd.DataFrame
    truths: list[Truth]


@cache
def words() -> dict[str, dict[str, Any]]:
    return YAML(typ="safe").load(Path(__file__).with_name("export_words.yaml"))


def made_up(seed: int) -> MadeUp:
    random = np.random.default_rng(seed)
    language = list(words())[seed % len(words())]
    own, style = words()[language], STYLES[seed // len(words()) % len(STYLES)]

    def choice(key: str) -> str:
        return str(random.choice(own[key].split("|"))) if key else ""

    flow_unit, inflow = str(random.choice(list(own["units"]))), 10 ** random.uniform(3.2, 5.3)
    truths = [one for one in _measured(random, inflow, flow_unit) if random.random() < 0.75]
    truths += [one for one in _decoys(inflow, flow_unit) if random.random() < 0.5]
    # A plant calls a place by one name throughout.
    places = {key: choice(key) for key in (*_SHARES, "aerobic", "anoxic")}
    order, columns = random.choice(own["order"]), dict[str, tuple[Truth, np.ndarray]]()
    step = random.choice(["D", "D", "h"])
    times = pd.date_range("2023-03-13", periods=60, freq=step, name=choice("date"))
    for i in random.permutation(len(truths)):
        one = truths[i]
        place, what = places.get(one.place) or choice(one.place), choice(one.what)
        name = order.format(place=place, what=what) if place else what
        unit = own["units"].get(one.unit, one.unit)
        name = _styled(f"{name} {choice(one.remark)}".strip(), unit, style, 100 + i)
        columns[name] = one, one.usual * random.lognormal(0, one.scatter, len(times))
    frame = pd.DataFrame({name: values.round(4) for name, (_, values) in columns.items()}, times)
    return MadeUp(language, style, frame, [one for one, _ in columns.values()])


def _measured(random: np.random.Generator, inflow: float, flow_unit: str) -> list[Truth]:
    truths = [
        Truth(place, "flow", f"{place}.flow", share * inflow / FLOWS[flow_unit], flow_unit)
        for place, share in _SHARES.items()
    ]
    for place, usuals in _CONCENTRATIONS.items():
        strength = random.lognormal(0, 0.25)
        for what, usual in usuals.items():
            in_grams = what == "MLSS" and random.random() < 0.4
            value = usual * strength / (1000 if in_grams else 1)
            role = f"{place}.{what.replace('MLSS', 'TSS')}"
            truths.append(Truth(place, what, role, value, "g/L" if in_grams else "mg/L"))
    is_american = flow_unit == "MGD"
    degrees = (61, "°F") if is_american else (16, "°C")
    air = (0.16 * inflow, "scfm") if is_american else (0.25 * inflow, "Nm3/h")
    place = str(random.choice(["", "influent", "aerobic"]))
    return [
        *truths,
        Truth(place, "temperature", "temperature", *degrees, scatter=0.05),
        Truth("", "air", "air", *air),
    ]


def _decoys(inflow: float, flow_unit: str) -> list[Truth]:
    flow = inflow / FLOWS[flow_unit]
    return [
        Truth("aerobic", "DO", "", 2, "mg/L", "wish", 0.05),
        Truth("effluent", "NH4", "", 3, "mg/L", "wish", 0),
        Truth("effluent", "TN", "", 15, "mg/L", "wish", 0),
        Truth("return", "flow", "", 0.8 * flow, flow_unit, "wish"),
        Truth("influent", "COD", "", 0.52 * inflow, "kg/d", "load"),
        Truth("influent", "TN", "", 0.052 * inflow, "kg/d", "load"),
        Truth("", "COD", "", 93, "%", "removal", 0.02),
        Truth("", "TN", "", 80, "%", "removal", 0.04),
        Truth("elsewhere", "flow", "", 0.03 * flow, flow_unit),
        Truth("elsewhere", "NH4", "", 600, "mg/L"),
        Truth("elsewhere", "TSS", "", 1500, "mg/L"),
        Truth("elsewhere", "temperature", "", 35, "°C", scatter=0.02),
        Truth("chemical", "flow", "", 40, "L/h"),
        Truth("", "weather", "", 13, "°C", scatter=0.3),
        *(Truth(place, "other", "", 7.3, "") for place in ("influent", "effluent", "aerobic")),
        *(Truth("", "alone", "", usual, "") for usual in (3, 110)),
    ]


def _styled(name: str, unit: str, style: str, number: int) -> str:
    full = f"{name} ({unit})" if unit else name
    plain = "".join(x for x in unicodedata.normalize("NFKD", name) if not unicodedata.combining(x))
    parts = re.findall(r"[^\W_]+", plain)
    camel = "".join(part[0].upper() + part[1:] for part in parts)
    in_name = re.findall(r"\w+", unicodedata.normalize("NFKC", unit).replace("°", "deg"))
    return {
        "plain": full,
        "no units": name,
        "snake": "_".join([*parts, *in_name]).lower(),
        "camel": camel + f" [{unit}]" * bool(unit),
        "capitals": f"{'_'.join(parts).upper()}_{number}" + f" ({unit})" * bool(unit),
        "R": re.sub(r"\W", ".", full),
        "historian": rf"\\PISRV01\Site7.{camel}.PV" + f" ({unit})" * bool(unit),
    }[style]
