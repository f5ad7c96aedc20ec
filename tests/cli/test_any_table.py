"""No ordinary table ends `calib data`, `init` or `check` in a traceback."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.authoring.starter import write_starter
from calib.base.errors import InputError
from calib.cli import data_commands

# Each column's usual value, and the units that it may have.
FLOW, MASS = ("m3/d", "MGD", "L/s", "m3", "Nm3/h"), ("mg/L", "g/L", "%", "kg/d", "mg N/L")
COLUMNS = {
    "Influent flow": (9000, FLOW),
    "Effluent flow": (8800, FLOW),
    "RAS flow": (7000, FLOW),
    "WAS flow": (200, FLOW),
    "MLSS": (3300, MASS),
    "RAS TSS": (7200, MASS),
    "Effluent TSS": (10, MASS),
    "COD_in": (400, MASS),
    "BOD in": (200, MASS),
    "TKN_in": (45, MASS),
    "进水氨氮": (30, MASS),
    "NH4 out": (1, MASS),
    "COD out": (30, MASS),
    "DO": (2, MASS),
    "Temp": (15, ("°C", "F")),
    "pH: {tank\x7f#1}": (7, ("-",)),
}


def random_times(random, count):
    steps = np.cumsum(random.integers(random.integers(2), 3, count))
    hours = random.choice([1 / 3600, 0.25, 24, 24, 24, 168])
    dates = pd.Timestamp("2021-03-13") + pd.to_timedelta(steps * hours, "h")
    forms = [
        {"date": dates},
        {"date": dates[::-1]},
        {"Date": dates.strftime("%d.%m.%Y"), "Time": dates.strftime("%H:%M")},
        {"timestamp": dates.strftime("%Y-%m-%dT%H:%M:%S+01:00")},
        {"time": steps * hours / 24},
        {"Mins": steps - 3},
        {"time": dates.strftime("%H:%M:%S")},
        {"Year": dates.year, "Week": steps + 1},
    ]
    return forms[random.integers(len(forms))]


def random_cells(random, usual, count):
    values = (usual * random.lognormal(0, 0.2, count)).round(2).astype(object)
    fault = random.choice(np.array([0, -usual, usual, 1000 * usual, "", "<0.1", "Bad"], object))
    values[random.random(count) < random.choice([0, 0, 0, 0.1, 0.5, 0.9, 1])] = fault
    return values


def write_random_table(path, seed):
    random = np.random.default_rng(seed)
    count, share = random.choice([1, 2, 3, 7, 20, 60]), random.choice([0.15, 0.5, 0.9])
    cells = random_times(random, count)
    for name, (usual, units) in COLUMNS.items():
        if random.random() < share:
            unit = random.choice(["", units[0], random.choice(units)], p=[0.45, 0.45, 0.1])
            cells[f"{name} ({unit})" if unit else name] = random_cells(random, usual, count)
    pd.DataFrame(cells).to_csv(path, index=False, sep=random.choice([",", ";", "\t"]))
    return path


def try_commands(path, folder, sheet=None, year=None, run=True):
    """A table may be refused with a message. One that is read gives a draft that passes."""
    try:
        data_commands.data(path, sheet, year, plot=folder.with_suffix(".html"))
    except InputError:
        return
    if run:
        data_commands.init(folder, [path], sheet=sheet, year=year)
    else:
        write_starter(
            folder, [path], data_commands.reader_options(sheet, year, []), calib.load_study
        )
    # A bug would be named by its class.
    assert "Error(" not in (folder / "study.yaml").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(16))
def test_random_tables(tmp_path, seed):
    try_commands(write_random_table(tmp_path / "log.csv", seed), tmp_path / "new", run=seed == 0)
