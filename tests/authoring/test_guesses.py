import pandas as pd
import pytest

from calib.authoring.starter import write_starter
from calib.base.documents import read_document


@pytest.mark.parametrize(
    ("other", "meant"),
    [("t", "Water temp"), ("t_d", "T"), ("T", "Water temp"), ("T-N", "T"), ("t", "t_in")],
)
def test_the_temperature_is_no_count_of_days_nor_nitrogen(tmp_path, other, meant):
    days = pd.date_range("2023-03-01", periods=8, name="date")
    columns = {other: range(20, 28), "Q": 10_000, meant: [12.1, 11.9] * 4}
    pd.DataFrame(columns, days).to_csv(tmp_path / "log.csv")
    study = write_starter(tmp_path / "new", [tmp_path / "log.csv"], {})
    assert read_document(study).content["temperature"] == meant
