"""Names as plants write them, and what they say."""

import random

import pytest

from calib.inputs.quality.meanings import label_of
from calib.inputs.quality.vocabulary import entries, terms_in


@pytest.mark.parametrize(
    ("name", "variable", "place"),
    [
        (r"\\HIST\WWTP.InfFlow.PV", "flow", "influent"),
        (r"\\RIVER\WWTP.AB1DO.PV", "DO", "tank"),
        ("PLANT_EFFNH3", "NH4", "effluent"),
        ("Oxygen, dissolved (aeration basin effluent)", "DO", "tank"),
        ("NH4 in effluent", "NH4", "effluent"),
        ("Primary clarifier effluent TKN", "TKN", "settled"),
        ("Secondary clarifier effluent TSS", "TSS", "effluent"),
        ("Wastewater temperature", "temperature", None),
        ("Nitrate recycle flow", "flow", "recycle"),
        ("Thickened WAS flow", "flow", "elsewhere"),
        ("Final effluent quality BOD", "BOD5", "effluent"),
        ("Filter influent NH3", "NH4", "effluent"),
        ("FIX.INF_FLOW.F_CV", "flow", "influent"),
        ("沉砂池出水COD", "COD", "influent"),
        ("DBO efluente bruto", "BOD5", "influent"),
        ("缺氧池硝氮", "NOx", "anoxic"),
        ("内回流量", "flow", "recycle"),
        ("Ruecklaufschlammmenge", "flow", "return"),
        ("CSB Ablauf Vorklärung", "COD", "settled"),
        ("influentdebiet", "flow", "influent"),
        ("Débit d'air", "air", None),
        ("MatieresEnSuspensionSortie", "TSS", "effluent"),
        ("Caudal de purga", "flow", "waste"),
        ("DQO do esgoto bruto", "COD", "influent"),
        ("Azoto nitrico in uscita", "NOx", "effluent"),
    ],
)
def test_measurements(name, variable, place):
    label = label_of(name)
    assert (label.variable, label.place, label.instead) == (variable, place, "")


@pytest.mark.parametrize(
    ("name", "unit", "instead"),
    [
        ("AB1_DO_SP", "mg/L", "a set point"),
        ("Grenzwert CSB", "mg/l", "a limit"),
        ("出水氨氮限值", "", "a limit"),
        ("Influent COD", "kg/d", "a load or a mass"),
        ("inf_bod_lbs", "", "a load or a mass"),
        ("COD/BOD", "", "a removal or a ratio"),
        ("Blower air temp", "", "the air's temperature"),
        ("Influent level", "", "a level or a pressure"),
        ("Min flow", "", "an extreme or a spread"),
        ("DO level", "mg/L", ""),
        ("Flow 15 min", "", ""),
    ],
)
def test_what_is_no_measurement(name, unit, instead):
    assert label_of(name, unit).instead == instead


def test_a_word_has_one_meaning():
    senses = {}
    for term in entries():
        senses.setdefault((term.text, term.needs_number), set()).add(term.sense)
    assert not {word: own for word, own in senses.items() if len(own) > 1}


def test_any_text_is_cut_into_pieces_that_keep_its_letters():
    dice, words = random.Random(1), [term.text for term in entries() if term.text.isascii()]
    for _ in range(100):
        parts = [dice.choice([*dice.sample(words, 3), "xqz", "42"]) for _ in range(4)]
        name = dice.choice(["", "_", " ", "."]).join(parts)
        cut = "".join(term.text for term in terms_in(name))
        # Only a plural's "s" may go.
        assert cut.replace("s", "") == "".join(parts).replace("s", ""), name
    assert [label_of(name).variable for name in ("", "İ", "?", "\x00", "ß" * 900)] == [None] * 5
