"""Reference runs of ASM3 and ASM2d by other software, for tests/kinetics/test_plugins.py.

    python benchmarks/peers.py asm3     # in an environment with aquakin
    python benchmarks/peers.py asm2d    # in one with qsdsan

A closed vessel at 20 °C starts with far more oxygen than water holds, so that one run passes
through aerobic, anoxic and anaerobic conditions and every process takes part.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

FOLDER = Path(__file__).parents[1] / "tests" / "kinetics" / "peers"
DAYS = np.linspace(0, 0.5, 26)
COMMON = {"S_O2": 120, "S_I": 30, "S_NH4": 25, "S_ALK": 6, "X_I": 500, "X_S": 300, "X_H": 1200}
START = {
    "asm3": COMMON | {"S_S": 120, "S_NOX": 10, "X_STO": 100, "X_A": 100},
    "asm2d": COMMON
    | {"S_F": 40, "S_A": 30, "S_NO3": 10, "S_PO4": 20, "X_AUT": 100, "X_MeOH": 20, "X_MeP": 30}
    | {"X_PAO": 400, "X_PP": 80, "X_PHA": 60},
}


def asm3(start: dict[str, int]) -> np.ndarray:
    import aquakin

    model = aquakin.load_model("asm3")
    # It counts alkalinity in kmol/m3.
    scale = {name: 1e-3 if name == "S_ALK" else 1 for name in start}
    given = {name.replace("_", ""): value * scale[name] for name, value in start.items()}
    reactor = aquakin.BatchReactor(model, model.default_conditions(), rtol=1e-9, atol=1e-11)
    run = reactor.solve(model.concentrations(given, base="zero"), t_span=(0, DAYS[-1]), t_eval=DAYS)
    return np.array([run.C_named(name.replace("_", "")) / scale[name] for name in start])


def asm2d(start: dict[str, int]) -> np.ndarray:
    from qsdsan import processes

    names = processes.create_asm2d_cmps().IDs
    model = processes.ASM2d()
    # It counts alkalinity in g C/m3.
    scale = np.array([12 if name == "S_ALK" else 1 for name in names])
    first = scale * np.array([start.get(name, 0) for name in names], float)

    def rates(day: float, state: np.ndarray) -> np.ndarray:
        return model.production_rates_eval(np.append(np.maximum(state, 1e-12), 0)[: len(names)])

    run = solve_ivp(rates, (0, DAYS[-1]), first, "LSODA", DAYS, rtol=1e-9, atol=1e-9)
    return (run.y / scale[:, None])[[names.index(name) for name in start]]


if __name__ == "__main__":
    name = sys.argv[1]
    series = {"asm3": asm3, "asm2d": asm2d}[name](START[name])
    table, header = np.vstack([DAYS, series]).T, ",".join(["day", *START[name]])
    np.savetxt(FOLDER / f"{name}.csv", table, "%.6g", ",", header=header, comments="")
