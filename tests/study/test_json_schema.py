"""The schema that editors use finds what `calib check` finds in keys and choices."""

import json

import jsonschema
import pytest
from plants import MODELS

from calib.cli import main


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "study.schema.json"
    with pytest.raises(SystemExit, match="0"):
        main(["schema", "--out", str(path)])
    return json.loads(path.read_bytes().decode("utf-8"))


def faults(schema, study):
    return list(jsonschema.Draft202012Validator(schema).iter_errors(study))


@pytest.mark.parametrize(
    ("wrong", "right", "study"),
    [
        ("temprature", "temperature", '{"experiments": {"winter": {"?": 10}}}'),
        ("volum", "volume", '{"experiments": {"a": {"plant": {"tanks": {"b": {"?": 1}}}}}}'),
        ("seed", "temperature", '{"experiments": {"winter": {"?": 10}}}'),
        ("modle", "model", '{"compare": {"other": {"?": "asm3"}}}'),
        ("fitt", "fit", '{"steps": ["?"]}'),
        ("sobel", "sobol", '{"steps": {"sensitivity": "?"}}'),
        ("cvode", "cvodes", '{"solver": "?"}'),
        ("spike", "spikes", '{"exclude": ["?"]}'),
        ("spike", "spikes", '{"exclude": "?"}'),
        ("rul", "rule", '{"exclude": {"?": "spikes"}}'),
        ("nomal", "normal", '{"estimate": {"k": {"prior": "?"}}}'),
        ("asm4", "ASM-2d", '{"model": "?"}'),
        ("mine", "mine.yaml", '{"model": "?"}'),
    ],
)
def test_a_misspelling_is_found(schema, wrong, right, study):
    assert faults(schema, json.loads(study.replace("?", wrong)))
    assert not faults(schema, json.loads(study.replace("?", right)))


def test_an_experiment_may_be_blank_or_remove_a_key(schema):
    assert not faults(schema, {"experiments": {"a": None, "b": {"influent": None, "model": None}}})


def test_the_models_are_offered(schema):
    model = schema["properties"]["model"]
    assert model["type"] == "string" and set(MODELS) <= set(model["anyOf"][0]["enum"])
