"""Energy and effluent quality, as the benchmark BSM1 defines them."""

from collections.abc import Iterable, Mapping
from typing import Any

import casadi

from calib.plant.equations import Equations
from calib.plant.system import Output
from calib.plant.tanks import Tank

# Grams of oxygen for a kWh; kWh/d to stir a m3; and the kLa from which the air does that, in 1/d.
_OXYGEN_A_KWH, _STIRRING, _STIRRED_BY_AIR = 1800.0, 24 * 0.005, 20.0
# kWh for a m3 that is pumped.
_RECYCLE, _PUMPED = 0.004, {"plant.return_flow": 0.008, "waste.flow": 0.05}
_POLLUTION = {"TSS": 2, "COD": 1, "TKN": 30, "NOx": 10, "BOD5": 2}


def add_indices(
    equations: Equations, tanks: Mapping[str, Tank], recycles: Iterable[str], settled: Any
) -> None:
    """Nothing stirs while the sludge is `settled`.

    Effluent quality needs a model that measures each of its terms.
    """
    outputs, pumps = equations.outputs, {f"{name}.flow": _RECYCLE for name in recycles} | _PUMPED
    transfer = sum(x.aeration.saturation * x.volume * x.aeration.kLa for x in tanks.values())
    stirred = sum(tank.volume * (tank.aeration.kLa < _STIRRED_BY_AIR) for tank in tanks.values())
    energies = {
        "aeration": transfer / _OXYGEN_A_KWH,
        "pumping": sum(cost * outputs[k].value for k, cost in pumps.items() if k in outputs),
        "mixing": _STIRRING * stirred * (1 - settled),
    }
    outputs |= {f"plant.{k}_energy": Output(casadi.SX(x), "kWh/d") for k, x in energies.items()}
    if all(f"effluent.{name}" in outputs for name in _POLLUTION):
        units = sum(weight * outputs[f"effluent.{k}"].value for k, weight in _POLLUTION.items())
        flow = outputs["effluent.flow"].value
        outputs["plant.effluent_quality"] = Output(flow * units / 1000, "kg/d")
