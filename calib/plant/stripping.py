"""Dissolved gases that aeration takes out of a tank, and what is emitted."""

from collections.abc import Collection

import casadi

from calib.kinetics.model import Kinetics
from calib.plant.aeration import Aeration
from calib.plant.equations import Equations
from calib.plant.streams import Water
from calib.plant.system import EMISSION, OFF_GAS, Output

# Moles in 1 m3 of an ideal gas at 0 °C and one atmosphere.
_MOLES_IN_AIR = 44.615


def strip(
    equations: Equations,
    kinetics: Kinetics,
    place: str,
    aeration: Aeration,
    water: Water,
    volume: casadi.SX,
) -> dict[str, casadi.SX]:
    """What the air takes of each gas, per m3 and day, once the tank's kLa for oxygen is known.

    The off-gas is what a m3 of air gains. That does not depend on how much air there is, and so
    has a value while the air is off too.
    """
    taken, outputs = {}, equations.outputs
    for gas, record in kinetics.stripped.items():
        excess = water[gas] - aeration.pressure * record.saturation(kinetics.parameters)
        drive = record.kLa_ratio(kinetics.parameters) * excess
        taken[gas] = aeration.kLa * drive
        emitted = volume * taken[gas] / 1000
        outputs[f"{place}.{EMISSION}.{gas}"] = Output(emitted, _emission_unit(kinetics, gas))
        if a_mole := 1 if kinetics.unit(gas).startswith("mol") else record.molar_mass:
            share = aeration.capacity * drive / a_mole / _MOLES_IN_AIR
            outputs[f"{place}.{OFF_GAS}.{gas}"] = Output(1e6 * share, "ppmv")
    return taken


def add_emissions(equations: Equations, kinetics: Kinetics, tanks: Collection[str]) -> None:
    outputs = equations.outputs
    for gas in kinetics.stripped:
        names = [f"{tank}.{EMISSION}.{gas}" for tank in tanks]
        total = sum((outputs[name].value for name in names if name in outputs), casadi.SX(0))
        outputs[f"plant.{EMISSION}.{gas}"] = Output(total, _emission_unit(kinetics, gas))


def _emission_unit(kinetics: Kinetics, gas: str) -> str:
    """`kg N/d` for a gas in `g N/m3`."""
    return f"k{kinetics.unit(gas).removesuffix('/m3')}/d"
