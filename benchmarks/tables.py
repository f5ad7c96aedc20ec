"""Time `calib.read_table` against `pandas.read_csv` on one-minute data in 20 columns.

    python benchmarks/tables.py [--years 1 10] [--repeats 3] [--forms clean operator]

pandas is told the separator, decimal mark, missing code and date format; calib finds them.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import calib

COLUMNS = 20
MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Form:
    separator: str
    decimal: str
    date_format: str
    missing_share: float


FORMS = {
    "clean": Form(",", ".", "%Y-%m-%d", 0),
    "operator": Form(";", ",", "%d.%m.%Y", 1e-4),
}


def write_log(path: Path, form: Form, years: int) -> None:
    """A week of random readings, repeated: formatting them all would take longer than reading."""
    random = np.random.default_rng(0)
    values = random.lognormal(3, 1, (7 * MINUTES_A_DAY, COLUMNS)).round(3)
    values[random.random(values.shape) < form.missing_share] = np.nan
    clock = pd.date_range("2015-01-01", periods=len(values), freq="min").strftime("%H:%M:%S")
    frame = pd.DataFrame(values, clock).add_prefix("sensor")
    text = frame.to_csv(sep=form.separator, decimal=form.decimal, na_rep="Bad", index_label="time")
    header, *week = text.splitlines()
    with path.open("w", encoding="utf-8") as file:
        print(header, file=file)
        for number, day in enumerate(pd.date_range("2015-01-01", periods=365 * years)):
            start, date = number % 7 * MINUTES_A_DAY, day.strftime(form.date_format)
            file.writelines(f"{date} {line}\n" for line in week[start : start + MINUTES_A_DAY])


def read_with_pandas(path: Path, form: Form) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep=form.separator,
        decimal=form.decimal,
        na_values=["Bad"],
        index_col="time",
        parse_dates=True,
        date_format=f"{form.date_format} %H:%M:%S",
    )


def fastest(read: Callable[[], pd.DataFrame], repeats: int) -> tuple[float, int]:
    """The shortest time in seconds, and a checksum of the times and values read."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        frame = read()
        seconds.append(time.perf_counter() - start)
        frame.index = pd.DatetimeIndex(frame.index).as_unit("s")
        checksum = int(pd.util.hash_pandas_object(frame).sum())
        del frame
    return min(seconds), checksum


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", calib.CalibWarning)
    print("| Form | Years | MB | pandas, s | calib, s | Ratio |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for years in arguments.years:
            for name in arguments.forms:
                write_log(path, FORMS[name], years)
                base, expected = fastest(
                    partial(read_with_pandas, path, FORMS[name]), arguments.repeats
                )
                ours, found = fastest(partial(calib.read_table, path), arguments.repeats)
                if found != expected:
                    raise SystemExit(f"the two readers disagree on the {name} file")
                ratio, size = ours / base, path.stat().st_size / 1e6
                print(f"| {name} | {years} | {size:.0f} | {base:.2f} | {ours:.2f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
