"""Tanks, lanes, what keeps the sludge, and the pipes between them."""

import numpy as np

from random_studies import amounts as a
from random_studies.amounts import FLOW, SHARE, VOLUME, Amount, Moment, minutes
from random_studies.draft import INFLOW
from random_studies.keys import is_offered

_LAYOUTS = {"settler": 55, "sbr": 18, "membrane": 14, "chemostat": 6, "batch": 7}
# In minutes. The last wastes mixed liquor, and the others the blanket.
TIMETABLES = [
    {"fill": 60, "mix": 30, "react": 180, "settle": 40, "decant": 40, "waste": 10},
    {"aerated_fill": 120, "react": 210, "settle": 60, "decant": 60, "waste": 10, "idle": 20},
    {"fill": 90, "react": 250, "waste": 20, "settle": 60, "decant": 60},
]
# The hours of a reactor that is run by its logged signals.
FILLING, AERATING = np.array([1, 0, 0, 0, 0, 0]), np.array([0, 1, 1, 1, 0, 0])
_SETTLED, _DECANTING = np.array([0, 0, 0, 0, 1, 1]), np.array([0, 0, 0, 0, 0, 1])


def add_tanks(draft, dice):
    draft.layout = layout = dice.pick(_LAYOUTS)
    has_lanes = layout not in ("sbr", "batch") and dice.chance(0.3)
    names = ["a"] if layout == "sbr" else list("abc"[: dice.pick({1: 4, 2: 4, 3: 1})])
    if has_lanes:
        names = ["a"] * dice.chance(0.3) + ["east", "west"]
        names += ["z"] * (layout == "membrane" or dice.chance(0.2))
    total = {"sbr": 1.1, "chemostat": 2.5}.get(layout, 0.8) * INFLOW
    volumes = dice.series(len(names), 0.25) * total / len(names)
    tanks = {k: {"volume": Amount(x, VOLUME)} for k, x in zip(names, volumes, strict=True)}
    draft.content["plant"] = {"tanks": tanks}
    if has_lanes:
        draft.plant["lanes"] = _lanes(draft, dice)
    if len(names) > 1 and layout != "batch" and dice.chance(0.6 if has_lanes else 0.25):
        # A membrane cannot work from a drained tank.
        name = dice.pick(names[:-1] if layout == "membrane" else names)
        first, length = dice.own.pick([0.5, 0.75, 1]), dice.own.pick([0.5, 1.25, 5])
        tanks[name]["out_of_service"] = [[Moment(first), Moment(first + length)]]
    if layout in _SEPARATORS:
        draft.plant[layout] = _SEPARATORS[layout](draft, dice)


def _lanes(draft, dice):
    share, way = dice.between(0.35, 0.65), dice.pick(["rest", "shares", "flows"])
    lanes = {"left": {"tanks": ["east"]}, "right": {"tanks": ["west"]}}
    metered = draft.layout == "settler" and "a" not in draft.tanks and dice.chance(0.3)
    for (name, lane), own in zip(lanes.items(), (share, 1 - share), strict=True):
        if way == "flows":
            lane["flow"] = draft.varying(dice, f"Q_{name}", own * INFLOW, FLOW)
        else:
            lane["share"] = "rest" if (way, name) == ("rest", "right") else Amount(own, SHARE)
        if metered:
            lane["return_flow"] = draft.varying(dice, f"R_{name}", own * INFLOW, FLOW)
    return lanes


def _settler(draft, dice):
    settler = dice.some({"blanket": {"volume": Amount(dice.between(20, 60), VOLUME)}}, 0.2)
    kind = dice.pick(
        {"point": 70, "layered": 15 * is_offered("Settler.type=layered"), "takacs": 15}
    )
    if kind == "point":
        escaping = {"non_settleable": Amount(dice.between(0, 0.004), SHARE)}
        area = {"area": Amount(dice.between(40, 80), a.AREA)}
        return settler | {"type": "point"} | dice.some(escaping, 0.6) | dice.some(area)
    layers = dice.pick(range(3, 12) if kind == "takacs" else range(5, 25))
    settler |= {
        "type": kind,
        "area": Amount(dice.between(120, 180), a.AREA),
        "height": Amount(dice.between(3, 5), a.LENGTH),
        "layers": layers,
    }
    settling = {"v0": Amount(474, a.SPEED), "r_h": Amount(0.000576, a.PER_SOLIDS)}
    if dice.chance(0.4):
        settling = {"SVI": draft.varying(dice, "SVI", dice.between(80, 130), a.SETTLED_VOLUME)}
    others = {
        "feed_layer": layers // 2 + 1,
        "f_ns": Amount(dice.between(0.001, 0.003), SHARE),
    }
    own = {
        "takacs": {
            "v0_max": Amount(250, a.SPEED),
            "r_p": Amount(0.00286, a.PER_SOLIDS),
            "X_t": Amount(3000, a.CONCENTRATION),
        },
        "layered": {
            "X_c": Amount(dice.between(3500, 7000), a.CONCENTRATION),
            "compression": Amount(dice.between(0.1, 0.8), a.LENGTH),
            "carry_over": Amount(dice.between(5, 20), a.CONCENTRATION),
        },
    }
    return settler | dice.some(settling | others | own[kind])


def _membrane(draft, dice):
    return dice.some({"passing": Amount(dice.between(0, 1e-3), SHARE)})


def _sbr(draft, dice):
    # A cycle brings a quarter or a third of the day's flow, so the fullest of these overflow.
    full = draft.volume * 1.12 + dice.between(0.1, 0.5) * INFLOW
    optional = {
        "full": Amount(full, VOLUME),
        "SVI": Amount(dice.between(70, 120), a.SETTLED_VOLUME),
        "non_settleable": Amount(dice.between(0, 0.004), SHARE),
        "settled_activity": Amount(dice.between(0.1, 0.5), SHARE),
    }
    decanter = {"decant_flow": Amount(dice.between(16, 20) * INFLOW, FLOW)}
    if dice.chance(0.3):
        signals = {"settled": _SETTLED, "decant": _DECANTING}
        signals = {name: draft.hourly(name, hours) for name, hours in signals.items()}
        return dice.some(optional) | decanter | {"signals": signals}
    phases = [{name: minutes(length)} for name, length in dice.pick(TIMETABLES).items()]
    start = {"start": minutes(5 * dice.own.pick(range(60)))}
    return dice.some(optional | decanter | start) | {"timetable": phases}


_SEPARATORS = {"settler": _settler, "membrane": _membrane, "sbr": _sbr}


def _pumped(draft, dice, name, ratio, may_be_fixed=True):
    if may_be_fixed and dice.chance(0.4):
        return {"flow": draft.varying(dice, name, ratio * INFLOW, FLOW)}
    return {"ratio": Amount(ratio, SHARE)}


def add_pipes(draft, dice):
    if draft.layout == "batch":
        return
    plant, names = draft.plant, list(draft.tanks)
    if dice.chance(0.15):
        plant["primary"] = {"removal": draft.varying(dice, "Cut", dice.between(0.1, 0.4), SHARE)}
        draft.sludge *= 0.9
    if draft.layout == "settler":
        plant["return_sludge"] = _pumped(draft, dice, "RAS", dice.between(0.7, 1.2))
        if "lanes" not in plant and dice.chance(0.2):
            plant["return_sludge"]["to"] = names[0]
    if draft.layout == "membrane" and len(names) > 1:
        # Nothing else takes the sludge back from the membrane's tank.
        firsts = ["east", "west"] if names[0] == "east" else names[:1]
        for first in firsts:
            back = _pumped(draft, dice, f"Q_to_{first}", dice.between(2, 4))
            plant.setdefault("recycles", {})[f"to_{first}"] = {
                "from": names[-1],
                "to": first,
            } | back
    elif names[0] == "a" and len(names) > 1 and dice.chance(0.5):
        # A lane cannot send back more than it gets.
        ratio = dice.between(0.2, 0.6) if "lanes" in plant else dice.between(0.5, 3)
        back = _pumped(draft, dice, "Q_back", ratio, "lanes" not in plant)
        plant["recycles"] = {"back": {"from": dice.pick(names[1:]), "to": "a"} | back}
    if {"a", "b"} <= {*names} and "lanes" not in plant and dice.chance(0.3):
        among = dice.some({"tanks": names[:2]})
        plant["back_mixing"] = _pumped(draft, dice, "Q_mix", dice.between(0.3, 3)) | among
    if "b" in names and dice.chance(0.3):
        is_steady = draft.values_of(draft.get("influent.flow"), draft.every(1 / 24)).all()
        draft.tanks["b"]["feed"] = _pumped(draft, dice, "Q_b", dice.between(0.1, 0.3), is_steady)


def add_waste(draft, dice):
    if draft.layout not in _SEPARATORS:
        return
    age, names = dice.between(7, 12), list(draft.tanks)
    ways = {"srt": 3, "flow": 4, "MLSS": 2, "solids": draft.model.is_tiny}
    if draft.layout == "sbr":
        ways = {"srt": "timetable" in draft.plant["sbr"], "flow": 1}
    way, waste = dice.pick(ways), {}
    if draft.layout == "settler" and names[-1] != "west" and dice.chance(0.5):
        waste["from"] = dice.pick([names[-1], names[-1], "underflow"])
    is_thick = draft.layout == "sbr" or (
        draft.layout == "settler" and waste.get("from") != names[-1]
    )
    flow = draft.volume / age / (2 if is_thick else 1)
    mean, kind = {
        "srt": (age, a.DURATION),
        "flow": (flow, FLOW),
        "MLSS": (draft.sludge * age / draft.volume, a.CONCENTRATION),
        "solids": (draft.sludge / 1000, a.MASS),
    }[way]
    waste[way] = draft.varying(dice, "WAS", mean, kind, spread=0.05)
    if draft.get("plant.sbr.signals"):
        waste[way] = draft.hourly("WAS_pump", 6 * flow * _DECANTING, FLOW)
    elif way == "flow" and dice.chance(0.3):
        # Nothing is wasted on one day in three.
        days = np.floor(draft.every(draft.step)) != dice.own.pick([1, 2])
        waste[way] = draft.column("log", draft.step, "WAS", FLOW, 1.4 * flow * days)
    draft.plant["waste"] = waste
