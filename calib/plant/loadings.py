"""The figures by which a plant's capacity is judged: aerobic sludge age and the settler's loads."""

from collections.abc import Iterable
from dataclasses import replace

import casadi

from calib.kinetics.model import Kinetics
from calib.kinetics.schema import ModelFile
from calib.plant.aeration import USUAL_EFFICIENCY
from calib.plant.equations import Equations
from calib.plant.schema import Plant
from calib.plant.streams import Stream, solids
from calib.plant.system import EMISSION, OFF_GAS, SLUDGE, Output, place_and_variable
from calib.plant.tanks import Tank

AEROBIC_AGE = "plant.aerobic_sludge_age"
OVERFLOW_RATE, SOLIDS_LOADING = "settler.overflow_rate", "settler.solids_loading"
BLANKET = "settler.blanket"


def add_aerobic_age(equations: Equations, kinetics: Kinetics, tanks: Iterable[Tank]) -> None:
    """The sludge age times the share of the solids that is given air, and averaged as that is."""
    if age := equations.outputs.get("plant.sludge_age"):
        aerobic = sum(x.aeration.is_aerobic * x.volume * solids(kinetics, x.water) for x in tanks)
        share = aerobic / casadi.fmax(equations.hidden[SLUDGE], equations.trickle)
        equations.outputs[AEROBIC_AGE] = replace(age, value=share * age.value)


def add_settler_loadings(
    equations: Equations, kinetics: Kinetics, area: casadi.SX, fed: Stream, overflow: casadi.SX
) -> None:
    """What it is `fed` includes the return sludge."""
    equations.outputs[OVERFLOW_RATE] = Output(overflow / area, "m/d")
    loading = fed.flow * solids(kinetics, fed.water) / 1000 / area
    equations.outputs[SOLIDS_LOADING] = Output(loading, "kg/m2/d")


def why_lacking(output: str, plant: Plant, model: ModelFile) -> str:
    """What one of these outputs needs, for a plant that does not have it."""
    place, variable = place_and_variable(output)
    if output in (OVERFLOW_RATE, SOLIDS_LOADING, BLANKET):
        if not plant.settler:
            return "needs a settler, and this plant has none; remove it"
        if output == BLANKET:
            return 'needs "type: layered" in plant.settler, with its "area" and "height"'
        return 'needs the surface of the settler; add "area" to plant.settler'
    if output == AEROBIC_AGE:
        return "needs a settler or a membrane, and this plant has neither; remove it"
    kind, _, gas = variable.partition(".")
    if kind in ("air_flow", EMISSION, OFF_GAS) and place in plant.tanks:
        if not plant.tanks[place].has_aeration:
            return f'needs aeration; give {place} a "DO", a "kLa" or "air"'
        if component := model.components.get(gas):
            if component.stripping:
                return f'needs the "molar_mass" of {gas}; add it to its "stripping" in the model'
            return f'needs a gas that aeration strips; give {gas} its "stripping" in the model'
    return ""


def assumed_for(output: str, plant: Plant) -> str:
    """A notice, if this output rests on a number that the study does not give."""
    place, variable = place_and_variable(output)
    is_of_air = variable == "air_flow" or variable.startswith(f"{OFF_GAS}.")
    if not is_of_air or place not in plant.tanks or plant.tanks[place].air:
        return ""
    return (
        f"{output} assumes that {100 * USUAL_EFFICIENCY:g} % of the air's oxygen can transfer. "
        f'Give {place} its own figure, as in "air: {{efficiency: 12%}}".'
    )
