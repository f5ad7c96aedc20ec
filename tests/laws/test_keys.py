"""The generator draws every key of the schema, so that no key escapes the laws."""

import pytest
from random_studies import draw, keys
from random_studies.dice import FAMILY
from random_studies.writing import Style, Writer

from tests.laws.case import Written
from tests.laws.registry import SOAKED


@pytest.fixture(scope="module")
def firsts():
    """For each key, the first of the soak's studies that has it, taken a family at a time."""
    found = {}
    for seed in sorted(range(SOAKED), key=lambda seed: seed % FAMILY):
        draft = draw(seed)
        content = Writer(draft.but(**draft.calibration), Style.drawn(seed, "study")).content
        found = dict.fromkeys(keys.used(content), seed) | found
        if found.keys() == keys.offered():
            break
    return found


def test_every_key_and_choice_is_drawn(firsts):
    missing = sorted(keys.offered() - firsts.keys())
    assert not missing, f"draw these in tests/support/random_studies: {missing}"


def test_the_keys_are_found_in_the_schema():
    assert {"Tank.out_of_service", "Dosing.metal=alum", "Quantity.fill=load"} <= keys.offered()
    assert keys.used({"plant": {"dosing": {"d": {"metal": "Fe"}}}}) == {
        "Study.plant",
        "Plant.dosing",
        "Dosing.metal",
        "Dosing.metal=Fe",
    }


def test_a_study_with_each_key_loads(firsts, tmp_path):
    for seed in sorted(set(firsts.values())):
        draft = draw(seed)
        whole = Written(
            draft.but(**draft.calibration),
            Style.drawn(seed, "study"),
            tmp_path / str(seed),
            "whole",
        )
        assert whole.study.outputs
