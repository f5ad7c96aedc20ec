"""What a user can say about a table where the file itself cannot decide."""

from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator


class TableOptions(BaseModel):
    """The keys of a study's `data` entry, and the keyword arguments of `read_table`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    time: str | tuple[str, str] | None = None
    """The column of times, or the columns of dates and of times of day."""
    sheet: str | None = None
    """The name of a workbook's sheet."""
    year: int | None = Field(default=None, ge=1900, le=2200)
    """The year of the first row, for dates that have none."""
    date_order: Literal["day-first", "month-first", "year-first", "swapped"] | None = None
    """How to read 01/02/03; `swapped` undoes a spreadsheet's swap of day and month."""
    time_unit: Literal["s", "min", "h", "d", "excel", "unix"] | None = None
    """What a numeric time counts: elapsed time, Excel's days or Unix seconds."""
    timezone: str | None = None
    """The plant's zone, such as Europe/Berlin. Times are then given in its standard time."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The encoding of a text file that has no byte-order mark."""
    header_rows: tuple[int, int] | None = None
    """The first and last line of the header, from 1. One number means one line."""
    columns: tuple[str, ...] | None = Field(default=None, min_length=1)
    """Names for the columns, from the left, where the file has no header."""
    layout: Literal["wide", "transposed", "long", "samples"] | None = None
    """A column or a row for each variable; rows of time, variable and value; or rows of samples."""

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_as_text(cls, sheet: Any) -> Any:
        # Sheets are often named after years, which YAML reads as numbers.
        return str(sheet) if type(sheet) is int else sheet

    @field_validator("header_rows", mode="before")
    @classmethod
    def _one_row_as_range(cls, rows: Any) -> Any:
        return (rows, rows) if type(rows) is int else rows

    @field_validator("header_rows")
    @classmethod
    def _rows_in_order(cls, rows: tuple[int, int] | None) -> tuple[int, int] | None:
        if rows and not 1 <= rows[0] <= rows[1]:
            raise ValueError("give the header's line, or [first, last], counting from 1")
        return rows

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else ZoneInfo(name).key
        except (LookupError, ValueError, OSError):
            raise ValueError(
                f'unknown time zone "{name}"; give a name such as Europe/Berlin or Asia/Shanghai'
            ) from None
