"""Parts that do nothing. Each function adds one to a draft, if it can stand there."""

from dataclasses import replace

from random_studies.amounts import CONCENTRATION, FLOW, MASS, SHARE, Amount, Moment, minutes


def with_idle_parts(draft, dice):
    draft = draft.but()
    for part in dice.sample(_PARTS, 3):
        part(draft, dice.pick(list(draft.tanks)))
    return draft


def _add(draft, section, name, record):
    draft.plant.setdefault(section, {})[name] = record


def _no_solution(draft, tank):
    if draft.layout != "batch":
        held = {draft.model.substrate: Amount(1e5, CONCENTRATION)}
        _add(draft, "dosing", "dry", {"to": tank, "flow": Amount(0, FLOW), "components": held})


def _no_shot(draft, tank):
    adds = {draft.model.substrate: Amount(0, CONCENTRATION)}
    _add(draft, "dosing", "blank", {"to": tank, "at": [Moment(1.5)], "adds": adds})


def _no_metal(draft, tank):
    _add(draft, "dosing", "unsalted", {"to": tank, "metal": "Fe", "mass": Amount(0, MASS)})


def _no_inflow(draft, tank):
    if draft.layout != "batch":
        held = {draft.model.ammonium: Amount(500, CONCENTRATION)}
        _add(draft, "inflows", "shut", {"to": tank, "flow": Amount(0, FLOW), "components": held})


def _no_recycle(draft, tank):
    if draft.layout != "batch" and tank != (first := next(iter(draft.tanks))):
        _add(draft, "recycles", "still", {"from": tank, "to": first, "ratio": Amount(0, SHARE)})


def _no_removal(draft, tank):
    if draft.layout != "batch":
        draft.plant.setdefault("primary", {"removal": Amount(0, SHARE)})


def _no_pattern(draft, tank):
    if draft.layout != "batch":
        flat = {"amplitude": Amount(0, SHARE), "peak": Amount(9)}
        draft.content["influent"].setdefault("pattern", flat)


def _no_dilution(draft, tank):
    if draft.layout != "batch":
        none = {"exponent": Amount(0), "flow": Amount(100, FLOW)}
        draft.content["influent"].setdefault("dilution", none)


def _no_mixing(draft, tank):
    if draft.layout != "batch" and len(draft.tanks) > 1 and "lanes" not in draft.plant:
        draft.plant.setdefault("back_mixing", {"ratio": Amount(0, SHARE)})


def _air_always_on(draft, tank):
    if draft.tanks[tank].keys() & {"kLa", "air"} and not draft.is_cyclic:
        draft.tanks[tank]["aerated"] = Amount(1)


def _service_after_the_end(draft, tank):
    has_spare = len(draft.tanks) > len(draft.drained) + 1
    if draft.layout != "batch" and has_spare and "DO" not in draft.tanks[tank]:
        draft.tanks[tank].setdefault("out_of_service", [[Moment(40), Moment(50)]])


def _never_out(draft, tank):
    if draft.layout != "batch":
        draft.tanks[tank].setdefault("out_of_service", False)


def _true_probe(draft, tank):
    if probe := draft.get("observations.probe"):
        probe.setdefault("sensor", {"gain": Amount(1), "lag": minutes(0)})


def _exclusion_before_the_start(draft, tank):
    if draft.tables:
        draft.content.setdefault("exclude", []).append({"period": [Moment(-9), Moment(-8)]})


def _one_lane(draft, tank):
    if draft.layout not in ("batch", "sbr") and "lanes" not in draft.plant:
        draft.plant["lanes"] = {"only": {"tanks": list(draft.tanks), "share": "rest"}}


def _equal_split(draft, tank):
    """Half of a lone tank becomes a lane of its own, which shows in the outputs of the plant."""
    plant, record = draft.plant, draft.tanks[tank]
    is_alone = len(draft.tanks) == 1 and not plant.keys() & {"inflows", "dosing", "controllers"}
    is_named = "from" in plant.get("waste", ()) or "to" in plant.get("return_sludge", ())
    is_free = not (is_named or record.keys() & {"air", "switched"} or draft.get("initial.tanks"))
    is_free = is_free and "plant.tanks" not in repr(draft.content.get("tied"))
    if draft.layout == "settler" and is_alone and is_free and "lanes" not in plant:
        half = record | {"volume": replace(record["volume"], value=record["volume"].value / 2)}
        plant["tanks"] = {tank: half, "half": dict(half)}
        plant["lanes"] = {
            f"to_{k}": {"tanks": [k], "share": Amount(0.5, SHARE)} for k in plant["tanks"]
        }


_PARTS = (
    _no_solution,
    _no_shot,
    _no_metal,
    _no_inflow,
    _no_recycle,
    _no_removal,
    _no_pattern,
    _no_dilution,
    _no_mixing,
    _air_always_on,
    _service_after_the_end,
    _true_probe,
    _never_out,
    _exclusion_before_the_start,
    _one_lane,
    _equal_split,
)
