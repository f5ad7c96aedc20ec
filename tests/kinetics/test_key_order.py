"""The order of the keys in a model file has no meaning."""

import json
import random

import numpy as np
import pytest
from plants import ONE_TANK, ROOT, changed

import calib
from calib.base.documents import read_document
from calib.kinetics.model import Kinetics

FILES = sorted((ROOT / "models").glob("*.yaml"))


def shuffled(content, generator):
    if not isinstance(content, dict):
        return content
    keys = generator.sample(list(content), len(content))
    return {key: shuffled(content[key], generator) for key in keys}


def write_shuffled(folder, seed):
    generator = random.Random(seed)
    for path in FILES:
        content = dict(read_document(path).content)
        if "extends" in content:
            content["extends"] += ".yaml"
        (folder / path.name).write_text(json.dumps(shuffled(content, generator)))


def numbers(model, **water):
    """Every default parameter, net rate and measured variable in one made-up water."""
    values = {name: one.item() for name, one in model.parameters().items()}
    kinetics = Kinetics(model.definition, values)
    water = water or {name: 1.0 + sum(map(ord, name)) % 17 for name in kinetics.components}
    water = dict.fromkeys(kinetics.components, 0.0) | water
    raw = {f"raw {name}": one for name, one in kinetics.measured(water, raw=True).items()}
    found = values | kinetics.reactions(water) | kinetics.measured(water) | raw
    return {name: float(value) for name, value in found.items()}


def test_shuffling_every_mapping_changes_no_result(load, tmp_path):
    write_shuffled(tmp_path, seed=0)
    for path in FILES:
        ours, theirs = calib.load_model(tmp_path / path.name), calib.load_model(path)
        assert numbers(ours) == pytest.approx(numbers(theirs), rel=1e-12)
        assert ours.definition.validity == theirs.definition.validity
    plant = changed(ONE_TANK, solver="cvodes")
    ours, theirs = (load(changed(plant, model=m)).steady_state() for m in ("asm1.yaml", "asm1"))
    for name in theirs:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-5, atol=1e-7)


def extended(tmp_path, text, base="asm1"):
    (tmp_path / "mine.yaml").write_text(f"name: mine\nextends: {base}\n{text}")
    return calib.load_model(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("base", "volatile", "expected"),
    [("asm1", ", VSS: {value: X_I/1.6}", 62.5), ("asm1", "", 75), ("asm3", "", 67.5)],
)
def test_total_solids_may_build_on_volatile_ones(tmp_path, base, volatile, expected):
    text = "components: {X_ISS: {unit: g/m3, phase: particulate}}\n"
    text += f"measured: {{TSS: {{value: VSS + X_ISS}}{volatile}}}"
    found = numbers(extended(tmp_path, text, base), X_I=100, X_ISS=20)
    assert [found["VSS"], found["TSS"]] == pytest.approx([expected, expected + 20])


@pytest.mark.parametrize(
    ("text", "circle"),
    [
        ("{TSS: {value: VSS/0.8}, VSS: {value: 0.8*TSS}}", "TSS needs VSS needs TSS"),
        ("{TSS: {value: 2*TSS}}", "TSS needs TSS"),
    ],
)
def test_a_circle_is_named(tmp_path, text, circle):
    with pytest.raises(calib.InputError, match=rf"mine.yaml:3: .*circle \({circle}\)"):
        extended(tmp_path, f"measured: {text}")


def test_what_is_removed_takes_its_rules_along(tmp_path):
    gone = "components: {S_ALK: {phase: gas}}\ninfluent: null\nparameter_sets: {default: null}"
    model = extended(tmp_path, gone)
    assert "S_ALK" not in model.definition.validity
    assert model.parameters().attrs["parameter_set"] == "bsm1"
