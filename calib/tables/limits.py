"""The largest tables that are accepted. Ten years of minutes in 20 columns fit within them."""

from pathlib import Path

from calib.base.errors import InputError, Location

FILE_BYTES = 2_000_000_000
WORKBOOK_BYTES = 200_000_000
UNPACKED_BYTES = 1_000_000_000
# Real workbooks unpack to about ten times their size; small ones are not held to this.
UNPACKING_RATIO = 200
TEXT_CELLS = 250_000_000
SHEET_CELLS = 25_000_000
ROWS = 20_000_000
COLUMNS = 20_000
LINE_BYTES = 2_000_000
PREAMBLE_ROWS = 200

_SPLIT_IT = "export a shorter period or fewer columns, as plain CSV"


def refuse_above(limit: int, amount: int, what: str, path: Path, remedy: str = _SPLIT_IT) -> None:
    """Raise InputError if the file has more of `what` (bytes, cells) than the limit."""
    if amount > limit:
        raise InputError(
            f"there are more {what} than the limit of {limit:,}; {remedy}", Location(path)
        )
