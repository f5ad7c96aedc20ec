"""One table in any of the forms that a study can read, with the keys that say how."""

import io
from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np
import openpyxl
import pandas as pd

from random_studies.draft import FIRST_MIDNIGHT

_ISO = "%Y-%m-%d %H:%M:%S"
_A_DAY = {"d": 1, "h": 24, "min": 1440, "s": 86_400}


@dataclass(frozen=True)
class Sheet:
    name: str
    days: np.ndarray
    dated: bool
    columns: dict
    # Those that the header gives, or None.
    units: dict


def write_table(sheet, dice):
    """Its keys under `data`, and its files' contents by their names."""
    keys = {"synthetic": True} | dice.some({"credit": "Drawn at random."}, 0.1)
    if dice.chance(0.1):
        sheet, keys["shift"] = replace(sheet, days=sheet.days + 0.25), "-6 h"
    if dice.chance(0.1):
        sheet, keys["derive"] = _derived(sheet, dice.pick(list(sheet.columns)))
    times, own = _dates(sheet.days, dice) if sheet.dated else _elapsed(sheet.days, dice)
    header = [f"{k} ({sheet.units[k]})" if sheet.units[k] else k for k in sheet.columns]
    cells = [[None if np.isnan(x) else float(x) for x in one] for one in sheet.columns.values()]
    rows = [[*times, *header], *map(list, zip(*times.values(), *cells, strict=True))]
    is_plain = len(times) == 1 and sheet.dated and not own
    form = dice.pick(_FORMS | (_OF_PLAIN_DATES if is_plain else {}))
    more, files = form(sheet.name, rows, dice)
    return keys | own | more, files


def _derived(sheet, name):
    """A column as the mean of two that straddle it."""
    values, unit = sheet.columns[name], sheet.units[name]
    pair = {f"{name}_1": values * 0.75, f"{name}_2": values * 1.25}
    columns = {k: own for k, own in sheet.columns.items() if k != name} | pair
    sheet = replace(sheet, columns=columns, units=sheet.units | dict.fromkeys(pair, unit))
    return sheet, {name: f"mean({', '.join(pair)})"}


def _elapsed(days, dice):
    unit = dice.pick(list(_A_DAY))
    seconds = np.round(days * 86_400)
    return {"time": (seconds * _A_DAY[unit] / 86_400).tolist()}, {"time": "time", "time_unit": unit}


def _dates(days, dice):
    stamps = FIRST_MIDNIGHT + pd.to_timedelta(days, "D").round("s")

    def written(form, own=stamps):
        return list(own.strftime(form))

    def since(origin, unit):
        return ((stamps - pd.Timestamp(origin)) / pd.Timedelta(1, unit)).tolist()

    def swapped():
        """As a spreadsheet of the other order leaves them."""
        return [t.replace(day=t.month, month=t.day) if t.day <= 12 else t for t in stamps]

    forms = [
        lambda: (written("%d/%m/%Y %H:%M"), {"date_order": "day-first"}),
        lambda: (written("%m/%d/%Y %H:%M"), {"date_order": "month-first"}),
        lambda: (written("%y/%m/%d %H:%M"), {"date_order": "year-first"}),
        lambda: (written(_ISO, pd.DatetimeIndex(swapped())), {"date_order": "swapped"}),
        lambda: (written("%d %b %H:%M"), {"year": FIRST_MIDNIGHT.year}),
        lambda: (since("1899-12-30", "D"), {"time": "date", "time_unit": "excel"}),
        lambda: (since("1970-01-01", "s"), {"time": "date", "time_unit": "unix"}),
        lambda: (
            written(f"{_ISO}Z", stamps - pd.Timedelta(hours=1)),
            {"timezone": "Europe/Berlin"},
        ),
    ]
    if dice.chance(0.05):
        times = {"date": written("%Y-%m-%d"), "clock": written("%H:%M")}
        return times, {"time": list(times)}
    cells, keys = (written(_ISO), {}) if dice.chance(0.55) else dice.pick(forms)()
    return {"date": cells}, keys


def _text(rows, separator=",", decimal=".", encoding="utf-8"):
    def cell(value):
        return repr(value).replace(".", decimal) if isinstance(value, float) else value or ""

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows).encode(encoding)


def _file(name, content, **keys):
    return {"file": name} | keys, {name: content}


def _wide(name, rows, dice):
    return _file(f"{name}.csv", _text(rows), **dice.some({"layout": "wide", "decimal": "."}, 0.1))


def _continental(name, rows, dice):
    return _file(f"{name}.csv", _text(rows, ";", ",", "cp1252"), decimal=",", encoding="cp1252")


def _titled(name, rows, dice):
    content = _text([["Synthetic export"], [], *rows], "\t")
    return _file(f"{name}.txt", content, header_rows=3, decimal=".")


def _headless(name, rows, dice):
    return _file(f"{name}.csv", _text(rows[1:]), columns=rows[0])


def _workbook(name, rows, dice):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "log"
    for row in rows:
        book.active.append(row)
    book.save(content)
    return _file(f"{name}.xlsx", content.getvalue(), sheet="log")


def _downloaded(name, rows, dice):
    """Nothing is fetched, since the laws load every study with its own folder as `data_dir`."""
    content = _text(rows)
    keys = {"url": f"https://example.invalid/{name}.csv", "sha256": sha256(content).hexdigest()}
    return keys, {f"{name}.csv": content}


def _split(name, rows, dice):
    """Two files that share a row, and are named in the wrong order."""
    half = len(rows) // 2
    files = {f"{name}_2.csv": [rows[0], *rows[half:]], f"{name}_1.csv": rows[: half + 1]}
    return {"file": list(files)}, {key: _text(own) for key, own in files.items()}


def _transposed(name, rows, dice):
    return _file(f"{name}.csv", _text(zip(*rows, strict=True)), layout="transposed")


def _long(name, rows, dice):
    cells = [[row[0], *pair] for row in rows[1:] for pair in zip(rows[0][1:], row[1:], strict=True)]
    return _file(f"{name}.csv", _text([["date", "variable", "value"], *cells]), layout="long")


_FORMS = {_wide: 20, _continental: 2, _titled: 2, _headless: 2, _workbook: 1, _downloaded: 1}
_OF_PLAIN_DATES = {_split: 3, _transposed: 3, _long: 3}
