"""From a file to a Table."""

import hashlib
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.encoding import decode
from calib.tables.files import read_bytes
from calib.tables.options import TableOptions
from calib.tables.table import Table, resolve


def load_table(path: Path, options: TableOptions) -> Table:
    raw = read_bytes(path)
    frame = pd.read_csv(io.StringIO(decode(raw, path, options.encoding)[0]))
    spellings: dict[str, tuple[str, ...]] = dict.fromkeys(frame, ())
    time = frame.pop(resolve(str(options.time or frame.columns[0]), spellings, path.name))
    times = time.astype(float) if time.dtype.kind in "if" else pd.to_datetime(time)
    values = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    values.index = pd.Index(times, name="time")
    censoring = pd.DataFrame(0, values.index, values.columns, dtype="int8")
    lines = dict.fromkeys(values, np.arange(len(values)) + 2)
    digest = hashlib.sha256(raw).hexdigest()
    return Table(path, digest, values, censoring, {}, (), {}, dict.fromkeys(values, ()), lines)


def read_table(path: str | Path, **options: Any) -> pd.DataFrame:
    return load_table(Path(path), TableOptions(**options)).values
