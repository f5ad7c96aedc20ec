"""A batch reactor's cycle of six hours."""

TIMETABLE = [
    {"fill": "1 h"},
    {"mix": "30 min"},
    {"react": "3 h"},
    {"settle": "40 min"},
    {"decant": "40 min"},
    {"waste": "10 min"},
]
