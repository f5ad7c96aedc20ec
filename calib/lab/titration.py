"""Volatile fatty acids and carbonate by five-point titration (Moosbrugger et al. 1993)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from calib.base.errors import InputError
from calib.lab.common import Result, number, slopes

TARGETS = (6.7, 5.9, 5.2, 4.3)
_SLACK, _MOST_OFFSET = 0.1, 0.2
_ACETIC_ACID, _CALCIUM_CARBONATE = 60_052.0, 50_043.0  # mg in a mole, and in an equivalent
# How well one reading is known.
_PH_ERROR, _VOLUME_ERROR = 0.005, 0.005


@dataclass(frozen=True)
class Titration(Result):
    """In the undiluted sample: `VFA` as acetic acid, and `alkalinity` of carbonate as CaCO3.

    `pH_error` is what the probe reads above the truth.
    """

    units = {"VFA": "g HAc/m3", "alkalinity": "g CaCO3/m3", "pH_error": "-"}

    VFA: float
    alkalinity: float
    pH_error: float


def five_point_titration(
    initial_pH: float,
    pH: ArrayLike,
    acid: ArrayLike,
    *,
    temperature: float = 20.0,
    TDS: float | None = None,
    conductivity: float | None = None,
    molarity: float = 0.05,
    sample: float = 20.0,
    diluted: float = 50.0,
    base: float = 0.0,
    ammonium: float = 0.0,
    phosphate: float = 0.0,
    sulfide: float = 0.0,
) -> Titration:
    """`acid` is the mL of strong acid added in all when the readings `pH` were taken.

    The readings are near 6.7, 5.9, 5.2 and 4.3. A sample that starts at 6.7 has no acid at the
    first of them, and neither has one that was raised to it with `base` mL of strong base.
    `sample` mL were `diluted` before the initial pH was read. `TDS` (mg/L) or `conductivity`
    (mS/m), and `ammonium`, `phosphate` and `sulfide` (mg/L of N, P and S), are the sample's own.
    """
    readings, volumes = _points(number("the initial pH", initial_pH, 2, 12), pH, acid)
    if (TDS is None) == (conductivity is None):
        raise InputError("give either the TDS or the conductivity of the sample")
    # Empirical ionic strengths of natural waters.
    strength = (
        1.6e-4 * number("conductivity", conductivity)
        if TDS is None
        else 2.5e-5 * number("TDS", TDS)
    )
    taken = number("the sample's volume", sample, 1e-3)
    flask = _Flask(
        kelvin=number("the temperature", temperature, 0, 60) + 273.15,
        molarity=number("the molarity", molarity, 1e-4, 15),
        sample=taken,
        start=number("the diluted volume", diluted, taken) + number("the base", base),
        strength=strength,
        others=(
            number("ammonium", ammonium) / 14_007,
            number("phosphate", phosphate) / 30_974,
            number("sulfide", sulfide) / 32_060,
        ),
    )
    count = len(readings)

    def solve(point: np.ndarray) -> tuple[float, float, float]:
        return flask.solve(float(initial_pH), point[:count], point[count:])

    point = np.concatenate([readings, volumes])
    found = solve(point)
    errors = np.concatenate([np.full(count, _PH_ERROR), np.where(volumes > 0, _VOLUME_ERROR, 0)])
    deviations = np.linalg.norm(slopes(solve, point, errors), axis=1)
    notes = [
        f"the reading {reading:g} is more than {_SLACK} from {target}, which costs accuracy"
        for reading, target in zip(readings[-4:], TARGETS, strict=True)
        if abs(reading - target) > _SLACK + 1e-9
    ]
    if abs(found[2]) > _MOST_OFFSET:
        notes.append(f"the pH is off by {found[2]:+.2f}; recalibrate the probe and titrate again")
    if found[0] < -2 * deviations[0]:
        notes.append("VFA comes out negative; check the acid's molarity, phosphate and sulfide")
    names = ("VFA", "alkalinity", "pH_error")
    return Titration(
        *found, stderr=dict(zip(names, deviations, strict=True)), warnings=tuple(notes)
    )


def _points(initial: float, pH: ArrayLike, acid: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        readings, volumes = np.array([pH, acid], dtype=float).reshape(2, 4)
    except (TypeError, ValueError):
        raise InputError("give four pH readings, and the four volumes of acid") from None
    if not ((np.diff(readings) < 0).all() and (np.diff(volumes) > 0).all() and volumes[0] >= 0):
        raise InputError("the pH must fall as the acid rises; give the total acid at each reading")
    if volumes[0] == 0:
        if initial > readings[0] + _SLACK:
            raise InputError(
                f"pH {initial:g} cannot fall to {readings[0]:g} without acid; check both"
            )
        return readings, volumes
    if initial <= readings[0]:
        raise InputError(
            f"a sample raised from pH {initial:g} with base has no acid at its first point"
        )
    return np.append(initial, readings), np.append(0, volumes)


@dataclass(frozen=True)
class _Flask:
    """Volumes are in mL, and concentrations in mol/L of the undiluted sample."""

    kelvin: float
    molarity: float
    sample: float
    start: float
    strength: float
    others: tuple[float, float, float]

    def bases(self, pH: np.ndarray, volume: np.ndarray) -> np.ndarray:
        """Protons lost by water, and by a mole of carbonate, acetate and each of the others."""
        t = self.kelvin
        # The acid replaces bicarbonate and acetate by chloride, so only dilution changes it.
        strength = self.strength * self.sample / volume
        debye = 1.825e6 * ((78.54 - 0.36 * (t - 298.15)) * t) ** -1.5
        # Davies' −log γ of a single charge.
        shift = debye * (np.sqrt(strength) / (1 + np.sqrt(strength)) - 0.3 * strength)

        def lost(*constants: np.ndarray) -> np.ndarray:
            forms = np.cumprod([np.ones_like(pH), *(10 ** (pH - pK) for pK in constants)], axis=0)
            return np.arange(len(forms)) @ forms / forms.sum(axis=0)

        water = 10 ** (pH - (4470.99 / t - 6.0875 + 0.01706 * t) + shift) - 10 ** (shift - pH)
        carbonic = 3404.7 / t - 14.8435 + 0.03279 * t, 2902.4 / t - 6.498 + 0.02379 * t
        phosphoric = 799.3 / t - 4.5535 + 0.01349 * t, 1979.5 / t - 5.3541 + 0.01984 * t
        acids = [
            lost(carbonic[0] - shift, carbonic[1] - 3 * shift),
            lost(1170.5 / t - 3.165 + 0.0134 * t - shift),
            lost(2835.8 / t - 0.6322 + 0.00123 * t + shift),
            lost(phosphoric[0] - shift, phosphoric[1] - 3 * shift),
            lost(32.55 + 1519.44 / t - 15.672 * np.log10(t) + 0.02722 * t - shift),
        ]
        return np.array([water * volume / self.sample, *acids])

    def solve(
        self, initial: float, readings: np.ndarray, acid: np.ndarray
    ) -> tuple[float, float, float]:
        """The amounts, and the offset, that best close the proton balances between the readings."""

        def balance(offset: float) -> tuple[float, np.ndarray]:
            taken_up = -np.diff(self.bases(readings - offset, self.start + acid), axis=1)
            added = self.molarity * np.diff(acid) / self.sample
            left = added - taken_up[0] - self.others @ taken_up[3:]
            amounts = np.linalg.lstsq(taken_up[1:3].T, left)[0]
            return float(((left - amounts @ taken_up[1:3]) ** 2).sum()), amounts

        grid = np.linspace(-0.7, 0.7, 29)
        misfits = np.array([balance(offset)[0] for offset in grid])
        # Four points can close exactly at two offsets; a probe is more likely to be nearly right.
        dips = [i for i in range(len(grid)) if misfits[i] <= misfits[max(i - 1, 0) : i + 2].min()]
        search = partial(
            scipy.optimize.minimize_scalar, lambda x: balance(x)[0], options={"xatol": 1e-11}
        )
        searches = [search(bounds=(grid[i] - 0.05, grid[i] + 0.05)) for i in dips]
        scale = (self.molarity * _VOLUME_ERROR / self.sample) ** 2
        offset = float(min(searches, key=lambda found: found.fun / scale + (found.x / 0.2) ** 2).x)
        carbonate, acetate = balance(offset)[1]
        water, per_mole = self.bases(np.array([initial - offset]), np.array([self.start]))[:2, 0]
        alkalinity = (carbonate * per_mole + water) * _CALCIUM_CARBONATE
        return float(acetate * _ACETIC_ACID), float(alkalinity), offset
