"""The generator draws every key of the schema, so that no key escapes the laws."""

from random_studies import draw, keys
from random_studies.dice import FAMILY
from random_studies.writing import Style, Writer

from tests.laws.registry import SOAKED


def keys_of(seed):
    draft = draw(seed)
    return keys.used(Writer(draft.but(**draft.calibration), Style.drawn(seed, "study")).content)


def test_every_key_and_choice_is_drawn():
    """By the soak. A family is left for later at its first study that has nothing new."""
    missing = set(keys.offered())
    families = [iter(range(first, first + FAMILY)) for first in range(0, SOAKED, FAMILY)]
    for seeds in families * FAMILY:
        for seed in seeds if missing else ():
            if not (new := missing & keys_of(seed)):
                break
            missing -= new
    assert not missing, f"draw these in tests/support/random_studies: {sorted(missing)}"


def test_the_keys_are_found_in_the_schema():
    assert {"Tank.out_of_service", "Dosing.metal=alum", "Quantity.fill=load"} <= keys.offered()
    assert keys.used({"plant": {"dosing": {"d": {"metal": "Fe"}}}}) == {
        "Study.plant",
        "Plant.dosing",
        "Dosing.metal",
        "Dosing.metal=Fe",
    }
