"""Amendments of how the plant is built and run. Each needs equations of its own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.base.documents import Key
from calib.inputs.driving import FLOW
from calib.plant.schema import Tank
from calib.rivals.history import TIME_OF_DAY
from calib.steps.improve.amendment import Amendment, Oddness, estimate
from calib.study import Study

_, COMMON, POSSIBLE, _ = Oddness
_TANKS = ("plant", "tanks")
_NITROGEN = ("TN", "TKN", "NH4")
_TRACER = "do a tracer test, or measure ammonium along the tanks"
_PARTS = 3
# In m/d: a usual overflow rate at the mean flow. In g N/m3: the ammonium of digested sludge liquor.
_OVERFLOW, _LIQUOR = 18, 800


def _short(value: float) -> float:
    return float(f"{value:.2g}")


def _mean_flow(study: Study) -> float:
    """At the start of the run, in m3/d; zero for a batch."""
    if not study.record.influent:
        return 0.0
    return study.plant_simulator.evaluate(study.plant_simulator.system.select([FLOW]), None).item()


def _is_named(study: Study, prefix: str) -> bool:
    """Whether an estimate, a tie, a scenario or the like relies on a number of this part."""
    return prefix in repr(study.document.content) + repr([one.name for one in study.estimates])


def _volume(study: Study, tank: str) -> float:
    return study.simulator.settings[f"plant.tanks.{tank}.volume"].in_default_unit


def _largest(study: Study, tanks: list[str]) -> list[str]:
    return [max(tanks, key=lambda name: _volume(study, name))] if tanks else []


def sewer(study: Study) -> Iterator[Amendment]:
    if study.record.influent and not study.record.influent.sewer and (flow := _mean_flow(study)):
        for volume in (_short(share * flow) for share in (0.1, 0.4)):
            yield Amendment(
                "A sewer before the plant, whose wastewater a storm flushes out first",
                "add up the sewers and primary tanks, and sample the inlet through a storm",
                COMMON,
                {("influent", "sewer"): {"volume": volume}},
                (estimate("influent.sewer.volume", 0.005 * flow, volume, 1.5 * flow),),
                signs=(FLOW,),
            )


def dilution(study: Study) -> Iterator[Amendment]:
    influent = study.record.influent
    if influent and influent.flow.column and not influent.dilution:
        days = np.concatenate([one.days for one in study.observations])
        if (flow := np.median(study.simulator.inputs(days, as_measured=True)[FLOW])) > 0:
            yield Amendment(
                "An influent whose strength changes with the flow",
                "plot the influent's samples against the flow, and sample through a storm",
                COMMON,
                {("influent", "dilution"): {"exponent": 0, "flow": _short(flow)}},
                (estimate("influent.dilution.exponent", -1, 0, 1.2),),
                signs=(FLOW,),
            )


def primary(study: Study) -> Iterator[Amendment]:
    if study.record.influent and not study.record.plant.primary:
        yield Amendment(
            "A primary settler's removal of solids",
            "ask whether the influent is sampled before a primary settler or a fine screen",
            COMMON,
            {("plant", "primary"): {"removal": 0.2}},
            (estimate("plant.primary.removal", 0, 0.2, 0.75),),
            signs=("COD", "BOD5", "TSS"),
        )


def side_stream(study: Study) -> Iterator[Amendment]:
    plant, model = study.record.plant, study.model.definition
    names = [
        k for k in model.components if "NH4" in model.measured and k in model.measured["NH4"].names
    ]
    if names and not plant.inflows and not plant.lanes and (flow := _mean_flow(study)):
        start = _short(flow / 200)
        stream = {"to": next(iter(plant.tanks)), "flow": start, "components": {names[0]: _LIQUOR}}
        yield Amendment(
            "A side stream of ammonium, such as sludge liquor",
            "ask what returns from the sludge line, and whether it enters after the sampler",
            COMMON,
            {("plant", "inflows", "side_stream"): stream},
            (estimate("plant.inflows.side_stream.flow", 0, start, flow / 40),),
            signs=_NITROGEN,
        )


def back_mixing(study: Study) -> Iterator[Amendment]:
    plant = study.record.plant
    aerated = [name for name, tank in plant.tanks.items() if tank.has_aeration]
    ways: dict[str, dict[str, Any]] = {"the tanks": {}}
    if 1 < len(aerated) < len(plant.tanks):
        ways["the aerated tanks"] = {"tanks": aerated}
    for words, keys in ways.items() if len(plant.tanks) > 1 and not plant.back_mixing else ():
        yield Amendment(
            f"Back-mixing between {words}",
            _TRACER,
            COMMON,
            {("plant", "back_mixing"): {"ratio": 2} | keys},
            (estimate("plant.back_mixing.ratio", 0.1, 2, 40),),
            signs=(FLOW, ".air.", ".DO"),
        )


def _divisible(study: Study, aerated: bool) -> list[str]:
    """The largest such tank of those that nothing else in the study relies on."""
    plant = study.record.plant
    return _largest(
        study,
        [
            name
            for name, tank in plant.tanks.items()
            if tank.has_aeration == aerated
            and not (plant.sbr or tank.switched or tank.out_of_service)
            if not _is_named(study, f"plant.tanks.{name}.") and not _is_named(study, f"{name}.air_")
        ],
    )


def _divided(study: Study, name: str, parts: dict[str, dict[str, Any]]) -> dict[Key, Any]:
    """The last of the `parts` keeps the tank's name, and the first takes what entered it."""
    plant, (first, *_) = study.document.content["plant"], parts
    parts = {k: {x: own[x] for x in own if x != "feed" or k == first} for k, own in parts.items()}
    tanks: dict[str, Any] = {}
    for other, own in plant["tanks"].items():
        tanks |= parts if other == name else {other: own}
    edits: dict[Key, Any] = {_TANKS: tanks}
    keys: list[Key] = [(kind, k) for kind in plant if kind != "tanks" for k in _names(plant[kind])]
    for key, own in [(key, plant[key[0]][key[1]]) for key in keys] + [
        ((k,), plant[k]) for k in plant
    ]:
        if isinstance(own, dict) and own.get("to") == name:
            edits["plant", *key, "to"] = first
        if isinstance(own, dict) and name in (listed := own.get("tanks", ())):
            edits["plant", *key, "tanks"] = [
                x for k in listed for x in (parts if k == name else [k])
            ]
    return edits


def _names(section: Any) -> list[str]:
    return list(section) if isinstance(section, dict) else []


def _part(study: Study, name: str, tank: Tank) -> dict[str, Any]:
    own = study.document.content["plant"]["tanks"][name]
    own = own | {"volume": round(_volume(study, name) / _PARTS, 6)}
    if tank.air and (flow := tank.air.flow):
        key, whole = ("scale", flow.scale or 1) if flow.value is None else ("value", flow.value)
        share = flow.model_dump(exclude_unset=True, exclude_none=True) | {key: whole / _PARTS}
        own["air"] = own["air"] | {"flow": share}
    return own


def split(study: Study) -> Iterator[Amendment]:
    for name in (*_divisible(study, True), *_divisible(study, False)):
        names = [f"{name}_{k}" for k in range(1, _PARTS)]
        parts = dict.fromkeys([*names, name], _part(study, name, study.record.plant.tanks[name]))
        if not study.record.plant.tanks.keys() & names:
            yield Amendment(
                f"The tank {name} split into {_PARTS} in series",
                f"see whether {name} is long and narrow; {_TRACER}",
                COMMON,
                _divided(study, name, parts),
                signs=(FLOW, *_NITROGEN, TIME_OF_DAY),
            )


def unaerated(study: Study) -> Iterator[Amendment]:
    for name in _divisible(study, True):
        own, whole = study.document.content["plant"]["tanks"][name], _volume(study, name)
        part, start = f"{name}_unaerated", _short(whole / 5)
        feed = {key: own[key] for key in own if key == "feed"}
        parts = {part: {"volume": start} | feed, name: own}
        tie = f"{whole:.10g} - `plant.tanks.{part}.volume`"
        if part not in study.record.plant.tanks:
            yield Amendment(
                f"A part of the tank {name} that is unaerated",
                f"measure the DO along {name}, and near its floor",
                COMMON,
                _divided(study, name, parts) | {("tied", f"plant.tanks.{name}.volume"): tie},
                (estimate(f"plant.tanks.{part}.volume", whole / 50, start, 0.6 * whole),),
                signs=("COD", "BOD5"),
            )


def layered(study: Study) -> Iterator[Amendment]:
    settler, flow = study.record.plant.settler, _mean_flow(study)
    if settler and settler.type == "point" and flow and not _is_named(study, "plant.settler."):
        given = study.document.content["plant"]["settler"]
        own = {"type": "layered", "area": _short(flow / _OVERFLOW), "height": 4, "f_ns": 0}
        own |= {key: given[key] for key in ("area", "blanket") if key in given}
        for index in (100, 160):
            yield Amendment(
                "A layered settler, which stores sludge in a storm",
                "enter the settlers' real area and depth, and measure the SVI",
                COMMON,
                {("plant", "settler"): own | {"SVI": index, "carry_over": 11}},
                (
                    estimate("plant.settler.SVI", 40, index, 300),
                    estimate("plant.settler.carry_over", 0, 11, 60),
                ),
                signs=(FLOW,),
            )


def ammonium_control(study: Study) -> Iterator[Amendment]:
    """In the largest tank whose aeration the study only assumes."""
    plant, logged = study.record.plant, {one.output for one in study.observations}
    oxygen = [k for k, one in study.model.definition.components.items() if one.role == "oxygen"]
    keys = {
        name: key
        for name, tank in plant.tanks.items()
        for key in ("DO", "kLa")
        if getattr(tank, key) and getattr(tank, key).value and not (tank.switched or tank.timer)
        if not logged & {f"{name}.{one}" for one in oxygen}
        if not _is_named(study, f"plant.tanks.{name}.{key}")
    }
    seen = [one.values.mean() for one in study.observations if one.output.endswith(".NH4")]
    level = _short(np.clip(np.median(seen or [1]), 0.3, 10))
    for name in _largest(study, list(keys)) if not (plant.controllers or plant.sbr) else ():
        adjust, own = f"plant.tanks.{name}.{keys[name]}", "plant.controllers.ammonium_control"
        usual = study.numbers[adjust]
        gain = -_short(usual / level / 3)
        controller = {"measure": f"{name}.NH4", "setpoint": level, "adjust": adjust}
        controller |= {"limits": [_short(usual / 10), _short(2 * usual)], "gain": gain}
        yield Amendment(
            f"Aeration of {name} that follows its ammonium",
            "ask how the air is controlled, and log the DO",
            POSSIBLE,
            {("plant", "controllers", "ammonium_control"): controller | {"integral_time": 2}},
            (
                estimate(f"{own}.setpoint", level / 4, level, 4 * level),
                estimate(f"{own}.gain", 10 * gain, gain, gain / 10),
            ),
            signs=(*_NITROGEN, "temperature"),
        )


STRUCTURES = (
    sewer,
    dilution,
    primary,
    side_stream,
    back_mixing,
    split,
    unaerated,
    layered,
    ammonium_control,
)
