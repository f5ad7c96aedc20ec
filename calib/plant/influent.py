"""An incoming stream as components, given directly or converted from lab values."""

from collections.abc import Mapping

import casadi
import numpy as np

from calib.base.quantities import Quantity
from calib.base.units import conversion
from calib.base.wording import listed
from calib.kinetics.model import MINERALS, mineral_solids
from calib.kinetics.schema import InfluentMap
from calib.plant.intake import Intake
from calib.plant.streams import TINY, Stream, Water, report
from calib.plant.symbols import FRACTION, Domain, dotted
from calib.plant.system import Limit, column

# Published fractions are rounded; a larger miss than this is a mistake.
SUM_TOLERANCE = 0.02
# That of BSM1, in mol/m3.
DEFAULT_ALKALINITY = 7.0
_RATIO = Domain(1, np.inf, "1 or more")


def compose(intake: Intake) -> Stream:
    """The stream as it was measured, offered as outputs."""
    equations, kinetics, record = intake.equations, intake.kinetics, intake.record
    given = intake.components()
    minerals = None
    if record.ISS:
        if MINERALS in given or "TSS" not in kinetics.definition.measured:
            remedy = f'remove "{MINERALS}"' if MINERALS in given else 'the model must measure "TSS"'
            raise equations.document.error((*intake.key, "ISS"), f'to give "ISS", {remedy}')
        minerals = intake.concentration(("ISS",), record.ISS, "g TSS/m3", "TSS")
    bod = None
    if record.NH4 and record.BOD5 and record.COD_per_BOD5:
        bod = intake.concentration(("BOD5",), record.BOD5, "g O2/m3", "BOD5")
    converted = _from_lab(intake, given, bod) if record.NH4 else {}
    water = dict.fromkeys(kinetics.components, casadi.SX(0)) | given | converted
    if MINERALS in water and MINERALS not in given:
        water[MINERALS] = _tracer(intake, water, minerals)
    stated = {"BOD5": bod} if bod is not None and "BOD5" in kinetics.definition.measured else {}
    stream = Stream(intake.flow, water, raw=True, stated=stated)
    report(equations, kinetics, intake.place, stream)
    return stream


def _tracer(intake: Intake, water: Water, minerals: casadi.SX | None) -> casadi.SX:
    """The measured `minerals` that no other component holds; without any, the model's own ash."""
    if minerals is None:
        return intake.kinetics.organic_ash(water, raw=True)
    left = minerals - mineral_solids(intake.kinetics.measured(water, raw=True))
    intake.equations.conflicts[
        f"the biomass and precipitates of {intake.place} alone hold more minerals than ISS, so "
        "the plant receives more than was measured"
    ] = -left
    return casadi.fmax(left, 0)


def _from_lab(
    intake: Intake, given: Mapping[str, casadi.SX], bod: casadi.SX | None
) -> dict[str, casadi.SX]:
    """Divide COD by the fractions, and nitrogen so that its total is the measured one.

    The fractions hold some nitrogen of their own. What is left goes first to ammonium, up to its
    measured value, and then to organic nitrogen.
    """
    equations, kinetics, influent = intake.equations, intake.kinetics, intake.record
    mapping = kinetics.definition.influent
    if mapping is None:
        raise equations.document.error(
            (*intake.key, "COD"),
            f'the model {kinetics.definition.name} has no map from lab values; give "components"',
        )
    divided = [mapping.target(name) for name in influent.fractions or {}]
    for name in sorted(given.keys() & {*mapping.components, *divided}):
        remedy = 'remove it here or in "fractions"' if name in divided else "remove it here"
        raise equations.document.error(
            (*intake.key, "components", name),
            f"{name} already follows from the lab values; {remedy}",
        )

    def lab(name: str, unit: str, default: float = 0.0) -> casadi.SX:
        quantity = getattr(influent, name) or Quantity(value=default)
        return intake.concentration((name,), quantity, unit, name)

    if influent.COD_per_BOD5:
        key = (*intake.key, "COD_per_BOD5")
        cod = equations.symbols.bind(key, influent.COD_per_BOD5, "-", _RATIO) * bod
    else:
        cod = lab("COD", "g COD/m3")
    ammonium, nitrate = lab("NH4", "g N/m3"), lab("NOx", "g N/m3")
    total = "TN" if influent.TN else "TKN"
    kjeldahl = lab("TN", "g N/m3") - nitrate if influent.TN else lab("TKN", "g N/m3")
    organics = _organics(intake, mapping, cod, given)
    free = kjeldahl - sum(amount * kinetics.content(name, "N") for name, amount in organics.items())
    values = {
        "NH4": casadi.fmin(ammonium, casadi.fmax(free, 0)),
        "NOx": nitrate,
        "organic_N": casadi.fmax(free - ammonium, 0),
        "alkalinity": lab("alkalinity", "mol/m3", DEFAULT_ALKALINITY),
    }
    oxidised = " plus NOx" if influent.TN and influent.NOx else ""
    fractions = _whose(intake, "the COD fractions")
    equations.conflicts |= {
        f"{intake.place} NH4{oxidised} exceeds {total}, which is impossible, so NH4 was lowered to "
        f"keep {total}": ammonium - kjeldahl,
        f"{fractions} hold more nitrogen than {total} leaves beside NH4, so NH4 was "
        f"lowered to keep {total}": casadi.if_else(ammonium <= kjeldahl, ammonium - free, 0),
        f"{fractions} alone hold more nitrogen than {total}, so the plant receives more "
        "than was measured": -free,
    }
    if mapping.takes("PO4"):
        if not (influent.TP or influent.PO4):
            raise equations.document.error(
                intake.key, f'{kinetics.definition.name} needs phosphorus; add "TP" or "PO4"'
            )
        held = sum(amount * kinetics.content(name, "P") for name, amount in organics.items())
        phosphate = lab("TP", "g P/m3") - held if influent.TP else lab("PO4", "g P/m3")
        values["PO4"] = casadi.fmax(phosphate, 0)
        equations.conflicts[
            f"{fractions} alone hold more phosphorus than TP, so the plant receives more "
            "than was measured"
        ] = -phosphate
    known = {**kinetics.parameters, **organics, **values}
    return organics | {name: formula(known) for name, formula in mapping.components.items()}


def _whose(intake: Intake, what: str) -> str:
    return what if intake.key == ("influent",) else f"{what} of {intake.place}"


def _organics(
    intake: Intake, mapping: InfluentMap, cod: casadi.SX, given: Mapping[str, casadi.SX]
) -> dict[str, casadi.SX]:
    """Components that are given come out of the COD, and the fractions divide what is left."""
    organics = {name: given.get(name, casadi.SX(0)) for name in mapping.fractions}
    if named := [name for name in mapping.fractions if name in given]:
        taken = sum(organics[name] for name in named)
        text = f"{intake.place} {listed(named)} exceeds COD, and was lowered to keep COD"
        intake.equations.conflicts[text] = taken - cod
        kept = casadi.fmin(cod / casadi.fmax(taken, TINY), 1)
        organics = {name: kept * amount for name, amount in organics.items()}
        cod = casadi.fmax(cod - taken, 0)
    for name, share in _fractions(intake, mapping.accepted).items():
        if name in mapping.fractions:
            organics[name] += cod * share
            continue
        for target, part in mapping.from_lab[name].items():
            organics[target] += cod * share * part(intake.kinetics.parameters)
    return organics


def _fractions(intake: Intake, allowed: list[str]) -> dict[str, casadi.SX]:
    """Shares that sum to one whatever values they are later given."""
    equations, fractions = intake.equations, intake.record.fractions or {}
    section = (*intake.key, "fractions")
    document, symbols = equations.document, equations.symbols
    shares, rest = {}, []
    for name, share in fractions.items():
        key = (*section, name)
        document.require(key, name, allowed, "COD fraction")
        if share.value is None:
            rest.append(name)
        else:
            quantity = Quantity(value=share.value, unit=share.unit or "-")
            shares[name] = symbols.bind(key, quantity, "-", FRACTION)
    total = sum(shares.values(), casadi.SX(0))
    if len(rest) > 1:
        raise document.error((*section, rest[1]), 'only one fraction can be the "rest"')
    if rest:
        what = f'the COD fraction {rest[0]}, which is the "rest",'
        equations.limits.append(Limit(1 - total, what, "lower the other fractions", section))
        return shares | {rest[0]: 1 - total}
    stated = symbols.evaluate(total)
    if abs(stated - 1) > SUM_TOLERANCE + 1e-9:
        raise document.error(
            section,
            f'the COD fractions sum to {stated:.4g}; make them sum to 1, or set one to "rest"',
        )
    what = "the margin by which the COD fractions may miss a sum of 1"
    margin = SUM_TOLERANCE - casadi.fabs(total - 1)
    equations.limits.append(Limit(margin, what, 'set one of them to "rest"', section))
    equations.limits.append(
        Limit(casadi.mmin(column(shares.values())), "a COD fraction", "lower the others", section)
    )
    sizes = {name: conversion(share.unit or "-", "-")[0] for name, share in fractions.items()}
    equations.shares.append({dotted((*section, name)): size for name, size in sizes.items()})
    if abs(stated - 1) > 1e-9:
        whose = _whose(intake, "The COD fractions")
        symbols.notices.append(f"{whose} sum to {stated:.4g}, and were rescaled to 1.")
    return {name: share / total for name, share in shares.items()}
