"""What enters the plant, and how the run starts."""

import numpy as np

from random_studies import amounts as a
from random_studies.amounts import CONCENTRATION, FLOW, SHARE, Amount, Column, Moment
from random_studies.draft import INFLOW
from random_studies.layout import FILLING

_SHEETS = {
    "stowa": "sample,COD,filtered COD,effluent filtered COD,VFA,BOD1,BOD2,BOD4,BOD6,BOD8\n"
    "one,440,120,30,30,85,147,212,241,254\ntwo,460,130,31,33,90,155,223,254,268\n",
    "respirometry": "sample,COD,S_S,S_H,S_I\none,440,70,40,25\ntwo,460,80,45,27\n",
}


def add_influent(draft, dice):
    if draft.layout == "batch":
        return
    if draft.get("plant.sbr.signals"):
        flow = draft.hourly("Q", 6 * INFLOW * FILLING, FLOW)
    elif draft.layout != "sbr" and dice.chance(0.1):
        flow = draft.hourly("Q", INFLOW * np.array([1.5, 1.5, 0]), FLOW)
    else:
        flow = draft.varying(dice, "Q", INFLOW, FLOW, share=0.7, spread=0.3)
    draft.content["influent"] = _stream(draft, dice, flow, "in")
    if dice.chance(0.15):
        flow = draft.varying(dice, "Q_side", INFLOW * dice.between(0.02, 0.08), FLOW)
        side = _stream(draft, dice, flow, "side") | {"to": dice.pick(list(draft.tanks))}
        draft.plant["inflows"] = {"side": side}


def _stream(draft, dice, flow, tag):
    cod, model = dice.between(350, 450), draft.model

    # Filling follows the times of the flow.
    fill = {"fill": dice.own.pick(["hold", "linear", "load"])} if isinstance(flow, Column) else {}

    def held(name, mean, share=0.3):
        leaf = draft.varying(dice, f"{name}_{tag}", mean, CONCENTRATION, share)
        if isinstance(leaf, Column) and dice.own.chance(0.2):
            draft.tables["log"].faults[leaf.name, dice.own.pick([1, 2])] = np.nan
            leaf.keys.update(dice.own.some(fill))
        return leaf

    stream = {"flow": flow}
    if model.is_tiny and dice.chance(0.5):
        parts = {name: cod * share for name, share in model.fractions.items()} | {"S_NH": 40}
        stream["components"] = {name: held(name, mean) for name, mean in parts.items()}
    else:
        stream |= _lab_values(draft, dice, held, cod)
    if dice.chance(0.3):
        stream["ISS"] = held("ISS", 15)
    draft.sludge += draft.mean_of(flow) * (0.34 * cod + 15 * ("ISS" in stream))
    pattern = {
        "amplitude": Amount(dice.between(0.1, 0.4), SHARE),
        "peak": Amount(dice.between(1, 21), a.HOUR),
    }
    sewer = {"volume": Amount(draft.mean_of(flow) * dice.between(0.05, 0.3), a.VOLUME)}
    dilution = {
        "exponent": Amount(dice.between(-0.3, 0.8)),
        "flow": Amount(draft.mean_of(flow), a.FLOW),
    }
    stream |= dice.some({"pattern": pattern, "sewer": sewer, "dilution": dilution}, 0.12)
    reading = {"interpolation": dice.own.pick(["hold", "linear", "linear"])}
    stream |= dice.own.some(reading, 0.4)
    if any(isinstance(stream.get(key), Column) for key in ("COD", "BOD5", "TN", "TKN", "NH4")):
        stream |= dice.some({"smoothing": Amount(dice.between(1, 3), a.DURATION)}, 0.15)
        stream |= dice.own.some(fill | {"shift": a.minutes(-360)}, 0.2)
    return stream


def _lab_values(draft, dice, held, cod):
    model, (*others, last) = draft.model, draft.model.fractions
    stream = {"COD": held("COD", cod, 0.6)}
    if dice.chance(0.2):
        stream = {"BOD5": held("BOD", cod / 2, 0.6), "COD_per_BOD5": Amount(2.0)}
    stream |= {dice.pick(["TN", "TKN"]): held("Ntot", 55), "NH4": held("NH4", 25)}
    stream |= dice.some({"TSS": Amount(0.5 * cod, CONCENTRATION)}, 0.1)
    shares = {name: model.fractions[name] * dice.between(0.9, 1.1) for name in others}
    stream["fractions"] = {name: Amount(share, SHARE) for name, share in shares.items()}
    stream["fractions"][last] = dice.pick(["rest", Amount(1 - sum(shares.values()), SHARE)])
    if model.is_tiny:
        return stream
    alkalinity = Amount(dice.between(7, 9), a.MOLARITY)
    stream |= dice.some({"NOx": held("NOx", 1), "alkalinity": alkalinity})
    if "phosphorus" in model.contents:
        stream |= dice.pick([{"TP": held("TP", 9)}, {"PO4": held("PO4", 5)}])
    if dice.chance(0.4):
        method = dice.pick(list(_SHEETS))
        draft.sheets[method] = _SHEETS[method]
        options = {"high_load": False, "f_BOD": 0.15} if method == "stowa" else {}
        stream["characterisation"] = {"method": method, "table": method} | dice.own.some(options)
        stream["fractions"] = {"X_I": stream["fractions"]["X_I"]}
    return stream


def add_start(draft, dice):
    model, content = draft.model, draft.content
    if draft.layout == "batch" or dice.chance(0.15):
        given = model.sludge | {model.substrate: 100, model.ammonium: 30, model.oxygen: 1}
        given = {k: Amount(x * dice.between(0.8, 1.2), CONCENTRATION) for k, x in given.items()}
        if not model.is_tiny:
            given["S_ALK"] = Amount(9, a.MOLARITY)
        own = {dice.pick(list(draft.tanks)): {model.substrate: Amount(50, CONCENTRATION)}}
        content["initial"] = {"components": given} | dice.some({"tanks": own})
    elif dice.own.chance(0.2):
        content["initial"] = {"days": dice.own.pick([2, 3])}
    if not isinstance(draft.get("influent.flow"), Column) or dice.own.chance(0.3):
        content["time"] = {"start": Moment(0), "end": Moment(draft.days)}
        content["time"] |= dice.own.some({"step": Amount(dice.own.pick([1, 0.5, 0.1]), a.DURATION)})
