"""The generator draws every key of the schema, so that no key escapes the laws."""

import pytest
from random_studies import draw, keys
from random_studies.dice import FAMILY
from random_studies.writing import Style, Writer

from tests.laws.case import Written
from tests.laws.registry import SOAKED


def whole(seed):
    draft = draw(seed)
    return draft.but(**draft.calibration), Style.drawn(seed, "study")


@pytest.fixture(scope="module")
def drawn():
    """The keys of the soak's studies, by seed, until all are there.

    A family is left at its first study that has nothing new, and is only then taken up again.
    """
    found, missing = {}, set(keys.offered())
    families = [iter(range(first, first + FAMILY)) for first in range(0, SOAKED, FAMILY)]
    for seeds in families * FAMILY:
        for seed in seeds if missing else ():
            found[seed] = keys.used(Writer(*whole(seed)).content)
            if not missing & found[seed]:
                break
            missing -= found[seed]
    return found


def test_every_key_and_choice_is_drawn(drawn):
    missing = sorted(keys.offered().difference(*drawn.values()))
    assert not missing, f"draw these in tests/support/random_studies: {missing}"


def test_the_keys_are_found_in_the_schema():
    assert {"Tank.out_of_service", "Dosing.metal=alum", "Quantity.fill=load"} <= keys.offered()
    assert keys.used({"plant": {"dosing": {"d": {"metal": "Fe"}}}}) == {
        "Study.plant",
        "Plant.dosing",
        "Dosing.metal",
        "Dosing.metal=Fe",
    }


def test_a_study_with_each_key_loads(drawn, tmp_path):
    left = set().union(*drawn.values())
    while left:
        seed = max(drawn, key=lambda seed: len(drawn[seed] & left))
        assert Written(*whole(seed), tmp_path / str(seed), "whole").study.outputs
        left -= drawn[seed]
