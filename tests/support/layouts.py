"""A random plant of each layout, with ASM2d so that phosphorus closes too. All are synthetic."""

import numpy as np

INFLUENT = {
    "flow": "Q",
    "COD": "COD",
    "TN": "TN",
    "NH4": "NH4",
    "TP": 8,
    "ISS": 15,
    "fractions": {"S_I": 0.05, "S_F": 0.15, "S_A": 0.05, "X_I": 0.15, "X_S": "rest"},
}
TIMETABLE = [
    {"fill": "1 h"},
    {"mix": "30 min"},
    {"react": "3 h"},
    {"settle": "40 min"},
    {"decant": "40 min"},
    {"waste": "10 min"},
]


def layouts(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(random.uniform(low, high))

    def tank(**more):
        return {"volume": between(4000, 7000), "kLa": between(150, 250)} | more

    loop = {
        "settler": {"type": "point", "non_settleable": between(0, 0.004)},
        "return_sludge": {"ratio": between(0.6, 1.2)},
        "waste": {"srt": between(10, 15)},
    }
    away = {"out_of_service": [["2021-03-02 06:00", "2021-03-03 12:00"]]}
    timer = {"on_for": between(0.05, 0.08) // 0.005 * 0.005, "off_for": "36 min"}
    return {
        "sbr": {
            "tanks": {"a": {"volume": between(20_000, 25_000), "kLa": between(120, 200)}},
            "sbr": {"timetable": TIMETABLE, "non_settleable": 0.003, "settled_activity": 0.3},
            "waste": {"srt": between(12, 16)},
        },
        "membrane": {
            "tanks": {"a": {"volume": between(1000, 2000)}, "b": tank()},
            "recycles": {"back": {"from": "b", "to": "a", "ratio": between(2, 4)}},
            "membrane": {"passing": between(0, 1e-4)},
            "waste": {"srt": between(10, 20)},
            "dosing": {"alum": {"to": "b", "metal": "alum", "dose": between(20, 60)}},
        },
        "lanes": loop
        | {
            "tanks": {"a": tank(), "b": tank(**away)},
            "lanes": {
                "east": {"tanks": ["a"], "share": between(0.3, 0.7)},
                "west": {"tanks": ["b"], "share": "rest"},
            },
        },
        "timer and blanket": loop
        | {
            "tanks": {"a": tank(timer=timer, volume=12_000)},
            "settler": loop["settler"] | {"blanket": between(300, 900)},
            "dosing": {"iron": {"to": "a", "metal": "Fe", "mass": between(50, 150)}},
        },
        "two levels": loop
        | {
            "tanks": {
                "a": tank(volume=14_000, switched={"measure": "a.NH4", "on_at": 4, "off_at": 2})
            }
        },
    }


def study_of(plant):
    return {"model": "asm2d", "temperature": 18, "influent": INFLUENT, "plant": plant}
