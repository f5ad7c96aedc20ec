import json
from itertools import permutations

import numpy as np
import pytest
from prepared import flows, study_of, table_of

from calib import InputError
from calib.kinetics.expressions import parse

GAP = np.nan
LOG = "day,a,lane 2,in,lambda,进水量,Rücklauf,Pump#2,µ,q_0|"
LOG += "0,4,2,1,2,3,4,5,6,7|1,,3,1,2,3,4,5,6,7|2,6,0,1,2,3,4,5,6,7|3,,,1,2,3,4,5,6,7"


def entry(formulas):
    lines = "".join(f"\n      {name}: {json.dumps(text)}" for name, text in formulas.items())
    return f"data:\n  log:\n    file: log.csv\n    derive:{lines}"


def derived(folder, formulas, log=LOG):
    return table_of(folder, entry(formulas), {"log.csv": log})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a + `lane 2`", [6, GAP, 6, GAP]),
        ("mean(a, `lane 2`)", [3, 3, 3, GAP]),
        ("first(`lane 2`, a)", [2, 3, 0, GAP]),
        ("first(a, `lane 2`, 0)", [4, 3, 6, 0]),
        ("min(a, 5)", [4, GAP, 5, GAP]),
        ("max(5, a)", [5, GAP, 6, GAP]),
        ("a^0 + 1^a + 0 * a", [2, GAP, 2, GAP]),
        ("a / `lane 2`", [2, GAP, GAP, GAP]),
        ("min(1 / (a / `lane 2`), 9)", [0.5, GAP, GAP, GAP]),
        ("sqrt(5 - a) * monod(a, 4)", [0.5, GAP, GAP, GAP]),
        ("`in` + `lambda` * `进水量` − Rücklauf + `Pump#2` + µ + `µ` + q_0", [27] * 4),
        ("A + `Lane2`", [6, GAP, 6, GAP]),
        (0, [0] * 4),
    ],
)
def test_values(tmp_path, formula, expected):
    np.testing.assert_allclose(derived(tmp_path, {"X": formula}).values["X"], expected)


def test_only_an_undefined_result_gets_a_notice(tmp_path):
    formulas = {"X": "a / `lane 2`", "Y": "first(a / `lane 2`, 0)", "Z": "mean(a, a)"}
    [notice] = derived(tmp_path, formulas).notices
    assert notice.startswith('"X" has 1 gap(s) from a division by zero') and "day 2" in notice


def test_keys_may_come_in_any_order(tmp_path):
    for order in permutations({"X": "2 * Y", "Y": "Z + 1", "Z": "first(a, 0)"}.items()):
        assert list(derived(tmp_path, dict(order)).values["X"]) == [10, 2, 14, 2]


@pytest.mark.parametrize("seed", range(5))
def test_columns_and_models_share_their_arithmetic(tmp_path, seed):
    random = np.random.default_rng(seed)
    forms = ["({} + {})", "{} * {}", "{} / {}", "min({}, {})", "max({}, {})", "inhibit({}, {})"]

    def formula(depth):
        if depth == 0:
            return str(random.choice(["a", "b", "2", "a^2", "exp(-b)"]))
        return random.choice(forms).format(formula(depth - 1), formula(depth - 1))

    text, (a, b) = formula(4), random.uniform(0.5, 2, 2)
    value = derived(tmp_path, {"X": text}, f"day,a,b|0,{a},{b}").values["X"].item()
    assert value == pytest.approx(float(parse(text)({"a": a, "b": b})))


@pytest.mark.parametrize("text", ["`a`", "mean(a, a)", "first(a)"])
def test_models_gain_nothing(text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize(
    ("formula", "values", "censoring"),
    [
        ("2 * a", [2, 2, 2], [-1, -1, -1]),
        ("10 - a", [9, 9, 9], [1, 1, 1]),
        ("a + b", [3, 3, 3], [-1, 0, 0]),
        ("a - b", [-1, -1, -1], [0, -1, 0]),
        ("first(a, b)", [1, 1, 1], [-1, -1, -1]),
        ("max(a, b)", [2, 2, 2], [-1, 1, 0]),
    ],
)
def test_a_result_is_censored_where_it_rests_on_limits_alone(tmp_path, formula, values, censoring):
    table = derived(tmp_path, {"X": formula}, "day,a,b|0,<1,<2|1,<1,>2|2,<1,2")
    assert list(table.values["X"]) == values and list(table.censoring["X"]) == censoring
    assert bool(table.notices) == (formula in ("a + b", "a - b"))


UNITS = {"log.csv": "day,Q1 (m3/h),Q2 (m³/h),Q3 (m3/d),bare,C (mg/L)|0,1,2,48,5,10"}


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("Q1 + Q2", None, 72),
        ("Q1 + Q2", "m3/h", 72),
        ("max(mean(Q1, Q2), 0) + 0.5", None, 48),
        ("Q1 + 2 * Q2", None, 120),
        ("(Q1 * C + Q2 * C) / C", None, 72),
        ("Q3 / 2", None, 24),
        ("2 * bare", None, 10),
        ("24 * Q1 + Q3", "m3/d", 72),
        ("(Q1 + Q2) / 2", "m3/h", 36),
        ("(Q1 + Q2) / 2", None, "state it, as in .*unit: m3/h"),
        ("24 * Q1", None, "leaves its unit open"),
        ("Q1 + Q3", None, "leaves its unit open"),
        ("Q1 + bare", None, "leaves its unit open"),
        ("sqrt(Q1^2)", None, "leaves its unit open"),
        ("Q1 + Q2", "m3/d", 'the file says "m3/h"'),
        ("C", None, "cannot be converted"),
    ],
)
def test_a_unit_is_kept_or_asked_for(tmp_path, formula, unit, expected):
    text = entry({"Q": "inner", "inner": formula})
    flow = f"{{column: Q, unit: {unit}}}" if unit else "Q"
    if isinstance(expected, str):
        with pytest.raises(InputError, match=rf"study.yaml:9: .*{expected}"):
            study_of(tmp_path, text, UNITS, flow)
    else:
        assert flows(study_of(tmp_path, text, UNITS, flow)) == [pytest.approx(expected)]


def test_a_name_may_carry_the_unit_and_a_sum_of_unlike_units_is_remarked(tmp_path):
    study = study_of(tmp_path, entry({"Q (m3/h)": "Q1 + Q3"}), UNITS)
    assert flows(study) == [49 * 24]
    assert any("in m3/h and m3/d without converting" in notice for notice in study.notices)


def test_the_cells_behind_a_formula_are_still_reported(tmp_path):
    files = {"log.csv": "day,a,b|0,3,1|1,Bad,1|2,1,2"}
    study = study_of(tmp_path, entry({"Q": "a + b"}), files)
    assert any('1 cell of "a" as missing' in notice for notice in study.notices)
    with pytest.raises(InputError, match=r'log.csv:4: "Q" is -1 here \(from a - b\)'):
        study_of(tmp_path, entry({"Q": "a - b"}), files)


@pytest.mark.parametrize(
    ("formulas", "line", "message"),
    [
        ({"X": "a", "Y": "`lane 3`"}, 6, 'no column "lane 3" .*did you mean "lane 2"'),
        (
            {"X": "Y", "Y": "Z", "Z": "X + a"},
            5,
            'cycle: "X" uses "Y", which uses "Z", which uses "X"',
        ),
        ({"X": "X + 1"}, 5, 'cycle: "X" uses "X"; write'),
        ({"X": "1", "A": "2"}, 6, 'already a column "a" in log.csv; give'),
        ({"X": "a + lane 2"}, 5, "write the column as `lane 2`"),
        ({"X": "a + lambda"}, 5, "write the column as `lambda`"),
        ({"X": "a + Pump#2"}, 5, "write the column as `Pump#2`"),
        ({"X": "`a"}, 5, "cannot read"),
        ({"X": "`a``a`"}, 5, "cannot read"),
        ({"X": ""}, 5, "cannot read"),
        ({"X": "mean()"}, 5, "one or more"),
        ({"X": "maen(a)"}, 5, 'did you mean "mean"'),
        ({"X": "a.real"}, 5, "between backquotes"),
        ({"X": "a+" * 200 + "a"}, 5, "100 operations"),
        ({f"X{i}": "a" for i in range(201)}, 4, "200 columns at most"),
    ],
)
def test_refusals(tmp_path, formulas, line, message):
    with pytest.raises(InputError, match=rf"study.yaml:{line}: .*{message}"):
        derived(tmp_path, formulas)


@pytest.mark.parametrize("formula", ["mean(a, q_0)", "`lane 2` + a"])
def test_a_formula_that_yaml_takes_apart_is_to_be_quoted(tmp_path, formula):
    text = f"data: {{log: {{file: log.csv, derive: {{X: {formula}}}}}}}"
    with pytest.raises(InputError, match=r"study.yaml:1: .*put quotes round"):
        table_of(tmp_path, text, {"log.csv": LOG})
