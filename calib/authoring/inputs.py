"""The sections of a starter study that say what is simulated: influent, temperature and plant."""

from typing import Any

import numpy as np
import pandas as pd

from calib.authoring.drafting import Draft, combined, line, moments, others
from calib.authoring.guesses import IN_TANKS, Guess
from calib.authoring.meters import ceiling, inflows, sized, wholes

_TYPICAL = {"flow": 10_000, "COD": 400, "TN": 45, "NH4": 30}
_NO_COLUMN = "a guess; name a column if there is one"
# Grams of oxygen to supply for a gram of each load, and those that a m3 of air gives at 15 %.
_DEMAND = {"COD": 0.9, "BOD5": 1.8, "TN": 4.5, "TKN": 4.5}
_EFFICIENCY, _FROM_AIR = 0.15, 45
# A probe that usually reads less, in g/m3, is in a zone without air.
_UNAERATED = 0.15


def influent(draft: Draft) -> str:
    text, flows = "influent:\n", inflows(draft)
    if flows:
        first = flows[0]
        draft.span = first.written.index[0], first.written.index[-1]
        # Pumps may stand for an hour, but a day without sewage is a day without a reading.
        least = 0 if first.spacing < 0.4 else first.usual / 100
        cited = draft.cite("influent.flow", first, least, 10 * np.quantile(first.values, 0.9))
        text += line("flow", cited, first.doubt, others(flows))
    else:
        text += _typical(draft, "flow")
    found = _samples(draft)
    carbon = _better(draft, found, "COD", "BOD5")
    nitrogen = _better(draft, found, "TN", "TKN")
    stand_ins = {nitrogen: (found["NH4"], 1.5), "NH4": (found[nitrogen], 0.65)}
    for name in (carbon, nitrogen, "NH4"):
        other, scale = stand_ins.get(name, ([], 1))
        if found[name]:
            text += _sample(draft, name, found[name])
        elif other and draft.allows(f"influent.{name}"):
            draft.missing.append(f"the influent's {name}")
            text += line(name, _cited(draft, name, other[0], scale=scale), "a typical ratio")
        else:
            text += _typical(draft, name)
    text += line("COD_per_BOD5", 2, "a typical ratio") * (carbon == "BOD5")
    # These drive nothing, and serve the checks.
    for name in ("BOD5", "TSS"):
        if name != carbon and found[name]:
            text += _sample(draft, name, found[name])
    shares = {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": "rest"}
    text += line("fractions", shares, "typical shares of the COD")
    if flows and flows[0].is_probe:
        text += line("interpolation", "linear")
    if flows and any(
        own and not own[0].is_probe for own in map(found.get, stand_ins | {carbon: 0})
    ):
        text += line("smoothing", "30 d", "single samples are noisy; improve tries other widths")
    return text


def _samples(draft: Draft) -> dict[str, list[Guess]]:
    """The draft has no primary settler, so it takes the settled sewage if that was sampled."""
    carbon = (draft.covering(f"influent.{name}", name, "settled") for name in ("COD", "BOD5"))
    places = ("settled", "influent") if any(carbon) else ("influent", "settled")
    names = ("COD", "BOD5", "TN", "TKN", "NH4", "TSS")
    return {name: draft.find(f"influent.{name}", name, *places) for name in names}


def _better(draft: Draft, found: dict[str, list[Guess]], first: str, second: str) -> str:
    """The `first`, unless it was measured much less than the `second`."""
    if not (found[first] and found[second]):
        return second if found[second] else first
    one, other = found[first][0], found[second][0]
    is_shorter = draft.shortfall(one) and not draft.shortfall(other)
    is_raw = (one.place, other.place) == ("influent", "settled") and first == "COD"
    return second if is_shorter or is_raw or 5 * len(one.written) < len(other.written) else first


def _cited(draft: Draft, name: str, guess: Guess, **keys: Any) -> Any:
    return draft.cite(f"influent.{name}", guess, guess.usual / 100, guess.most, **keys)


def _sample(draft: Draft, name: str, found: list[Guess]) -> str:
    first = found[0]
    settled = "settled sewage, so the plant needs no primary" * (first.place == "settled")
    doubts = first.doubt, settled, draft.shortfall(first), others(found)
    return line(name, _cited(draft, name, first), *doubts)


def _typical(draft: Draft, name: str) -> str:
    draft.missing.append(f"the influent's {name}")
    return line(name, _TYPICAL[name], _NO_COLUMN)


def conditions(draft: Draft) -> str:
    """The span of the run, and the temperature."""
    text = ""
    own = draft.exports[0].table.values.index
    if draft.span and (draft.exports[1:] or draft.span != (own[0], own[-1])):
        start, end = moments(pd.Index(draft.span))
        text = f"time: {{start: {start}, end: {end}}}  # where the flow was recorded\n"
    places = (*IN_TANKS, "anoxic", None, "effluent", "settled", "influent")
    if found := draft.find("temperature", "temperature", *places):
        first = found[0]
        doubts = first.doubt, draft.shortfall(first), others(found)
        return text + line(
            "temperature", draft.cite("temperature", first, 1, 42), *doubts, indent=0
        )
    draft.missing.append("the temperature")
    return text + line("temperature", 20, _NO_COLUMN, indent=0)


def plant(draft: Draft) -> str:
    anoxic, aerobic = (float(f"{_inflow(draft) * hours / 24:.3g}") for hours in (5, 10))
    aeration, doubts = _aeration(draft)
    returned = _pumped(draft, "plant.return_sludge", "return", {"ratio": 1})
    recycle, *remarks = _pumped(draft, "plant.recycles.internal", "recycle", {"ratio": 3})
    return (
        "plant:\n  # CHECK: in m3 of all trains together, in flow order. These hold 15 h of flow\n"
        "  tanks:\n"
        + line("anoxic", {"volume": _tidy(anoxic)}, indent=4)
        + line("aerobic", {"volume": _tidy(aerobic), **aeration}, *doubts, indent=4)
        + "  recycles:\n"
        + line("internal", {"from": "aerobic", "to": "anoxic", **recycle}, *remarks, indent=4)
        + line("settler", {"type": "point", "non_settleable": 0.002}, "a guess")
        + line("return_sludge", *returned)
        + line("waste", *_pumped(draft, "plant.waste", "waste", {"srt": 15}))
    )


def _tidy(volume: float) -> float:
    return int(volume) if volume.is_integer() else volume


def _inflow(draft: Draft) -> float:
    flow = draft.used.get("influent.flow")
    return float(flow.values.clip(0, 10 * flow.usual).mean()) if flow else _TYPICAL["flow"]


def oxygen(draft: Draft, key: str) -> Guess | None:
    """The mean of the probes in aerated tanks."""
    found = draft.covering(key, "DO", *IN_TANKS)
    aerated = [one for one in found if one.values.quantile(0.75) > _UNAERATED] or found
    aerated = [one for one in aerated if not one.is_set] or aerated[:1]
    return combined(aerated, "mean DO") if found else None


def _aeration(draft: Draft) -> tuple[dict[str, Any], list[str]]:
    """Logged air drives the tank, and its DO is then observed. Otherwise the DO drives it."""
    key = "plant.tanks.aerobic"
    air = draft.covering(f"{key}.air", "air", *IN_TANKS, None) if draft.span else []
    # The blowers and the zones each add up to all of the air.
    if air := wholes([one for one in air if not one.label.is_vague], "total air"):
        blown = max(air, key=lambda one: (one.label.is_total, one.usual))
        most = 10 * float(blown.values[blown.values > 0].quantile(0.9))
        supplied = _FROM_AIR * blown.values.clip(0, most).mean()
        needed = _demand(draft) * _inflow(draft) / supplied
        unit = blown.unit or ("m3/h" if needed > 5 else "m3/d")
        scale = float(f"{needed / (24 if unit == 'm3/h' and not blown.unit else 1):.2g}")
        draft.estimates[f"{key}.air.flow.scale"] = {"bounds": [scale / 4, scale * 4]}
        stated = {} if blown.unit else {"unit": unit}
        cited = draft.cite(f"{key}.air", blown, 0, most, **stated, scale=scale)
        doubts = [blown.doubt, f"taken as {unit}" * (not blown.unit), "scaled to suit the load"]
        return {"air": {"flow": cited, "efficiency": _EFFICIENCY}}, doubts
    if driver := oxygen(draft, f"{key}.DO"):
        return {"DO": draft.cite(f"{key}.DO", driver, 0, 15)}, [driver.doubt]
    draft.missing.append("the DO")
    partial = map(draft.shortfall, draft.find(f"{key}.DO", "DO", *IN_TANKS)[:1])
    return {"DO": 2}, ["the DO is a guess", *partial]


def _demand(draft: Draft) -> float:
    """The oxygen that the influent needs, in g/m3."""
    total = 0.0
    for names in (("COD", "BOD5"), ("TN", "TKN")):
        name = next((one for one in names if f"influent.{one}" in draft.used), names[0])
        guess = draft.used.get(f"influent.{name}")
        total += _DEMAND[name] * (guess.usual if guess else _TYPICAL[name])
    return total


def _pumped(
    draft: Draft, key: str, place: str, otherwise: dict[str, float]
) -> tuple[dict[str, Any], str, str]:
    """The keys of a sludge flow, and two remarks."""
    found, unlike = sized(draft, key, place)
    if found:
        cited = draft.cite(key, found[0], 0, ceiling(draft, place))
        return {"flow": cited}, found[0].doubt or "it must be the whole plant's", others(found)
    draft.missing.append(f"the {place} flow")
    return otherwise, "a guess; or {flow: COLUMN}", unlike
