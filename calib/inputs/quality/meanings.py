"""What a column probably holds, from its name in English or Chinese."""

import re
import unicodedata
from dataclasses import dataclass

from calib.tables.layout.name_units import is_temperature

# The first that fits wins, so the more particular come first.
_VARIABLES = {
    "MLVSS": "mlvss",
    "MLSS": "mlss|污泥浓度",
    "SCOD": "scod|codf|cods|(?:soluble|filtered) cod",
    "COD": "t?cod(?:cr|t)?|化学需氧量",
    "BOD5": "c?bod ?5?|生化需氧量",
    "NH4": "nh[34](?: ?n)?|snh|ammoni(?:a|um)|氨氮",
    "NOx": "no[3x](?: ?n)?|sno|nitrate|硝态氮|硝酸盐氮?",
    "TKN": "tkn|kjeldahl|凯氏氮",
    "TN": "t ?n|total n(?:itrogen)?|ntot|总氮",
    "PO4": "po4(?: ?p)?|ortho ?p|磷酸盐",
    "TP": "t ?p|total p(?:hosphorus)?|ptot|总磷",
    "VSS": "vss",
    "TSS": "t?ss|suspended solids|悬浮物",
    "DO": "do|dissolved oxygen|溶解氧",
    "temperature": "t|temp(?:erature)?|水温|温度",
    "flow": "q|flow(?: ?rate)?|inflow|outflow|流量|水量",
}
_PLACES = {
    "return": r"ras\d?|return|qr|回流",
    "waste": r"was\d?|wast(?:e|age|ing)|qw|剩余|排泥",
    "influent": "in(?! house| situ)|inf|infl|influent|inlet|inflow|raw|primary|pe|进水",
    "effluent": "out|eff|effl|effluent|outlet|outflow|final|出水",
}
# A load, a rate of removal or the air is not a concentration or flow of the water.
_OTHER = "load|lbs?|pounds|pct|removal|ratio|air|blowers?|aeration flow|负荷|去除|风量|曝气量"


@dataclass(frozen=True)
class Meaning:
    variable: str
    place: str | None
    # The name without its variable: columns of one sampling point share it.
    site: str


def _words(pattern: str) -> str:
    return rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])|(?=[^\x00-\x7f])(?:{pattern})"


def _spaced(name: str) -> str:
    text = re.sub(r"(?<=[A-Z0-9])(in|out|inf|eff)$", r" \1", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\W_]+", " ", text.casefold())


def mentions(name: str, pattern: str) -> bool:
    return re.search(_words(pattern), _spaced(name)) is not None


def place_in(name: str) -> str | None:
    return next((place for place, words in _PLACES.items() if mentions(name, words)), None)


def _is_time(name: str) -> bool:
    """A small t is a time, unless a place or the water is named beside it."""
    is_small = re.search(r"(?<![^\W_])t(?![^\W_])", name) is not None
    return is_small and not (place_in(name) or mentions(name, r"w|ww|water|tank|temp\w*"))


def meaning(name: str, unit: str = "") -> Meaning | None:
    text = _spaced(name)
    if re.search(_words(_OTHER), text) or "/" in name:
        return None
    for variable, pattern in _VARIABLES.items():
        if re.search(_words(pattern), text):
            if variable == "temperature" and _is_time(name) and not is_temperature(unit):
                return None
            site = "".join(re.sub(_words(pattern + "|浓度"), "", text).split())
            return Meaning(variable, place_in(name), site)
    return None
