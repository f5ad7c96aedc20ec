import hashlib

import jsonschema
import numpy as np
import pandas as pd
import pytest
from prepared import dates, flows, study_of, table_of, write

from calib import InputError
from calib.base.documents import read_document
from calib.schema.editors import study_schema
from calib.steps.loading import form
from calib.study.study import files_of

FILES = {
    "a.csv": "date,Q (m3/d),T|2021-01-01,240,8|2021-01-02,480,",
    "b.csv": "date,q (m3/h),T,DO|2021-01-02,20,9,2|2021-01-03,30,10,<1",
}
BOTH = "data: {log: [a.csv, b.csv]}"


@pytest.mark.parametrize(
    "entry",
    ["[a.csv, b.csv]", "[b.csv, a.csv]", '"*.csv"', '{file: "[ab].csv"}', '[b.csv, "?.csv"]'],
)
def test_exports_are_joined_in_time(tmp_path, entry):
    strays = {"~$a.csv": "locked", "._a.csv": "hidden", "folder.csv/c.txt": ""}
    study = study_of(tmp_path, f"data: {{log: {entry}}}", FILES | strays)
    table = study.tables["log"]
    assert list(table.values.index) == dates("2021-01-01", "2021-01-02", "2021-01-03")
    np.testing.assert_array_equal(table.values, [[240, 8, np.nan], [480, 9, 2], [720, 10, 1]])
    assert list(table.censoring["DO"]) == [0, 0, -1] and flows(study) == [240, 480, 720]
    assert 'b.csv: converted "Q" from m3/h to m3/d.' in study.notices
    assert {tmp_path / "a.csv", tmp_path / "b.csv"} <= set(files_of(study))


@pytest.mark.parametrize("seed", range(5))
def test_a_log_cut_into_overlapping_pieces_is_whole_again(tmp_path, seed):
    random = np.random.default_rng(seed)
    days = pd.date_range("2021-01-01", periods=40, freq="7h", name="time")
    whole = pd.DataFrame(random.integers(0, 5, (40, 3)), days, ["Q", "T", "DO"], float)
    whole = whole.mask(random.random((40, 3)) < 0.2)
    cuts = [0, *np.sort(random.choice(range(5, 35, 5), 3, replace=False)), 40]
    pieces = [
        whole.iloc[max(cuts[i] - 3, 0) : cuts[i + 1], random.permutation(3)] for i in range(4)
    ]
    files = {f"{i}.csv": pieces[j].to_csv() for i, j in enumerate(random.permutation(4))}
    joined = table_of(tmp_path, 'data: {log: "*.csv"}', files).values
    assert list(joined.index) == list(days)
    np.testing.assert_array_equal(joined[whole.columns], whole)


def test_the_hash_covers_every_file_in_any_order(tmp_path):
    one = table_of(tmp_path, "data: {log: [a.csv]}", FILES)
    assert one.sha256 == hashlib.sha256((tmp_path / "a.csv").read_bytes()).hexdigest()
    both = table_of(tmp_path, BOTH, FILES).sha256
    assert table_of(tmp_path, "data: {log: [b.csv, a.csv]}", FILES).sha256 == both
    for name, text in FILES.items():
        assert table_of(tmp_path, BOTH, FILES | {name: text + "|"}).sha256 != both


def test_a_name_with_brackets_is_that_file_or_folder(tmp_path):
    files = {"log[1].csv": "day,Q|0,1", "log1.csv": "day,Q|0,2", "old [2]/x.csv": "day,Q|0,3"}
    assert flows(study_of(tmp_path, 'data: {log: "log[1].csv"}', files)) == [1]
    assert flows(study_of(tmp_path, 'data: {log: "old [2]/*.csv"}', files)) == [3]
    elsewhere = 'data: {log: "absent/log[1].csv"}'
    assert flows(study_of(tmp_path, elsewhere, files, data_dir=tmp_path)) == [1]


def test_the_data_folder_comes_first(tmp_path):
    files = {"in/a.csv": "day,Q|0,1", "in/b.csv": "day,Q|1,2", "new/b.csv": "day,Q|1,7"}
    for entry, expected in (("[in/a.csv, in/b.csv]", [1, 7]), ("in/*.csv", [7])):
        study = study_of(tmp_path, f"data: {{log: {entry}}}", files, data_dir=tmp_path / "new")
        assert flows(study) == expected
    with pytest.raises(InputError, match="would both be read from"):
        table_of(tmp_path, "data: {log: [in/b.csv, x/b.csv]}", files, tmp_path / "new")


def test_a_wrong_cell_is_found_in_its_own_file(tmp_path):
    files = FILES | {"b.csv": "Title||date,Q (m3/d)|2021-01-03,5|2021-01-04,-5"}
    with pytest.raises(InputError, match=r'b.csv:5: "Q" is -5 here'):
        study_of(tmp_path, BOTH, files)


def test_summer_and_winter_exports_share_a_clock(tmp_path):
    files = {"a.csv": "time,Q|2021-03-01 12:00+01:00,1", "b.csv": "time,Q|2021-04-01 12:00+02:00,2"}
    times = table_of(tmp_path, BOTH, files).values.index
    assert list(times) == dates("2021-03-01 12:00", "2021-04-01 11:00")


def test_a_month_offline_is_a_gap_but_a_doubtful_number_is_not(tmp_path):
    files = {"a.csv": "day;Q;T|0;1;8", "b.csv": "day;Q;T|1;kaputt;8"}
    assert flows(study_of(tmp_path, BOTH, files)) == [1]
    with pytest.raises(InputError, match=r"b.csv:2: .*`decimal`"):
        study_of(tmp_path, BOTH, files | {"b.csv": "day;Q;T|1;1,234;8"})


@pytest.mark.parametrize(
    ("entry", "second", "message"),
    [
        (None, "date,Q|2021-01-02,0", r"a.csv:3 has 480 m3/d but .*b.csv:2 has 0; remove"),
        (None, "date,T|2021-01-01,<8", r"a.csv:2 has 8 but .*b.csv:2 has <8"),
        (None, "date,Q (mg/L)|2021-01-05,1", r"m3/d in .*a.csv and mg/L in .*b.csv"),
        (None, "day,Q|1,1", r"a.csv are dates, but those of .*b.csv are numbers"),
        (None, "date,Q|2021-01-05 10:00+01:00,1", "set `timezone`"),
        ('"log_*.csv"', None, r"no file that matches .*log_\*.csv"),
        ('"a**b/*.csv"', None, "no file that matches"),
        ("*.csv", None, r"put quotes round text that begins with \*"),
        ("[a.csv, c.csv]", None, "there is no file .*c.csv"),
        ("[]", None, 'give "file"'),
        ('{file: "*.csv", sha256: abc}', None, '"sha256" identifies one file'),
        ("{file: [a.csv, b.csv], url: x, sha256: abc}", None, '"url" and "sha256" identify one'),
        ("{file: [a.csv, b.csv], layout: samples}", None, "put them in one file"),
    ],
)
def test_refusals(tmp_path, entry, second, message):
    with pytest.raises(InputError, match=rf"study.yaml:2: .*{message}"):
        text = f"data:\n  log: {entry or '[a.csv, b.csv]'}"
        table_of(tmp_path, text, FILES | {"b.csv": second or FILES["b.csv"]})


def test_nitrate_as_the_ion_is_converted_only_to_a_stated_basis(tmp_path):
    files = {"a.csv": "day,NO3 (mg NO3/L)|0,62.004", "b.csv": "day,NO3 (mg N/L)|1,5"}
    np.testing.assert_allclose(table_of(tmp_path, BOTH, files).values["NO3"], [14.007, 5])
    with pytest.raises(InputError, match="cannot be converted"):
        table_of(tmp_path, BOTH, files | {"b.csv": "day,NO3 (mg/L)|1,5"})


def test_the_json_schema_admits_every_form(tmp_path):
    text = """
data:
  a: [a.csv, b.csv]
  b: {file: [a.csv, b.csv], shift: -1 d, resample: 0.5, date_order: swapped}
  c: {file: "*.csv", shift: {value: 2, unit: h}, resample: 1 h, derive: {X: 2 * Q, Y: 3}}
exclude: [{above: 5, below: 0, columns: Q, period: [2021-01-01, 2021-01-02]}]"""
    jsonschema.validate(read_document(write(tmp_path, text, {})).content, study_schema(form()))
