"""Meters for the balances. Their readings are rough stand-ins, so the balances often fail."""

from random_studies.amounts import CONCENTRATION, FLOW, SHARE, Amount, Column, minutes


def add_balances(draft, dice):
    dice = dice.own
    if draft.layout == "batch" or not dice.chance(0.4):
        return
    # A flow that is estimated is no meter, and so can have no meter's error.
    is_metered = "influent.flow" not in draft.calibration.get("estimate", ())
    measured = {"influent.flow": {"error": Amount(0.03, SHARE)}} if is_metered else {}
    for name, mean in dice.some(_means(draft), 0.8).items():
        kind = FLOW if name.endswith("flow") else CONCENTRATION
        values = mean * dice.between(0.85, 1.15) * dice.series(len(draft.every(1)), 0.05)
        error = dice.pick([Amount(0.04, SHARE), Amount(0.04 * mean, kind, needs_unit=True)])
        own = {"column": draft.column("meters", 1, name.replace(".", "_"), kind, values)}
        measured[name] = dice.pick([own["column"], own | {"error": error}, Amount(mean, kind)])
    if "waste" in draft.plant and dice.chance(0.2):
        measured["waste.P_per_TSS"] = Amount(0.02, SHARE)
    keys = {"over": dice.pick(["all", minutes(2160), *["month"] * draft.dated])}
    # An observation's readings are no plant's, and few amounts of solids can be wasted for good.
    observed = [one["output"] for one in draft.content.get("observations", {}).values()]
    if not (any("TSS" in name for name in observed) or draft.get("plant.waste.solids")):
        keys["apply"] = True
    draft.calibration["balances"] = {"measured": measured} | dice.some(keys)
    if "steps" in draft.calibration and "experiments" not in draft.calibration:
        draft.calibration["steps"]["reconcile"] = {}


def _means(draft):
    flows = [draft.get(f"{key}.flow") for key in ("influent", "plant.inflows.side")]
    flow = sum(draft.mean_of(one) for one in flows if isinstance(one, Amount | Column))
    means = {"effluent.flow": flow, "effluent.TP": 8, "influent.TP": 8}
    means |= {"primary.TP": 8} if "primary" in draft.plant else {}
    means |= {"side.TP": 8} if "inflows" in draft.plant else {}
    if "waste" not in draft.plant:
        return means
    tank = 10 * draft.sludge / draft.volume
    is_thick = draft.layout != "membrane" and draft.get("plant.waste.from") not in draft.tanks
    waste = tank * (1 + is_thick)
    means |= {f"{name}.TSS": tank for name in list(draft.tanks)[-2:]}
    means |= {"underflow.TSS": 2 * tank} if draft.layout == "settler" else {}
    means |= {"waste.flow": draft.sludge / waste, "waste.TSS": waste, "waste.TP": 0.02 * waste}
    means["effluent.flow"] -= means["waste.flow"]
    return means | {"effluent.TSS": 5, "effluent.TP": 8 - 0.02 * draft.sludge / flow}
