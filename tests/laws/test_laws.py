"""Random studies obey the laws: a few in every run, and thousands in `make soak`."""

import shutil
from itertools import count

import pytest
from random_studies import draw
from random_studies.dice import FAMILY
from random_studies.models import ASM2D

from tests.laws.registry import SOAKED, hold, laws

# The quick share has the first study of each of these kinds.
_KINDS = {
    "batch reactor": lambda draft: draft.get("plant.sbr.timetable"),
    "membrane": lambda draft: draft.layout == "membrane" and draft.get("plant.dosing.salt"),
    "lanes": lambda draft: draft.get("plant.tanks.west.out_of_service"),
    "timer": lambda draft: draft.get("plant.tanks.a.timer") and draft.get("plant.settler.blanket"),
    "two levels": lambda draft: draft.switches_itself,
    "gas": lambda draft: draft.model.gas and "DO" in draft.tanks.get("a", ()),
    "takacs": lambda draft: draft.get("plant.settler.type") == "takacs",
    "layered": lambda draft: draft.get("plant.settler.type") == "layered",
}


def first_seed(is_wanted):
    return next(seed for seed in count(0, FAMILY) if is_wanted(draw(seed)))


def assert_lawful(seeds, folder, only=None):
    breaches = [breach for seed in seeds for breach in hold(seed, folder, only)]
    if breaches:
        pytest.fail("\n".join(map(str, breaches)), pytrace=False)
    shutil.rmtree(folder)


@pytest.mark.parametrize("kind", _KINDS)
def test_a_study_of_each_kind_obeys_the_laws_that_fall_on_all(kind, tmp_path):
    seed = first_seed(lambda draft: _KINDS[kind](draft) and draft.model.is_tiny)
    assert_lawful([seed], tmp_path, [one.title for one in laws() if one.share == 1])


def test_a_study_with_phosphorus_conserves_it(tmp_path):
    seed = first_seed(lambda draft: draft.model is ASM2D and draft.get("plant.dosing.salt"))
    assert_lawful([seed], tmp_path, ["what_the_plant_gains_is_what_it_stores"])


# The rarest laws write a report or take every step, in seconds, and are left to the soak.
@pytest.mark.parametrize("law", [x for x in laws() if 0.02 < x.share < 1], ids=lambda x: x.title)
def test_a_study_obeys_each_other_law(law, tmp_path):
    seed = first_seed(lambda draft: law.where(draft) and draft.model.is_tiny)
    assert_lawful([seed], tmp_path, [law.title])


@pytest.mark.soak
@pytest.mark.parametrize("first", range(0, SOAKED, FAMILY))
def test_random_studies_obey_the_laws(first, tmp_path):
    assert_lawful(range(first, first + FAMILY), tmp_path)
