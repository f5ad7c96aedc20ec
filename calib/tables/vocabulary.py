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
    r"(utc|local|d|days?|h|hrs?|hours?|min|minutes?|s|sec|seconds?)?\d*"
    r"|elapsed|days?|tage?|hours?|minutes?|seconds?|(采样|监测|记录)?时间|时刻"
)
CLOCK = Words("time|zeit|uhrzeit|hour|stunde|heure|hora|时间?|时刻")
CALENDAR = (
    Words("year|jahr|年份?"),
    Words("month|monat|月份?"),
    Words("day|tag|日"),
    Words("hour|stunde|小?时"),
    Words("minute|分钟?"),
)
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
UNIT = Words(r"(result)?units?|uom|einheit|unité|unidad|单位")
REMARK = Words(r"(comment|remark|note|flag|qualifier)s?|status|quality|bemerkung|备注")
CAPTION = Words(r"name|description|beschreibung|描述|名称")

DATE_PATTERN = re.compile(r"(dd|tt|jj|mm|yy)[-/.](mm|dd)[-/.](yy|jj|aa|dd)", re.IGNORECASE)
DURATION = re.compile(r"run|duration|retention|dauer|lauf|时长|运行", re.IGNORECASE)
SUMMARY = re.compile(
    r"total|sum|mean|av(era)?ge?|median|min|max|count|std|mittel|gesamt|合计|总计|小计|平均|最",
    re.IGNORECASE,
)


def names_time(name: object) -> bool:
    """Whether a header says that its column holds dates or times."""
    # A capital T is a temperature.
    return name in DATE or name in TIME or bool(re.fullmatch(r"t( ?[(\[_].*)?", str(name)))


SAMPLE = re.compile(
    r"(sample|probe|样品|样本)? ?(id|no\.?|nr\.?|number|name|#|编号)?|date", re.IGNORECASE
)
TOTALS = re.compile(rf"({SUMMARY.pattern}|sd|stdev)(s|imum|wert|值)?[.:]?", re.IGNORECASE)
