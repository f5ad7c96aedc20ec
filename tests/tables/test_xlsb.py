"""Excel's binary workbooks. The values of log.xlsb are made up."""

import struct
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from calib import InputError, read_table

BOOK = Path(__file__).with_name("log.xlsb")


def test_the_table_is_read():
    table = read_table(BOOK)
    assert list(table.index) == list(pd.date_range("2023-03-13", periods=4))
    assert list(table["Q"]) == [10100, 10400, 9800, 9900]
    assert table.attrs["units"] == {"Q": "m3/d", "NH4": "mg/L"}


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    row = b"\x00\x19" + struct.pack("<I21x", 1_048_575)
    cell, end = b"\x05\x10" + struct.pack("<IId", 16_383, 0, 1), b"\x92\x01\x00"
    with zipfile.ZipFile(BOOK) as old, zipfile.ZipFile(tmp_path / "far.xlsb", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(end, row + cell + end))
    with pytest.raises(InputError, match="delete stray cells"):
        read_table(tmp_path / "far.xlsb")
