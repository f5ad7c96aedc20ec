"""One check reports every misspelt name of a study, and nothing else. The data are synthetic."""

import random
import re

import pandas as pd
import pytest

import calib
from calib.steps.compare.alternatives import alternatives

# Each <right|wrong> is a name and a way to miss it.
STUDY = """\
model: <asm1|asm_1x>
parameter_set: <default|defualt>
data:
  log: {file: <log.csv|lgo.csv>, time: <date|dat>, derive: {TN: <TKN|TKM> + 1}}
  lab: lab.csv
<temperature|temprature>: 20
influent:
  flow: <Q|Qin>
  COD: {column: COD_in, table: <log|logs>}
  TN: TN
  NH4: <NH4_in|ammonium>
  fractions: {<S_I|SI>: 0.05, S_S: 0.20, X_I: 0.15, X_S: rest}
plant:
  tanks:
    anoxic: {volume: 3000}
    aerobic: {volume: 6000, DO: 2}
  recycles:
    internal: {from: <aerobic|aerobc>, to: <anoxic|first>, ratio: 3}
  settler: {type: <point|pont>}
  return_sludge: {ratio: 1, to: <anoxic|anoxc>}
  waste: {srt: 12}
initial:
  tanks:
    <aerobic|aerobc>:
      <X_BH|XBH>: 2000
observations:
  <effluent.NH4|effluent.NH3>: <NH4_out|NH4out_>
  aerobic.TSS: <MLSS|zzz>
  nitrate: {output: <effluent.NOx|efluent.NOx>, column: NO3_out}
exclude:
  - {above: 9000, columns: [MLSS]}
  - {above: 9000, columns: [<NO3_out|N03_out>]}
parameters: {<b_H|bH>: 0.5, <K_S|whatever>: 10}
estimate:
  <mu_A|muA>: [0.2, 3]
  K_NH: [0.1, 3]
steps:
  fit:
    stages:
      - estimate: [mu_A, <K_NH|KNH>]
        observations: [effluent.NH4, <nitrate|nitrat>]
  sensitivity: {outputs: [<anoxic.NOx|anoxic.NO3>]}
scenarios:
  cold: {<temperature|temperatur>: 10, <plant.waste.srt|plant.waste.str>: 9}
limits:
  permit: {output: <effluent.TN|effluent.Ntot>, max: 10}
design:
  setting: <plant.waste.srt|plant.wast.srt>
  bounds: [5, 20]
  limit: <permit|permitt>
  scenario: <cold|cld>
acceptance:
  <nitrate|nitrates>: {rmse: 2}
"""
NAME = re.compile(r"<([^|]*)\|([^>]*)>")
COUNT = len(NAME.findall(STUDY))


@pytest.fixture
def check(tmp_path):
    days = pd.date_range("2023-03-01", periods=4).strftime("%Y-%m-%d")
    log = {"date": days, "Q": 10_000, "COD_in": 450, "TKN": 44, "NH4_in": 30}
    pd.DataFrame(log).to_csv(tmp_path / "log.csv", index=False)
    lab = {"date": days, "NH4_out": 1.0, "NO3_out": 8.0, "MLSS": 3000}
    pd.DataFrame(lab).to_csv(tmp_path / "lab.csv", index=False)

    def reported(text, chosen):
        """The mistakes found where the `chosen` names are wrong, and those that were made."""
        names = list(NAME.finditer(text))
        made = [(text.count("\n", 0, names[i].start()) + 1, names[i][2]) for i in chosen]
        starts = {names[i].start() for i in chosen}
        written = NAME.sub(lambda name: name[1 + (name.start() in starts)], text)
        (tmp_path / "study.yaml").write_text(written)
        with pytest.raises(calib.InputError) as caught:
            alternatives([calib.load_study(tmp_path / "study.yaml")])
        found = caught.value.mistakes or [caught.value]
        named = [re.search(r'"(.*?)"|(lgo.csv)', one.message) for one in found]
        lines = [one.location.line for one in found]
        return sorted(zip(lines, (one[1] or one[2] for one in named), strict=True)), sorted(made)

    return reported


def test_every_name_is_wrong(check):
    found, made = check(STUDY, range(COUNT))
    assert found == made


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(i, marks=pytest.mark.soak) for i in range(1, 30))]
)
def test_any_names_are_wrong(check, seed):
    found, made = check(STUDY, random.Random(seed).sample(range(COUNT), 5))
    assert found == made


SMALL = """\
model: asm1
data: {log: log.csv, lab: lab.csv}
influent: {flow: <Q|Qin>, COD: COD_in, TN: 45, NH4: 30, fractions: {S_I: 0.05, X_S: rest}}
plant:
  tanks: {aerobic: {volume: 6000, DO: 2}}
  settler: {type: point}
  return_sludge: {ratio: 1, to: <aerobic|aerobc>}
  waste: {srt: 12}
"""


def test_the_names_of_every_experiment(check):
    text = SMALL + (
        "experiments:\n"
        "  one: {observations: {<effluent.NH4|effluent.NH3>: NH4_out}}\n"
        "  two: {observations: {aerobic.TSS: <MLSS|MLS>}, parameters: {<b_H|bH>: 0.5}}\n"
        "estimate: [<mu_A|muA>]\n"
    )
    found, made = check(text, range(6))
    assert found == made


def test_the_names_of_an_alternative_to_compare(check):
    text = SMALL + "compare: {other: {parameters: {<b_H|bH>: 0.5}, estimate: [<mu_A|muA>]}}\n"
    found, made = check(text, [2, 3])
    assert found == made


def test_a_guess_that_does_not_suit_is_not_the_writers_mistake(check):
    text = SMALL + "estimate: {<mu_H|mu_a_>: [4, 8]}\nscenarios: {old: {<b_H|bH>: 0.1}}\n"
    found, made = check(text, range(4))
    assert found == made


def test_nothing_is_said_of_names_that_hang_on_an_unknown_model(check):
    text = SMALL.replace("asm1", "<asm3|asm>") + "parameters: {k_STO: 5, mu_A: 1}\n"
    found, made = check(text, [0])
    assert found == made
