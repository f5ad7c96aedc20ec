import pytest
from plants import ONE_TANK, UNSURE, measured_decay

import calib
from calib import InputError


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": {"cold": {"temprature": 10}}}, 'did you mean "temperature"'),
        ({"scenarios": {"base": {"k": 1}}}, "rename"),
        ({"limits": {"x": {"output": "tank.a", "max": 1}}}, 'did you mean "tank.A"'),
        ({"design": {"setting": "k", "bounds": [1, 2], "limit": "x"}}, 'no limit "x"'),
        ({"acceptance": {"tank.B": {"nse": 0}}}, 'no observation "tank.B"'),
    ],
)
def test_a_fault_is_found_on_loading(load, change, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        load(UNSURE | change)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"acceptance": {"all": {"relative_bias": 15}}}, "write 15% or 0.15"),
        ({"limits": {"a": {"output": "tank.A", "max": 1, "percentile": 0.95}}}, "write 95"),
    ],
)
def test_a_slip_of_scale_cannot_pass_for_safe(load, keys, message):
    study, table = measured_decay()
    with pytest.raises(calib.InputError, match=message):
        load(study | keys, table)


def test_criteria_are_said_to_serve_a_saved_calibration_whatever_the_steps(load):
    study, table = measured_decay()
    found = load(study | {"steps": ["fit"], "acceptance": {"all": {"relative_bias": 0.1}}}, table)
    assert 'No step uses "acceptance" unless a saved calibration is given' in found.notices[-1]


def test_a_question_that_the_steps_leave_out_is_noticed(load):
    study = ONE_TANK | {"time": {"end": 2}, "scenarios": {"cold": {"temperature": 10}}}
    notice = 'No step uses "scenarios"; for that, add predict to "steps".'
    assert notice in load(study | {"steps": []}).notices
    assert notice not in load(study).notices
