"""Keep the same rows excluded when a table's stamps are moved."""

from typing import Any

import pandas as pd

from calib.base.documents import Key
from calib.inputs.clock import is_whole_date, parse_moment
from calib.study import Study


def following(study: Study, table: str, days: int) -> dict[Key, Any] | None:
    """The edits by which excluded periods move with this table, for its columns alone.

    None if they cannot, because another table has a column of the same name in use.
    """
    moving = {name for own, name in study.in_use if own == table}
    staying = {name for own, name in study.in_use if own != table}
    written = study.document.content.get("exclude") or []
    written = written if isinstance(written, list) else [written]
    entries = []
    for entry, exclusion in zip(written, study.record.exclude, strict=True):
        own, others = (sorted(filter(exclusion.covers, names)) for names in (moving, staying))
        if not (exclusion.period and own):
            entries.append(entry)
            continue
        if set(own) & set(others):
            return None
        moved = entry | {"period": [_later(end, days) for end in exclusion.period]}
        entries += [entry | {"columns": others}, moved | {"columns": own}] if others else [moved]
    return {("exclude",): entries} if entries != written else {}


def _later(moment: float | str, days: int) -> float | str:
    if not isinstance(stamp := parse_moment(moment), pd.Timestamp):
        return round(stamp + days, 9)
    stamp += pd.Timedelta(days=days)
    return f"{stamp:%Y-%m-%d}" if is_whole_date(moment) else str(stamp)
