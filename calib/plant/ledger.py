"""The terms of the plant's balances, by which a run checks itself.

What leaves is taken from the outputs that users see, and what is stored from the water in each
part. So a fault in the piping shows, as does a model or a settler that does not conserve.
"""

from typing import Any

import casadi

from calib.kinetics.model import Kinetics
from calib.plant.equations import Equations
from calib.plant.piping import Piping
from calib.plant.streams import Water, solids

QUANTITIES = {"COD": "COD", "N": "nitrogen", "P": "phosphorus", "TSS": "solids"}
# In g/d. Removed are the oxygen that air gave, gas that escaped or was stripped, and solids
# that were used up.
FLOWS = ("entered", "left", "removed")
# In g.
STORED = "stored"


def term_name(quantity: str, term: str) -> str:
    return f"{QUANTITIES[quantity]} {term}"


def add_balances(piping: Piping) -> None:
    """Hidden outputs for each quantity that the model counts."""
    equations, kinetics, outputs = piping.equations, piping.kinetics, piping.equations.outputs
    for stream in piping.arriving:
        equations.book("entered", stream.flow, stream.water)
    for name, doses in piping.doses.items():
        equations.book("entered", piping.tanks[name].volume, doses)
    for place in (place for place in ("effluent", "waste") if f"{place}.flow" in outputs):
        water = {name: outputs[f"{place}.{name}"].value for name in kinetics.components}
        equations.book("left", outputs[f"{place}.flow"].value, water)
    for quantity in QUANTITIES:
        terms = _terms(equations, kinetics, quantity)
        if not terms[STORED].is_zero():
            equations.hidden |= {term_name(quantity, term): own for term, own in terms.items()}


def _terms(equations: Equations, kinetics: Kinetics, quantity: str) -> dict[str, casadi.SX]:
    def total(term: str, gases: bool = False) -> casadi.SX:
        parts = (size * content(water, gases) for size, water in equations.books.get(term, ()))
        return sum(parts, casadi.SX(0))

    def content(water: Water, gases: bool) -> Any:
        if quantity != "TSS":
            own = (name for name in water if (name not in kinetics.components) == gases)
            return sum(water[name] * kinetics.content(name, quantity) for name in own)
        if "TSS" not in kinetics.definition.measured:
            return 0
        return solids(kinetics, dict.fromkeys(kinetics.components, 0) | {**water})

    # Reactions make and use solids, but can only turn the other quantities into gas.
    lost = -total("reacted") if quantity == "TSS" else total("reacted", gases=True)
    terms = {term: total(term) for term in ("entered", "left", STORED)}
    return terms | {"removed": lost + total("stripped") - total("aerated")}
