"""The grammar of one date or time of day.

A stamp keeps every reading that its text allows, since only its whole column can choose among
them. General date parsers choose cell by cell, and fill in what is missing from today's date.
"""

import calendar
import datetime
import re
import unicodedata
from typing import NamedTuple

ORDERS = ("day-first", "month-first", "year-first")
# A cell of a workbook that has lost its date format shows as a serial number.
# 1954 to 2118 in Excel's days, and 1989 to 2096 in Unix seconds: far beyond any elapsed time.
_EXCEL_RANGE = (20_000, 80_000)
UNIX_RANGE = (6e8, 4e9)
SERIAL = re.compile(r"[2-7]\d{4}(\.\d+)?")
_LONGEST = 64

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "bst": 1}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_FILLER = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?|(星期|周)[一二三四五六日天]"
    r"|^(mo|di|mi|do|fr|sa|so)\b\.?|\b(of|de|at|uhr)\b|(?<=\d)(st|nd|rd|th)\b|[,()']"
)
# Times of day without colons: 20200131T0830, 8时30分, 8h30, 08.30 and 0830 after a date, 8 am.
_CLOCK_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8})[t _]?(\d\d)(\d\d)", r"\1 \2:\3"),
        (r"(\d)[时点h](\d\d?)分(\d\d?)秒", r"\1:\2:\3"),
        (r"(\d)[时点h](\d\d?)分?", r"\1:\2"),
        (r"(\d)[时点]", r"\1:00"),
        (r"^(\d+[-/.]\d+[-/.]\d+ \d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3"),
        (r"^(\d+[-/.]\d+[-/.]\d+ \d\d?)\.?(\d\d)$", r"\1:\2"),
        (r"((?:^| )\d\d?) ?([ap]\.?m\b)", r"\1:00 \2"),
    )
]
_CLOCK = re.compile(
    r"(?P<before>上午|下午)? ?(?:(?<=\d)[t_])?(?<!\d)(?P<hour>\d{1,4}):(?P<minute>[0-5]?\d)(?!\d)"
    r"(?::(?P<second>[0-5]?\d(?:[.,]\d+)?)(?!\d))? ?(?:(?P<after>[ap])\.? ?m\b\.?)? ?"
    r"(?:(?P<season>d|dst|dt|s|std|st)$)?"
    rf"(?:(?P<zone>{'|'.join(_ZONES)})\b)? ?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?(?!\d))?"
)
_YEAR_FIRST = re.compile(
    r"(\d{4}) ?[-/._ ] ?(\d\d?) ?[-/._ ] ?(\d\d?)\.?|(\d{4})(\d\d)(\d\d)|(\d{4})[-/](\d\d?)()"
)
_ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)(?:-([1-7]))?")
_CHINESE = re.compile(r"(?:(\d{4}|\d\d) ?年 ?)?(\d\d?) ?月 ?(?:(\d\d?) ?[日号]?)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_YEARLESS = re.compile(r"(\d\d?)[-/](\d\d?)|(\d\d?)\.(\d\d?)\.")

Day = tuple[int, int, int]
"""Year (0 where there is none), month and day."""


class Stamp(NamedTuple):
    """A date, a time of day, or both."""

    days: tuple[Day | None, ...]
    """The date under each of ORDERS, None where impossible; empty for a time of day alone."""
    seconds: float | None = None
    offset: int | None = None
    """Seconds ahead of UTC."""
    is_summer: bool | None = None
    """What a closing D (daylight saving) or S (standard) says."""


def parse_stamp(text: str) -> Stamp | None:
    """What the text says, or None if it is neither a date nor a time of day."""
    if len(text) > _LONGEST:
        return None
    text = text.lower()
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    text = " ".join(text.split())
    if ":" not in text:
        for pattern, replacement in _CLOCK_SPELLINGS:
            text, changes = pattern.subn(replacement, text)
            if changes:
                break
    seconds = offset = is_summer = None
    if clock := _CLOCK.search(text):
        seconds, offset = _seconds(clock), _offset(clock)
        is_summer = clock["season"][0] == "d" if clock["season"] else None
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    text = " ".join(_FILLER.sub(" ", text).split()).rstrip(" -")
    if not text:
        return Stamp((), seconds, offset, is_summer) if clock else None
    days = tuple(day if _exists(day) else None for day in _readings(text))
    # 24:00 is how many loggers write the end of a day.
    is_valid = any(days) and (seconds or 0) < 25 * 3600
    return Stamp(days, seconds, offset, is_summer) if is_valid else None


def _seconds(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    if (half := clock["after"] or clock["before"]) and hour <= 12:
        hour = hour % 12 + (12 if half in ("p", "下午") else 0)
    return (
        3600 * hour + 60 * int(clock["minute"]) + float((clock["second"] or "0").replace(",", "."))
    )


def _offset(clock: re.Match[str]) -> int | None:
    if clock["sign"]:
        size = 3600 * int(clock["zone_hour"]) + 60 * int(clock["zone_minute"] or 0)
        return size if clock["sign"] == "+" else -size
    return 3600 * _ZONES[clock["zone"]] if clock["zone"] else None


def _readings(text: str) -> list[Day | None]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in match.groups() if part is not None)
        return [(_year(year), int(month), int(day or 1))] * 3
    if match := _ISO_WEEK.fullmatch(text):
        try:
            date = datetime.date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
        except ValueError:
            return []
        return [(date.year, date.month, date.day)] * 3
    if match := _YEAR_LAST.fullmatch(text):
        first, _, second, last = match.groups()
        return [
            (_year(last), int(second), int(first)),
            (_year(last), int(first), int(second)),
            (_year(first), int(second), int(last)) if len(first) == len(last) == 2 else None,
        ]
    if match := _YEARLESS.fullmatch(text):
        one, other = (int(part) for part in match.groups() if part)
        return [(0, other, one), (0, one, other), (0, one, other)]
    if (match := _CHINESE.fullmatch(text)) and (match[1] or match[3]):
        return [(_year(match[1]) if match[1] else 0, int(match[2]), int(match[3] or 1))] * 3
    if match := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return [(_year(match[2]), int(match[1]), 1)] * 3
    return _readings_with_month_name(text)


def _readings_with_month_name(text: str) -> list[Day | None]:
    words = re.findall(r"\d+|[^\d\s./-]+", text)
    numbers = [word for word in words if word.isdecimal()]
    names = [word for word in words if not word.isdecimal()]
    if len(names) != 1 or names[0] not in _MONTHS:
        return []
    month = _MONTHS[names[0]]
    match numbers:
        case [year] if len(year) == 4:
            return [(_year(year), month, 1)] * 3
        case [day]:
            return [(0, month, int(day))] * 3
        case [year, day] if len(year) == 4:
            return [(_year(year), month, int(day))] * 3
        case [day, year] if len(year) in (2, 4):
            return [(_year(year), month, int(day))] * 3
    return []


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year or -1
    return year + (2000 if year < 69 else 1900)  # The POSIX rule.


def _exists(date: Day | None) -> bool:
    if date is None:
        return False
    year, month, day = date
    if not (year == 0 or 1899 <= year <= 2200) or not 1 <= month <= 12:
        return False
    return 1 <= day <= calendar.monthrange(year or 2000, month)[1]


def is_excel(low: float, high: float) -> bool:
    """Whether numbers from `low` to `high` look like Excel's dates."""
    return bool(_EXCEL_RANGE[0] <= low <= high <= _EXCEL_RANGE[1])


def is_unix(number: float) -> bool:
    """Whether it looks like Unix time, in seconds or milliseconds."""
    return any(UNIX_RANGE[0] <= number / k <= UNIX_RANGE[1] for k in (1, 1000))
