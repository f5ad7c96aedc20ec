"""The volumes to mix for a respirogram."""

from dataclasses import dataclass

from calib.lab.common import Result, number

_LEAST, _MOST = 0.01, 0.2


@dataclass(frozen=True)
class Mixture(Result):
    """Volumes are in the vessel's unit. `dilution` is as `fractionate_respirogram` takes it."""

    units = {"wastewater": "as given", "sludge": "as given", "dilution": "-", "VSS": "g/m3"}

    wastewater: float
    sludge: float
    dilution: float
    VSS: float


def plan_respirogram(scod: float, vss: float, volume: float, ratio: float = 0.05) -> Mixture:
    """For wastewater of `scod` and sludge of `vss`, so that soluble COD over VSS is `ratio`."""
    given = {"the soluble COD": scod, "VSS": vss, "the volume": volume, "the ratio": ratio}
    scod, vss, volume, ratio = (number(name, value, 1e-9) for name, value in given.items())
    share = ratio * vss / (scod + ratio * vss)
    notes = [f"a ratio of {ratio:g} is outside the usual {_LEAST} to {_MOST}"]
    return Mixture(
        wastewater=share * volume,
        sludge=(1 - share) * volume,
        dilution=1 / share,
        VSS=(1 - share) * vss,
        stderr={},
        warnings=tuple(notes * (not _LEAST <= ratio <= _MOST)),
    )
