"""A column keeps its unit wherever the file says it, and is not taken for another."""

import re

import pytest

from calib import InputError

UNITS = "MGD|m3/d|m3/h|L/s|ML/d|gpm|Nm3/h|scfm|mg/L|mg N/L|mg/L as CaCO3|g/m3|kg/d|lb/day|mmol/L"
UNITS += "|µg/L|mg O2/L/h|mL/g|kgal/d"


def one_column(load, name):
    return load(f"Date,{name}\n2023-03-01,2.5\n2023-03-02,2.6\n")


@pytest.mark.parametrize("unit", UNITS.split("|"))
def test_names_that_r_or_matlab_has_rewritten(load, unit):
    forms = ["Tank 1 ({})", "NH4-N [{}]"] + ["Line 2({})"] * (unit != "kgal/d")
    for form in forms:
        for sign in "._":
            name = re.sub(r"\W", sign, form.format(unit))
            assert one_column(load, name).units == {name: unit}


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Temp...F.", "F"),
        ("Temp..deg.C.", "deg C"),
        ("temp_deg_f", "deg f"),
        ("Q..m..h.", "m3/h"),
        ("Q..m.3.h.", "m3/h"),
        ("COD..g.m..", "g/m3"),
        ("NH4..mg.L.1.", "mg/L"),
        ("Flow..MGD..1", "MGD"),
        ("Flow.MGD", "MGD"),
        ("Q.m3.h", "m3/h"),
        ("Solids....", "% or -"),
        *((name, None) for name in ("Flow.Min.", "Tank..1.", "DO..Tank.C.", "tank.X_S", "Eff.")),
    ],
)
def test_what_is_left_of_a_unit(load, name, unit):
    assert one_column(load, name).units.get(name) == unit


TAGS = [("NORTH_FLOW_PV", "NORTH_TEMP_PV"), ("FI-101", "TI-102"), ("a.b", "a.c"), ("17", "18")]
LONG = "".join(
    f"2023-03-0{day},{{0}},2.5,Basin flow (MGD)\n2023-03-0{day},{{1}},59,Basin temperature (°F)\n"
    for day in (1, 2, 3)
)
ROWS = "2023-03-01,2.5,59\n2023-03-02,2.5,59\n2023-03-03,2.5,59\n"
WORDS = "Basin flow (MGD),Basin temperature (°F)\n"
FORMS = [
    "Time,Tag,Value,Shortname\n" + LONG,
    "Time,Tag,Value,Text\n" + LONG,
    "Time,Tag,Value,EngUnits\n" + re.sub(r"Basin \w+ \((.*)\)", r"\1", LONG),
    "Time,{0},{1}\nShortname," + WORDS + ROWS,
    "Shortname," + WORDS + "Time,{0},{1}\n" + ROWS,
    "15m," + WORDS + "*,{0},{1}\n" + ROWS,
    "," + WORDS + "\nTime,{0},{1}\n" + ROWS,
    "Tag,Description,Units\n{0},Basin flow,MGD\n{1},Basin temperature,°F\n\nTime,{0},{1}\n" + ROWS,
    "{0},Basin flow (MGD)\n{1},Basin temperature (°F)\nTime,{0},{1}\n" + ROWS,
]


@pytest.mark.parametrize("form", FORMS, ids=range(len(FORMS)))
def test_a_description_gives_its_unit_to_any_tag(load, form):
    for tags in TAGS if "Value" in form else TAGS[:-1]:
        table = load(form.format(*tags))
        flow, temperature = map(table.column, tags)
        assert table.units == {flow: "MGD", temperature: "°F"}
        assert list(table.values[flow]) == [2.5] * 3


def test_a_description_that_changes_its_unit_is_refused(load):
    table = load(FORMS[0].format(*TAGS[0]) + "2023-03-04,NORTH_FLOW_PV,400,Basin flow (m3/h)\n")
    with pytest.raises(InputError, match="in MGD and in m3/h") as caught:
        table.column("NORTH_FLOW_PV")
    assert caught.value.location.line == 8


@pytest.mark.parametrize(("asked", "held"), [("T", "t"), ("NO", "No"), ("N", "n"), ("TS", "ts")])
def test_case_tells_some_symbols_apart(load, asked, held):
    with pytest.raises(InputError, match=f'"{held}" is another symbol') as caught:
        one_column(load, held).column(asked)
    assert "did you mean" not in str(caught.value)


def test_elsewhere_case_does_not_count(load):
    assert one_column(load, "q").column("Q") == "q"
    assert one_column(load, "t (°C)").column("T") == "t"
    assert list(load("t,Q\n0,5\n1,6\n", time="T").values.index) == [0, 1]
    with pytest.raises(InputError, match='no column "t"'):
        load("day,T\n0,12\n1,14\n2,11\n", time="t")


def test_a_tag_that_stands_only_on_a_row_without_a_date(load):
    assert load("Time,Tag,Q\n2023-03-01,,2\n2023-03-02,,3\nend,A_B,").values["Q"].sum() == 5
