"""One synthetic plant of each kind that the benchmark tries many of."""

import pytest

import calib
from benchmarks.faults import FAULTS, is_right, write_plant

# The dotted name that undoes each fault, and its true value.
TRUTH = {
    "wastage meter": ("plant.waste.flow.scale", 1 / 1.4),
    "probe offset": ("observations.nitrate.sensor.offset", 1.5),
    "first flush": ("influent.sewer.volume", 9000),
    "back-mixing": ("plant.back_mixing.ratio", 4),
    "primary": ("plant.primary.removal", 0.4),
    "dilution": ("influent.dilution.exponent", 0.7),
    "drifting probe": ("observations.nitrate.sensor.drift.by", 2.8),
}


@pytest.mark.soak
@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_named_first_and_a_sound_plant_is_left_alone(tmp_path, fault):
    study = calib.load_study(write_plant(tmp_path, fault, seed=1))
    result = calib.improve(study, tmp_path / "better.yaml")
    assert is_right(fault, result["change"].values.tolist()), result["change"].values
    better = calib.load_study(tmp_path / "better.yaml")
    if FAULTS[fault] is None:
        assert better.document.content == study.document.content
        assert "None of the changes that were tried helps" in result.attrs["verdict"]
    elif fault in TRUTH:
        name, truth = TRUTH[fault]
        assert {one.name: one.start for one in better.estimates}[name] == pytest.approx(truth, 0.2)
