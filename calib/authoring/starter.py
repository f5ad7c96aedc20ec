"""Start a new study: from a shipped example, or from the columns of a user's table."""

import json
import re
import shutil
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from calib.authoring.paths import relative
from calib.base.errors import InputError, Location, suggest
from calib.base.units import conversion
from calib.inputs.quality.survey import first_of, recognised
from calib.tables import Table

_TEMPLATE = """\
# A starter study. Check every line, above all those marked CHECK; then run `calib check` on it.
# Columns were matched by their names alone. The table has:
{columns}
format: 1
name: {name}
model: asm1_corrected

data:
  log: {source}

# These appear in the report. Keep them true.
assumptions:
  - The tanks, recycle, return ratio and sludge age are placeholders, not this plant's.
  - The COD fractions are typical values, not measured ones.
{assumptions}
{temperature}

influent:
  interpolation: {interpolation}  # hold for daily composites, linear for grab samples and sensors
{influent}
  fractions: {{S_I: 0.05, S_S: 0.20, X_I: 0.15, X_S: rest}}  # CHECK: shares of the COD

plant:  # CHECK: all of it. Volumes are in m3, and these give 15 hours of retention.
  tanks:
    anoxic: {{volume: {anoxic:.0f}}}
    aerobic: {{volume: {aerobic:.0f}, DO: {oxygen}}}
  recycles:
    internal: {{from: aerobic, to: anoxic, ratio: 3}}
  settler: {{type: point, non_settleable: 0.002}}
  return_sludge: {{ratio: 1}}  # or {{flow: COLUMN}}
  waste: {{srt: 15}}  # or {{flow: COLUMN}}

# `sampling: composite` is the mean of the 24 hours from the time stamp; leave it out for a grab.
observations:
{observations}

{periods}
estimate:
  mu_A: {{}}  # within the model's own range
  K_OH: {{}}
  influent.fractions.S_I: {{bounds: [0.01, 0.2]}}
  influent.fractions.X_I: {{bounds: [0.02, 0.5]}}
"""
_TYPICAL = {"flow": 10000, "COD": 400, "TN": 45, "NH4": 30}
_NO_OBSERVATIONS = "  # CHECK: effluent.NH4: {column: COLUMN, error: {scale: log}}"
_EFFLUENT = ("COD", "NH4", "NOx", "TKN", "TN", "TSS")


def copy_example(folder: Path, name: str) -> Path:
    shipped = Path(str(files("calib_studies")))
    examples = sorted(path.parent.name for path in shipped.glob("*/study.yaml"))
    if name not in examples:
        raise InputError(f'no example "{name}"; {suggest(name, examples)}')
    sources = [path for path in (shipped / name).iterdir() if path.is_file()]
    _make_room(folder, [path.name for path in sources])
    for path in sources:
        shutil.copyfile(path, folder / path.name)
    return folder / "study.yaml"


def write_starter(folder: Path, table: Table, options: Mapping[str, Any]) -> Path:
    _make_room(folder, ["study.yaml"])
    text = _Starter(table).text(
        folder.resolve().name, {"file": relative(table.path, folder), **options}
    )
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def _make_room(folder: Path, names: list[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(
                "this file exists already; choose a new folder", Location(folder / name)
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder ({error.strerror})", Location(folder)) from None


def _quoted(value: Any) -> str:
    """JSON is YAML, and keeps any name as text."""
    return _printable(json.dumps(value, ensure_ascii=False))


def _printable(text: str) -> str:
    """YAML allows no control characters, even in a comment."""
    return re.sub("[\0-\x1f\x7f-\x9f\ufffe\uffff]", lambda one: f"\\u{ord(one[0]):04x}", text)


class _Starter:
    def __init__(self, table: Table) -> None:
        self._table, self._meanings = table, recognised(table)
        self._guessed: list[str] = []

    def text(self, name: str, source: Mapping[str, Any]) -> str:
        table, times = self._table, self._table.values.index
        flow = self._find("flow", "influent", None)
        size = table.values[flow].mean() * self._flow_factor(flow) if flow else _TYPICAL["flow"]
        oxygen = self._find("DO", None)
        span = (times[-1] - times[0]) / (pd.Timedelta(days=1) if times.dtype.kind == "M" else 1)
        fields = {
            "influent": "\n".join(f"  {line}" for line in self._influent()),
            "temperature": self._line(
                "temperature", self._find("temperature", None, "influent"), 20
            ),
        }
        units = {
            key: f" ({table.units[key]})" if key in table.units else "" for key in table.values
        }
        return _TEMPLATE.format(
            columns="\n".join(
                f"#   {_printable(' '.join((key + unit).split()))}" for key, unit in units.items()
            ),
            name=_quoted(name),
            source=_quoted(source),
            assumptions="".join(
                f"  - No column was found for {key}; it is a guess.\n" for key in self._guessed
            ),
            interpolation="hold" if span > 0.5 * len(times) else "linear",
            anoxic=max(size * 5 / 24, 1),
            aerobic=max(size * 10 / 24, 1),
            oxygen=_quoted(oxygen) if oxygen else 2,
            observations=self._observations(),
            periods=self._periods(),
            **fields,
        )

    def _find(self, variable: str, *places: str | None) -> str | None:
        return first_of(self._meanings, variable, *places)

    def _flow_factor(self, column: str) -> float:
        try:
            return conversion(self._table.units.get(column, "m3/d"), "m3/d")[0]
        except InputError:
            return 1.0

    def _line(self, key: str, column: str | None, otherwise: float) -> str:
        if column is None:
            self._guessed.append(key)
            return f"{key}: {otherwise}  # CHECK: a guess; name a column if there is one"
        unit = {"flow": "m3/d", "temperature": "°C"}.get(key)
        unstated = unit and column not in self._table.units
        hint = (
            f"  # CHECK: taken as {unit}; otherwise {{column: ..., unit: ...}}" if unstated else ""
        )
        return f"{key}: {_quoted(column)}{hint}"

    def _influent(self) -> list[str]:
        found = {key: self._find(key, "influent", None) for key in (*_TYPICAL, "BOD5", "TKN")}
        keys = ["flow", "BOD5" if found["BOD5"] and not found["COD"] else "COD"]
        keys += ["TKN" if found["TKN"] and not found["TN"] else "TN", "NH4"]
        lines = [self._line(key, found[key], _TYPICAL.get(key, 0)) for key in keys]
        return lines + ["COD_per_BOD5: 2  # CHECK: a typical ratio"] * ("BOD5" in keys)

    def _observations(self) -> str:
        wanted = {f"effluent.{key}": self._find(key, "effluent") for key in _EFFLUENT}
        lines = []
        for output, column in (wanted | {"aerobic.TSS": self._find("MLSS", None)}).items():
            if column:
                scale = "log" if self._table.values[column].min() > 0 else "linear"
                sampling = "sampling: composite, " * (output in wanted)
                keys = f"column: {_quoted(column)}, {sampling}error: {{scale: {scale}}}"
                lines.append(f"  {output}: {{{keys}}}")
        return "\n".join(lines) or _NO_OBSERVATIONS

    def _periods(self) -> str:
        times = self._table.values.index
        if len(times) < 6 or self._observations() == _NO_OBSERVATIONS:
            return ""
        split = 2 * len(times) // 3
        ends = [times[i] for i in (0, split - 1, split, -1)]
        if isinstance(times, pd.DatetimeIndex):
            whole_days = (times == times.normalize()).all()
            ends = [f"{end:%Y-%m-%d}" if whole_days else f"{end:%Y-%m-%d %H:%M:%S}" for end in ends]
        lines = "periods:\n  calibration: [{}, {}]\n  validation: [{}, {}]  # held out\n"
        return lines.format(*ends)
