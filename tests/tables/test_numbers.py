import numpy as np
import pytest

import calib
from calib import InputError


def column_of(*cells):
    return "day;Q\n" + "".join(f"{day};{cell}\n" for day, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "value", "censoring"),
    [
        ("1.234,5", 1234.5, 0),
        ("1,234.5", 1234.5, 0),
        ("1.234.567", 1234567, 0),
        ("12,34,567.5", 1234567.5, 0),
        ("1\u202f234,5", 1234.5, 0),
        ("1’234.5", 1234.5, 0),
        ("0,125", 0.125, 0),
        (".5", 0.5, 0),
        ("−1,5E-3", -0.0015, 0),
        ("1.5-", -1.5, 0),
        ("１２．５", 12.5, 0),
        ("'12.5", 12.5, 0),
        ("TRUE", 1, 0),
        ("<0.300", 0.3, -1),
        ("＜ 0,3", 0.3, -1),
        ("≤2", 2, -1),
        ("0.025L", 0.025, -1),
        (">=10", 10, 1),
    ],
)
def test_spellings(load, cell, value, censoring):
    table = load(column_of(cell, 7))
    assert table.values["Q"].tolist() == [value, 7]
    assert table.censoring["Q"].tolist() == [censoring, 0]
    assert table.censoring["Q"].dtype == np.int8


@pytest.mark.parametrize(
    "cell", ["Bad", "?", "n/a", "-----", "T/X", "#N/A", "inf", "-9999", "1.2.3", "1O", "(1.5)"]
)
def test_codes_are_missing_and_counted(load, cell):
    table = load(column_of(1, cell, "", cell))
    np.testing.assert_array_equal(table.values["Q"], [1, np.nan, np.nan, np.nan])
    assert table.notices == (
        f'log.csv: took 2 cells of "Q" as missing, first on line 3: "{cell}" (2).',
    )


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        (column_of("1.234"), {"decimal": ","}, 1234),
        (column_of("1.234"), {"decimal": "."}, 1.234),
        (column_of("1.234", "0.5"), {}, 1.234),
        ("day;Q;DO\n0;1.234;0,5\n", {}, 1234),
        ("day;Q\n0;1.234\n0,5;2.345\n", {}, 1234),
        ("day,Q\n0,1.234\n", {}, 1.234),
        ('day,Q,DO\n0,"1,234",0.5\n', {}, 1234),
        (column_of("1,5", "2.5"), {}, 1.5),
    ],
)
def test_what_settles_the_decimal_mark(load, text, options, value):
    assert load(text, **options).values["Q"].iloc[0] == value


def test_a_doubtful_column_fails_only_when_used(load):
    table = load("day;Q;MLSS\n0;950;3000\n1;1.234;3100\n")
    assert table.column("MLSS") == "MLSS"
    message = r'log.csv:3: "1.234" in column "Q" may be 1.234 or 1234; set `decimal`'
    with pytest.raises(InputError, match=message):
        table.column("Q")
    with pytest.raises(InputError, match=message):
        calib.read_table(table.path)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (column_of("2.5"), {"decimal": ","}, "does not fit"),
        ('day,Q\n0,"1,234"\n', {}, "set `decimal`"),
        (column_of("1,5", "2.5", "1.234"), {}, "set `decimal`"),
        (column_of("5 L/s", "6 m3/h"), {}, "mixes the units"),
        (column_of("high", "low"), {}, 'text such as "high"'),
    ],
)
def test_unreadable_columns(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


def test_a_unit_in_the_cells(load):
    table = load(column_of("45 %", "50%"))
    assert (table.values["Q"].tolist(), table.units) == ([45, 50], {"Q": "%"})
