"""The words by which headers and footers say what a column or a row is for."""

import re

from calib.tables.table import fold


class Words:
    """A set of names, tested with `in`, whatever their case, spacing or bracketed remark."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str):
            return False
        bare = re.sub(r"[(\[].*|[#_./:&-]", "", fold(name[:100]))
        return self._pattern.fullmatch(bare) is not None


DATE = Words(
    r"(sampl(e|ing)|collection|log|report)?(date|datum|fecha|data)(and)?(time|zeit|uhrzeit)?\d*"
    r"|(time|date)stamp\d*|zeitstempel|(采样|监测|记录)?日期(时间)?"
)
TIME = Words(
    r"(elapsed|sampl(e|ing)|local|utc)?(time|zeit|uhrzeit|temps|heure|hora|tiempo|tijd)"
    r"(utc|local|d|days?|h|hrs?|hours?|mins?|minutes?|s|secs?|seconds?)?\d*"
    r"|(elapsed)?(days?|tage?|hours?|hrs?|stunden|minute[sn]?|mins|seconds?|secs?|sekunden)"
    r"(elapsed)?|elapsed|xvalue|(采样|监测|记录)?时间|时刻"
)
# LabVIEW's name for its time, which it counts in seconds.
SECONDS = Words("xvalue")
CLOCK = Words("time|zeit|uhrzeit|hour|stunde|heure|hora|时间?|时刻")
CALENDAR = (
    Words("(iso|calendar)?year|yr|yyyy|jahr|jaar|année|año|年份?"),
    Words("month(no|number)?|monat|maand|mois|mes|月份?"),
    Words("day|tag|dag|jour|día|日"),
    Words("hour|stunde|小?时"),
    Words("minute|分钟?"),
)
WEEK = Words(
    r"(iso|calendar)?(week|wk)(no|nr|num|number|ofyear)?|kw|(kalender)?woche|sem(aine|ana)|周次?"
)
DAY_OF_YEAR = Words(r"day(no|number|of(the)?year)?|doy|yday|yearday|j(ulian)?day|tag")
VARIABLE = Words(
    r"(variable|parameter|param|analyte|determinand|tag|signal|sensor|channel|characteristic"
    r"|metric|quantity|test)(name|id)?|messgr(ö|oe)sse|指标|(监测)?项目|参数|变量"
)
PLACE = Words(
    r"(sampl(e|ing))?(location|site|point|station|stream|place)(name|id)?|messstelle|采样点|点位"
)
VALUE = Words(
    r"(result|measured)?(value|result|reading|measurement)|val|(mess)?wert|valeur|valor|数?值|结果"
)
UNIT = Words(r"(result|eng(ineering)?)?units?(ofmeasure(ment)?)?|uom|egu|einheit|unité|unidad|单位")
REMARK = Words(r"(comment|remark|note|flag|qualifier)s?|status|quality|bemerkung|备注")
CAPTION = Words(
    r"(short|long|display|tag|point)?(name|desc|description|descriptor)|label|alias"
    r"|beschreibung|bezeichnung|描述|名称"
)
# An instrument's code in a control system, such as FI-101 or \\server\AIT_202.PV.
TAG = re.compile(r"\\\S+|\S*[A-Za-z]{2}[-_.]?\d{3}\S*")

DATE_PATTERN = re.compile(r"(dd|tt|jj|mm|yy)[-/.](mm|dd)[-/.](yy|jj|aa|dd)", re.IGNORECASE)
# A date that tells of a row's handling or of an extreme, and is not that of the values after it.
OTHER_DATE = re.compile(
    r"(?i)analy|test|report|receiv|enter|modif|updat|approv|calib|last|next|due|max|min|peak"
    r"|\b(end|stop|to|until|bis)\b|分析|报告"
)
_WORD_OF_TIME = re.compile(
    r"(?i)(?:^|[\W_]+|(?<=[a-z\d])(?=(?-i:[A-Z])))"
    r"(?:(?:date|time)[ _/]?(?:time|stamp)?|datum|zeit(?:stempel)?|ts)(?![a-z])[_\d]*|日期|时间"
)
DURATION = re.compile(r"run|duration|retention|dauer|lauf|时长|运行", re.IGNORECASE)
SUMMARY = re.compile(
    r"total|sum|mean|av(era)?ge?|median|min|max|count|std|mittel|gesamt|合计|总计|小计|平均|最",
    re.IGNORECASE,
)


def names_time(name: object) -> bool:
    """Whether a header says that its column holds dates or times."""
    # A capital T is a temperature.
    return name in DATE or name in TIME or bool(re.fullmatch(r"t( ?[(\[_].*)?", str(name)))


def without_time(name: str) -> str:
    """What is left of `FI-101 Timestamp` or `date_NH4` without the word for its times."""
    return _WORD_OF_TIME.sub("", name).strip(" _-.")


SAMPLE = re.compile(
    r"(sample|probe|样品|样本)? ?(id|no\.?|nr\.?|number|name|#|编号)?|date", re.IGNORECASE
)
TOTALS = re.compile(rf"({SUMMARY.pattern}|sd|stdev)(s|imum|wert|值)?[.:]?", re.IGNORECASE)
