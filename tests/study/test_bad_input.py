"""Each fault is reported with its file, its line and a remedy."""

import re

import pytest
from plants import daily_log

import calib
from calib import InputError

STUDY = """\
format: 1
model: asm1
parameter_set: default
data:
  log: {file: log.csv, time: date}
temperature: 20
influent:
  flow: Q
  COD: COD
  TN: TN
  NH4: NH4
  fractions: {S_I: 0.05, S_S: 0.2, X_I: 0.15, X_S: rest}
plant:
  tanks:
    anoxic: {volume: 3000}
    aerobic: {volume: 6000, DO: 2}
  recycles:
    internal: {from: aerobic, to: anoxic, ratio: 3}
  settler: {type: point}
  return_sludge: {ratio: 1}
  waste: {srt: 15}
observations:
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
periods:
  calibration: [2021-03-01, 2021-03-14]
  validation: [2021-03-15, 2021-03-20]
estimate:
  mu_A: {bounds: [0.2, 3]}
steps:
  fit: {}
"""

FAULTS = [
    (
        "temperature: 20",
        "temprature: 20",
        6,
        'unknown key "temprature"; did you mean "temperature"',
    ),
    ("{volume: 3000}", "{volum: 3000}", 15, 'did you mean "volume"'),
    ("  TN: TN", "  COD: TN", 10, '"COD" is repeated'),
    ("column: NH4_out", "column: NH4 outt", 23, 'did you mean "NH4_out"'),
    ("  COD: COD", "  COD: CODin", 9, 'no column "CODin" in log.csv; did you mean "COD"'),
    ("  mu_A:", "  muA:", 28, 'did you mean "mu_A"'),
    ("  mu_A:", "  plant.waste.str:", 28, 'did you mean "plant.waste.srt"'),
    ("temperature: 20", "parameters: {K_nh: 1}", 6, 'did you mean "K_NH"'),
    ("temperature: 20", "parameters: {K_NH: -1}", 6, "make it zero or more"),
    ("[0.2, 3]", "[3, 0.2]", 28, "reversed; write [0.2, 3]"),
    ("[0.2, 3]", "[0,2, 3]", 28, "two values"),
    ("[0.2, 3]", "[1, 3]", 28, "starts at 0.8, outside its bounds [1, 3]"),
    ("[0.2, 3]", "[0.2, 3], start: 4", 28, "starts at 4, outside"),
    ("[0.2, 3]", "[-1, 3]", 28, "narrow its bounds"),
    ("mu_A: {bounds: [0.2, 3]}", "plant.waste.srt: {}", 28, "no default range"),
    (
        "volume: 3000",
        "volume: -3000",
        15,
        "volume is -3000, which is impossible; make it above zero",
    ),
    ("volume: 3000", "volume: 3,000", 15, "no thousands mark"),
    ("volume: 3000", "volume: .nan", 15, "expected a number"),
    ("volume: 3000", "volume: true", 15, "expected a number"),
    ("{volume: 3000}", "{volume:3000}", 15, "a colon and a space"),
    ("{volume: 3000}", "{}", 15, '"volume" is missing'),
    ("volume: 3000", "volume: {value: 3, unit: kg/d}", 15, "kg/d"),
    ("DO: 2", "DO: 2, kLa: 100", 16, "not both"),
    ("DO: 2", "DO: 2 mgl/L", 16, "1250.5 m3/h"),
    ("DO: 2", 'DO: "2.5"', 16, "without quotes"),
    ("type: point", "type: ｐｏｉｎｔ", 19, 'did you mean "point"'),
    ("DO: 2", "DO: ", 16, '"DO" is blank'),
    ("effluent.NH4:", "aerobic.MLSS:", 23, 'did you mean "aerobic.TSS"'),
    ("to: anoxic", "to: anoxik", 18, 'did you mean "anoxic"'),
    ("from: aerobic, to: anoxic", "from: anoxic, to: anoxic", 18, "tank that it leaves"),
    ("from: aerobic, to: anoxic", "from: anoxic, to: aerobic", 15, "negative (-"),
    ("{srt: 15}", "{flow: 20000}", 21, "effluent flow is negative (-"),
    ("  waste: {srt: 15}\n", "", 19, 'needs "waste"'),
    ("type: point", "type: pont", 19, 'did you mean "point"'),
    ("temperature: 20", "temperature: 293", 6, "between -5 and 60 °C"),
    ("model: asm1", "model: ams1", 2, 'did you mean "asm1"'),
    ("set: default", "set: defualt", 3, 'did you mean "default"'),
    ("file: log.csv", "file: lgo.csv", 5, "lgo.csv"),
    ("effluent.NH4:", "efluent.NH4:", 23, 'did you mean "effluent.NH4"'),
    ("S_I: 0.05", "SI: 0.05", 12, 'did you mean "S_I"'),
    ("[2021-03-15, 2021-03-20]", "[2022-03-15, 2022-03-20]", 26, "has no data"),
    ("[2021-03-15, 2021-03-20]", "[2021-03-14, 2021-03-20]", 26, "overlaps the calibration"),
    ("[2021-03-15, 2021-03-20]", "[2021-03-20, 2021-03-15]", 26, "swap its ends"),
    ("[2021-03-15, 2021-03-20]", "[15/03/2021, 20/03/2021]", 26, "write a date as 2020-08-31"),
    ("[2021-03-15, 2021-03-20]", "[2021-03-15, 2021-03-32]", 26, "cannot read the time"),
    ("[2021-03-15, 2021-03-20]", "[15, 20]", 26, "use dates here too"),
    ("  calibration:", "  calibraton:", 24, 'must be called "calibration"'),
    ("estimate:\n  mu_A: {bounds: [0.2, 3]}\n", "", 28, 'needs "estimate"'),
    ("  fit: {}", "  fitt: {}", 30, 'did you mean "fit"'),
    ("[0.2, 3]", "[0.2, 3], prior: {type: normal, median: 1}", 28, "takes mean and sd"),
    ("[0.2, 3]", "[0, 3], prior: log-normal", 28, "bounds above zero"),
    ("{scale: log}", "{autocorrelation: often}", 23, "auto, true, false"),
    ("fit: {}", "fit: {stages: [{estimate: mu_a, observations: x}]}", 30, 'did you mean "mu_A"'),
    ("format: 1", "format: 2\nnew_key: 1", 1, "upgrade"),
]


def load(tmp_path, text, table=None):
    (daily_log().assign(NH4_out=1.0) if table is None else table).to_csv(tmp_path / "log.csv")
    (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
    return calib.load_study(tmp_path / "study.yaml")


def test_the_study_itself_is_sound(tmp_path):
    assert load(tmp_path, STUDY).notices == ()


@pytest.mark.parametrize(("old", "new", "line", "message"), FAULTS)
def test_fault_in_the_study(tmp_path, old, new, line, message):
    assert STUDY.count(old) == 1
    with pytest.raises(InputError, match=rf"study.yaml:{line}: .*{re.escape(message)}"):
        load(tmp_path, STUDY.replace(old, new))


@pytest.mark.parametrize(
    ("column", "value", "message"), [("Q", -5, "zero or more"), ("NH4_out", 0, "detection limit")]
)
def test_fault_in_a_cell(tmp_path, column, value, message):
    table = daily_log().assign(NH4_out=1.0)
    table.loc["2021-03-06", column] = value
    with pytest.raises(InputError, match=rf'log.csv:7: "{column}" is {value} here.*{message}'):
        load(tmp_path, STUDY, table)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": {"mu_a": 1}}, 'did you mean "mu_A"'),
        ({"values": {"mu_A": [1, 2], "b_A": [1, 2, 3]}}, "lengths 2 and 3"),
        ({"values": {"mu_A": float("nan")}}, "impossible"),
        ({"values": {"mu_A": "fast"}}, "must be a number"),
        ({"values": {"plant.tanks.anoxic.volume": [1, -1]}}, "above zero"),
        ({"outputs": ["effluent.NH3"]}, 'did you mean "effluent.NH4"'),
        ({"times": ["2022-01-01"]}, "from 2021-03-01 to 2021-03-21"),
    ],
)
def test_fault_in_a_call(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, STUDY).simulate(**arguments)


def mistakes(tmp_path, *changes):
    text = STUDY
    for old, new in changes:
        assert text.count(old) == 1
        text = text.replace(old, new)
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    found = re.findall(r"(?m)^.*?study.yaml:(\d+): (.*)", str(caught.value))
    assert (caught.value.location.line, caught.value.message[:9]) == (
        int(found[0][0]),
        found[0][1][:9],
    )
    return [(int(line), message) for line, message in found]


def test_any_space_that_is_missing_after_a_colon_is_named(tmp_path):
    for colon in re.finditer(": ", STUDY):
        with pytest.raises(InputError, match="a colon and a space") as caught:
            load(tmp_path, STUDY[: colon.start() + 1] + STUDY[colon.end() :])
        assert caught.value.location.line == STUDY.count("\n", 0, colon.start()) + 1


def test_a_colon_may_be_part_of_a_name(tmp_path):
    text = STUDY.replace("  flow: Q", "  flow:\n    FIT:101")
    load(tmp_path, text, daily_log().assign(NH4_out=1.0).rename(columns={"Q": "FIT:101"}))


@pytest.mark.parametrize("value", ["4750", "4750.5", "4750 mg/L", "{column: 4750}"])
def test_a_value_where_an_observation_needs_a_column(tmp_path, value):
    ((line, message),) = mistakes(tmp_path, ("periods:", f"  aerobic.TSS: {value}\nperiods:"))
    assert line == 24 and "names a column of measurements" in message


def test_every_mistake_in_the_keys_is_reported_once(tmp_path):
    found = mistakes(
        tmp_path,
        ("temperature: 20", "temprature: 20"),
        ("{volume: 3000}", "{volum: 3000}"),
        ("DO: 2", "DO: 2, kla: 1, aeratd: 1"),
        ("type: point", "type: pont"),
        ("[0.2, 3]", "[3, 0.2]"),
    )
    assert [line for line, _ in found] == [6, 15, 16, 16, 19, 28]


def test_unknown_columns_outputs_and_estimates_are_reported_together(tmp_path):
    found = mistakes(
        tmp_path,
        ("flow: Q", "flow: Qin"),
        ("  COD: COD", "  COD: CODin"),
        ("effluent.NH4: {column: NH4_out", "efluent.NH4: {column: NH4_outt"),
        ("  mu_A:", "  muA:"),
    )
    assert [line for line, _ in found] == [8, 9, 23, 23, 28]
    assert len(mistakes(tmp_path, ("  mu_A:", "  bA: {}\n  muA:"))) == 2


def test_a_flood_of_mistakes_is_capped(tmp_path):
    with pytest.raises(InputError, match="and 15 more") as caught:
        load(tmp_path, STUDY + "".join(f"key{i}: 1\n" for i in range(25)))
    assert len(str(caught.value).splitlines()) == 11
