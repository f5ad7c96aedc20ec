"""Published laboratory figures, and synthetic records made without the code under test."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

# Measured 24 h composites of a Chinese full-scale plant, as printed; one digit of 03-22 restored.
BOD_TABLE = """\
Date,BOD1,BOD2,BOD4,BOD6,BOD8,BOD20,BOD5,printed total,printed k,printed result
03-20,94.9,178,277,315,359,437,313,390,0.29,459
03-21,98.9,198,297,339,381,452,325,411,0.31,484
03-22,101,197,265,287,299,349,276,308,0.47,362
03-23,141,248,338,383,417,513,361,425,0.41,500
03-24,107,186,237,276,293,338,259,295,0.46,347
03-28,73.2,130,169,192,203,248,180,205,0.46,241
03-29,113,198,268,311,325,494,297,335,0.42,394
03-30,107,197,254,287,315,361,270,316,0.44,372
03-31,50.7,84.5,118,124,135,159,124,135,0.48,159
"""
# Zhou Zhen et al. 2009: SCOD, S_S, S_H, k_H.
RESPIROMETRY = [
    (84.8, 20.18, 42.88, 39.77),
    (84.5, 29.73, 41.76, 28.00),
    (99.3, 25.40, 43.24, 32.72),
    (118.4, 25.77, 69.42, 31.83),
    (71.3, 23.53, 29.33, 28.82),
    (65.6, 24.71, 22.65, 29.56),
    (63.8, 21.59, 22.30, 26.48),
    (68.6, 20.09, 30.98, 27.76),
    (44.1, 5.18, 19.29, 27.98),
]
MINUTES = np.arange(241) / 1440
ENDOGENOUS, DILUTION = 200.0, 1.5


def formula_our(readily, slowly, rate, time=MINUTES):
    """A flat high stage of 12.4 minutes on top of the first-order tail."""
    lasts = 12.4 / 1440
    return ENDOGENOUS + 0.33 / DILUTION * (
        readily / lasts * (time < lasts) + rate * slowly * np.exp(-rate * time)
    )


def mechanistic_our(readily, slowly, rate, time=MINUTES, half=0.5):
    """Monod growth on S_S, which hydrolysis feeds, in sludge that grows meanwhile."""

    def uptake(state):
        return 6 * state[2] * max(state[0], 0) / (half + max(state[0], 0))

    def rates(_, state):
        return rate * state[1] - uptake(state) / 0.67, -rate * state[1], uptake(state)

    start = [readily / DILUTION, slowly / DILUTION, (readily * 90 + rate * slowly) / DILUTION / 9]
    states = solve_ivp(rates, time[[0, -1]], start, "LSODA", time, rtol=1e-9, atol=1e-9).y
    return ENDOGENOUS + 0.33 / 0.67 * np.array([uptake(state) for state in states.T])


def titrate(vfa, carbonate, initial, offset=0.0, celsius=25.0, ammonium=30.0, phosphate=5.0):
    """A forward charge balance, with every ion counted in the ionic strength.

    Carbonate is in mmol/L. Constants are tabulated ones at 25 °C, moved by van 't Hoff.
    Returns the arguments of a titration, and the true carbonate alkalinity.
    """

    def constant(pk, enthalpy):
        return 10**-pk * np.exp(-enthalpy * 1000 / 8.314 * (1 / (celsius + 273.15) - 1 / 298.15))

    k1, k2, ka = constant(6.352, 9.15), constant(10.329, 14.7), constant(4.756, -0.41)
    kn, kp1, kp2, kw = (
        constant(9.245, 52),
        constant(2.148, -8),
        constant(7.198, 3.6),
        constant(13.995, 55.8),
    )
    totals = np.array([carbonate, vfa / 60.052, ammonium / 14.007, phosphate / 30.974]) / 1000

    def ions(ph, volume, sodium, chloride):
        """Net charge, ionic strength and carbonate alkalinity, in the flask."""
        (c, a, n, p), h, strength = totals * 20 / volume, 10**-ph, 0.01
        for _ in range(12):
            g = 10 ** (-0.509 * (strength**0.5 / (1 + strength**0.5) - 0.3 * strength))
            carbon = np.array([1, k1 / (h * g), k1 * k2 / (h * h * g**4)])
            phosphor = np.array([1, kp1 / (h * g), kp1 * kp2 / (h * h * g**4)])
            (_, hco3, co3), (_, h2po4, hpo4) = (
                c * carbon / carbon.sum(),
                p * phosphor / phosphor.sum(),
            )
            plus = sodium / volume + h / g + n / (1 + kn * g / h)
            minus = chloride / volume + kw / (h * g) + hco3 + h2po4 + a / (1 + h * g / ka)
            strength = (plus + minus + 4 * (co3 + hpo4)) / 2
        return plus - minus - 2 * (co3 + hpo4), strength, hco3 + 2 * co3 + (kw / h - h) / g

    chloride = 0.008 * 20
    sodium = brentq(lambda na: ions(initial, 50, na, chloride)[0], 0, 10)
    _, strength, alkalinity = ions(initial, 50, sodium, chloride)
    readings, base = np.array([6.72, 5.88, 5.23, 4.31]), 0.0
    if abs(initial + offset - 6.7) < 0.1:
        readings[0] = initial + offset
    elif initial + offset < 6.7:
        base = brentq(
            lambda v: ions(readings[0] - offset, 50 + v, sodium + 0.5 * v, chloride)[0], 0, 20
        )
    acid = [
        brentq(
            lambda v, ph=ph: ions(ph, 50 + base + v, sodium + 0.5 * base, chloride + 0.05 * v)[0],
            -1,
            99,
        )
        for ph in readings - offset
    ]
    known = {"temperature": celsius, "TDS": strength * 2.5 / 2.5e-5, "base": base}
    known |= {"ammonium": ammonium, "phosphate": phosphate}
    return (initial + offset, readings, np.round(acid, 6) + 0.0), known, alkalinity * 2.5 * 50043
