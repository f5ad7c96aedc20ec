"""Air, what switches and controls it, and doses."""

from random_studies import amounts as a
from random_studies.amounts import CONCENTRATION, FLOW, SHARE, Amount, Like, Moment, minutes
from random_studies.keys import is_offered
from random_studies.layout import AERATING


def add_aeration(draft, dice):
    names = list(draft.tanks)
    # Only a first tank may go without, and not if it could be left alone in service.
    is_spare = len(names) > 1 + len(draft.drained)
    aerated = names[1:] if is_spare and names[0] == "a" and dice.chance(0.5) else names
    for name in aerated:
        draft.tanks[name] |= _supply(draft, dice, name)
    name = dice.pick(aerated)
    if draft.get("plant.sbr.signals"):
        draft.tanks[name]["aerated"] = draft.hourly("blower", AERATING)
    elif draft.layout != "sbr" and dice.chance(0.3):
        draft.tanks[name] |= _switch(draft, dice, name)
    elif draft.layout != "sbr" and "DO" not in draft.tanks[name] and dice.chance(0.4):
        _control(draft, dice, name)
    if dice.chance(0.15):
        saturation = draft.varying(dice, "Sat", dice.between(8, 10), CONCENTRATION, spread=0.05)
        draft.plant["DO_saturation"] = saturation
    for tank in (tank for tank in draft.tanks.values() if tank.keys() & {"DO", "kLa"}):
        depth = dice.some({"depth": Amount(dice.between(3, 6), a.LENGTH)})
        tank |= dice.some(
            {"air": {"efficiency": Amount(dice.between(0.08, 0.2), SHARE)} | depth}, 0.2
        )


def _supply(draft, dice, name):
    way, kla = dice.pick(["DO", "kLa", "air"]), dice.between(180, 300)
    if way == "DO":
        return {"DO": draft.varying(dice, f"DO_{name}", dice.between(1.5, 3), CONCENTRATION)}
    if way == "kLa":
        return {"kLa": draft.varying(dice, f"kLa_{name}", kla, a.RATE)}
    efficiency = dice.between(0.08, 0.15)
    flow = kla * draft.tanks[name]["volume"].value * 9.09 / (299 * efficiency)
    air = {
        "flow": draft.varying(dice, f"Air_{name}", flow, a.AIR),
        "efficiency": Amount(efficiency, SHARE),
    }
    depth = dice.some({"depth": Amount(dice.between(3, 6), a.LENGTH)}, 0.3)
    return {"air": air | (depth if is_offered("Air.depth") else {})}


def _switch(draft, dice, name):
    # A Takács settler's chatter moves the moments of a free switch, so no two runs would agree.
    may_switch = draft.layout != "batch" and draft.get("plant.settler.type") != "takacs"
    way = dice.pick({"timer": 5, "aerated": 3, "switched": 2 * may_switch})
    if way == "timer":
        on, off = dice.own.pick([(240, 120), (120, 60), (150, 90), (360, 120)])
        start = {"start": minutes(5 * dice.own.pick(range(48)))}
        return {"timer": {"on_for": minutes(on), "off_for": minutes(off)} | dice.some(start)}
    if way == "aerated":
        hours = dice.own.pick([[1, 1, 0], [0, 1, 1, 1], [1, 1, 1, 1, 0, 0]])
        blower = draft.hourly("blower", hours, table="blowers")
        if dice.own.chance(0.15):
            draft.tables["blowers"].keys["resample"] = minutes(360)
        return {"aerated": blower}
    on, off = (40, 15) if draft.model.is_tiny else (4, 2)
    levels = {"on_at": Amount(on, CONCENTRATION), "off_at": Amount(off, CONCENTRATION)}
    return {"switched": {"measure": f"{name}.{draft.model.pollutant}"} | levels}


def _control(draft, dice, name):
    adjust = f"plant.tanks.{name}." + ("kLa" if "kLa" in draft.tanks[name] else "air.flow")
    if not isinstance(given := draft.get(adjust), Amount):
        return
    controller = {
        "measure": f"{name}.{draft.model.oxygen}",
        "setpoint": draft.varying(dice, "DO_set", dice.between(1.5, 2.5), CONCENTRATION),
        "adjust": adjust,
        "limits": [Like(adjust, 0), Like(adjust, 2 * given.value)],
        "gain": Like(adjust, given.value * dice.between(0.05, 0.15)),
        "integral_time": minutes(dice.between(10, 30)),
    }
    tracking = dice.some({"tracking_time": minutes(dice.between(5, 15))})
    draft.plant["controllers"] = {"oxygen": controller | tracking}


def add_dosing(draft, dice):
    doses = dice.some({"carbon": _solution, "shot": _shot, "salt": _metal}, 0.2)
    if draft.layout == "batch":
        doses.pop("carbon", None)
    for name, dose in doses.items():
        target = {"to": dice.pick(list(draft.tanks))}
        draft.plant.setdefault("dosing", {})[name] = target | dose(draft, dice)


def _solution(draft, dice):
    flow = draft.varying(dice, "Q_carbon", dice.between(0.05, 0.2), FLOW)
    draft.sludge += 0.27 * 2e5 * draft.mean_of(flow)
    return {"flow": flow, "components": {draft.model.substrate: Amount(2e5, CONCENTRATION)}}


def _shot(draft, dice):
    """Before any tank is drained, where a rise in concentration would have no meaning."""
    adds = {draft.model.substrate: Amount(dice.between(10, 40), CONCENTRATION)}
    return {"at": [Moment(day) for day in dice.own.sample([0.125, 0.25, 0.375], 2)], "adds": adds}


def _metal(draft, dice):
    metal, grams = dice.pick(["Fe", "Al", "FeCl3", "alum"]), dice.between(2, 5)
    forms = {
        "mass": lambda: {"mass": draft.varying(dice, "Salt", grams, a.MASS)},
        "dose": lambda: {"dose": draft.varying(dice, "Salt", grams, CONCENTRATION)},
        "flow": lambda: {
            "flow": draft.varying(dice, "Salt", grams / 200, FLOW),
            "strength": Amount(2e5, CONCENTRATION),
        },
    }
    draft.sludge += 1500 * grams
    form = "mass" if draft.layout == "batch" else dice.pick(list(forms))
    return {"metal": metal} | forms[form]()
