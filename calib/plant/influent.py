"""The influent as components, given directly or converted from lab values."""

from collections.abc import Mapping

import casadi
import numpy as np

from calib.kinetics.model import Kinetics
from calib.plant.equations import Equations
from calib.plant.schema import Influent, Quantity, Share
from calib.plant.streams import Stream
from calib.plant.symbols import FRACTION, Domain, dotted
from calib.plant.system import Limit, column
from calib.units import conversion

# Published fractions are rounded; a larger miss than this is a mistake.
SUM_TOLERANCE = 0.02
# That of BSM1, in mol/m3.
DEFAULT_ALKALINITY = 7.0
_RATIO = Domain(1, np.inf, "1 or more")
_FRACTIONS = ("influent", "fractions")


def add_influent(equations: Equations, kinetics: Kinetics, influent: Influent) -> Stream:
    flow = equations.symbols.bind(("influent", "flow"), influent.flow, "m3/d")
    water = dict.fromkeys(kinetics.components, casadi.SX(0))
    converted = _from_lab(equations, kinetics, influent) if influent.NH4 else {}
    given = bind_components(equations, kinetics, ("influent", "components"), influent.components)
    for name in given.keys() & converted.keys():
        raise equations.document.error(
            ("influent", "components", name),
            f"{name} already follows from the lab values; remove it here",
        )
    return Stream(flow, water | converted | given)


def bind_components(
    equations: Equations,
    kinetics: Kinetics,
    key: tuple[str, ...],
    concentrations: Mapping[str, Quantity] | None,
) -> dict[str, casadi.SX]:
    """Concentrations that the study lists by component name at `key`."""
    bound = {}
    for name, quantity in (concentrations or {}).items():
        equations.document.require((*key, name), name, kinetics.components, "component")
        bound[name] = equations.symbols.bind((*key, name), quantity, kinetics.unit(name))
    return bound


def _from_lab(equations: Equations, kinetics: Kinetics, influent: Influent) -> dict[str, casadi.SX]:
    """Divide COD by the fractions, and nitrogen so that its total is the measured one.

    The fractions hold some nitrogen of their own. What is left goes first to ammonium, up to its
    measured value, and then to organic nitrogen.
    """
    mapping = kinetics.definition.influent
    if mapping is None:
        raise equations.document.error(
            ("influent", "COD"),
            f'the model {kinetics.definition.name} has no map from lab values; give "components"',
        )

    def lab(name: str, unit: str, default: float = 0.0) -> casadi.SX:
        quantity = getattr(influent, name) or Quantity(value=default)
        return equations.symbols.bind(("influent", name), quantity, unit, species=name)

    if influent.COD_per_BOD5:
        ratio = equations.symbols.bind(
            ("influent", "COD_per_BOD5"), influent.COD_per_BOD5, "-", _RATIO
        )
        cod = ratio * lab("BOD5", "g O2/m3")
    else:
        cod = lab("COD", "g COD/m3")
    ammonium, nitrate = lab("NH4", "g N/m3"), lab("NOx", "g N/m3")
    total = "TN" if influent.TN else "TKN"
    kjeldahl = lab("TN", "g N/m3") - nitrate if influent.TN else lab("TKN", "g N/m3")
    shares = _fractions(equations, mapping.accepted, influent.fractions or {})
    organics = {name: cod * shares.get(name, 0) for name in mapping.fractions}
    for name, share in shares.items():
        for target, part in ({} if name in mapping.fractions else mapping.from_lab[name]).items():
            organics[target] += cod * share * part(kinetics.parameters)
    free = kjeldahl - sum(amount * kinetics.content(name, "N") for name, amount in organics.items())
    values = {
        "NH4": casadi.fmin(ammonium, casadi.fmax(free, 0)),
        "NOx": nitrate,
        "organic_N": casadi.fmax(free - ammonium, 0),
        "alkalinity": lab("alkalinity", "mol/m3", DEFAULT_ALKALINITY),
    }
    oxidised = " plus NOx" if influent.TN and influent.NOx else ""
    equations.conflicts |= {
        f"influent NH4{oxidised} exceeds {total}, which is impossible, so NH4 was lowered to "
        f"keep {total}": ammonium - kjeldahl,
        f"the COD fractions hold more nitrogen than {total} leaves beside NH4, so NH4 was "
        f"lowered to keep {total}": casadi.if_else(ammonium <= kjeldahl, ammonium - free, 0),
        f"the COD fractions alone hold more nitrogen than {total}, so the plant receives more "
        "than was measured": -free,
    }
    if mapping.takes("PO4"):
        if not (influent.TP or influent.PO4):
            raise equations.document.error(
                ("influent",), f'{kinetics.definition.name} needs phosphorus; add "TP" or "PO4"'
            )
        held = sum(amount * kinetics.content(name, "P") for name, amount in organics.items())
        phosphate = lab("TP", "g P/m3") - held if influent.TP else lab("PO4", "g P/m3")
        values["PO4"] = casadi.fmax(phosphate, 0)
        equations.conflicts[
            "the COD fractions alone hold more phosphorus than TP, so the plant receives more "
            "than was measured"
        ] = -phosphate
    known = {**kinetics.parameters, **organics, **values}
    return organics | {name: formula(known) for name, formula in mapping.components.items()}


def _fractions(
    equations: Equations, allowed: list[str], fractions: Mapping[str, Share]
) -> dict[str, casadi.SX]:
    """Shares that sum to one whatever values they are later given."""
    document, symbols = equations.document, equations.symbols
    shares, rest = {}, []
    for name, share in fractions.items():
        key = (*_FRACTIONS, name)
        document.require(key, name, allowed, "COD fraction")
        if share.value is None:
            rest.append(name)
        else:
            quantity = Quantity(value=share.value, unit=share.unit or "-")
            shares[name] = symbols.bind(key, quantity, "-", FRACTION)
    total = sum(shares.values(), casadi.SX(0))
    if len(rest) > 1:
        raise document.error((*_FRACTIONS, rest[1]), 'only one fraction can be the "rest"')
    if rest:
        what = f'the COD fraction {rest[0]}, which is the "rest",'
        equations.limits.append(Limit(1 - total, what, "lower the other fractions", _FRACTIONS))
        return shares | {rest[0]: 1 - total}
    stated = symbols.evaluate(total)
    if abs(stated - 1) > SUM_TOLERANCE + 1e-9:
        raise document.error(
            _FRACTIONS,
            f'the COD fractions sum to {stated:.4g}; make them sum to 1, or set one to "rest"',
        )
    what = "the margin by which the COD fractions may miss a sum of 1"
    margin = SUM_TOLERANCE - casadi.fabs(total - 1)
    equations.limits.append(Limit(margin, what, 'set one of them to "rest"', _FRACTIONS))
    equations.limits.append(
        Limit(
            casadi.mmin(column(shares.values())), "a COD fraction", "lower the others", _FRACTIONS
        )
    )
    for name, share in fractions.items():
        equations.shares[dotted((*_FRACTIONS, name))] = conversion(share.unit or "-", "-")[0]
    if abs(stated - 1) > 1e-9:
        symbols.notices.append(f"The COD fractions sum to {stated:.4g}, and were rescaled to 1.")
    return {name: share / total for name, share in shares.items()}
