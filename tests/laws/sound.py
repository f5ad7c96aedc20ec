"""Before any other law: a study that was built to be sound runs, and could be a real plant."""

import numpy as np

import calib
from tests.laws.case import listening
from tests.laws.comparison import assert_same
from tests.laws.readings import measured
from tests.laws.registry import law

# Several times what any drawn plant has, by the end of an output's name.
_PLAUSIBLE = {
    ".TSS": (0, 50_000),
    ".NH4": (0, 500),
    ".S_ALK": (-10, 30),
    ".flow": (0, 100_000),
    ".sludge_age": (0, 500),
    ".share": (0, 1),
    "_energy": (0, 100_000),
}
_MOST_MIXED_LIQUOR = 12_000
_DRAWN = {"sbr.timetable": "decant", "membrane": "membrane", "lanes": "right", "waste.srt": "SRT"}


@law("Sound")
def it_runs(case):
    for name, values in case.run.items():
        assert np.isfinite(values).all(), f"{name} is not finite"


@law("Sound")
def its_outputs_are_plausible(case):
    for name, values in case.fine.run.items():
        for low, high in (ends for ending, ends in _PLAUSIBLE.items() if name.endswith(ending)):
            assert_same(name, values, np.clip(values, low, high))
    for name in case.draft.tanks:
        solids = case.fine.run[f"{name}.TSS"]
        assert_same(f"{name}.TSS", solids, np.minimum(solids, _MOST_MIXED_LIQUOR))


@law("Sound", where=lambda draft: draft.calibration)
def it_loads_with_every_key(case):
    whole = case.write("whole", case.draft.but(**case.draft.calibration))
    assert whole.study.outputs


# Three days may determine none of the candidates of `auto`, which is then rightly refused.
@law("Sound", share=0.02, where=lambda draft: draft.calibration.get("estimate", "auto") != "auto")
def all_its_steps_run(case):
    """On readings of the plant itself, so that there is something to find."""
    draft = measured(case).but(solver=None).but(**case.draft.calibration)
    with listening():
        results = calib.run(case.write("steps", draft).study)
    assert np.isfinite(results.fit["value"]).all(), "the fit is not finite"


@law("Sound", share=0.03, where=lambda draft: draft.layout != "batch")
def its_diagram_shows_its_parts(case):
    words = " ".join(text.get_text() for text in calib.plots.plant(case.plant.study).axes[0].texts)
    marks = [mark for key, mark in _DRAWN.items() if case.draft.get(f"plant.{key}") is not None]
    for mark in (*case.draft.tanks, *marks):
        assert mark in words, f'the diagram lacks "{mark}"'
