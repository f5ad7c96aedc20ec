"""The unit that is written within a column's name."""

import re
from collections.abc import Iterable
from itertools import product

from calib.base.errors import InputError
from calib.base.units import conversion, is_unit
from calib.tables.layout.vocabulary import names_time

_BRACKETED = re.compile(r"(.*?\S)[\s,_]*[(\[（【]((?:[^()\[\]]|\([^()]*\))+)[)\]）】]")
_WORD_START = re.compile(r"(?<=[\s,])(?=\S)|(?<=[\u4e00-\u9fff])(?=[!-~℃°])")
_AFTER_PREPOSITION = re.compile(r"(.*?\S)[ ,]+(in|en|em) (?!in )(\S.*)", re.IGNORECASE)
_OUTLET = re.compile(r"(?i)(?<=\w)[ _](out|outlet|eff|effl|effluent|uit)(?![a-z])")
# The units that people build into names which may hold no slash: flow_mgd, Q_m3h, nh4_mg_N_per_l.
_IN_IDENTIFIER = re.compile(
    r"_(?:(mgd|gpm|gpd|mld|cfs|scfm|ppm|deg_?[cf])"
    r"|([ns]?m3|l|(?:gal|kg|lbs?)(?!s))_?(?:per_)?(d|day|h|hr|hour|min|s)"
    r"|((?:[muµμk]?g|m?mol|meq)(?:_?(?:n|p|o2|cod|t?ss|vss|caco3|nh4|no3|po4)(?:_?[np])?)?)"
    r"_?(?:per_)?(l|m3)(?:_?(?:per_)?(d|h|min))?)$",
    re.IGNORECASE,
)
# With no space before it, only a unit that cannot be the end of a word: Qoutm3/d, CODmg/L.
_JOINED = re.compile(
    r"(.+?)((?:(?<=[a-z_])[NL]|(?<=_)[A-Za-z]+|[mµμk]g|(?<=[A-Z\d])g|(?=m[3³]))"
    r"(?:m[3³]|[A-Z]\w*)?/.+)"
)
# R writes a dot for each sign or space of a name, and MATLAB an underscore: `Q..m3.d.`, `Q_m3_d_`.
_MANGLED = re.compile(r"(\w[\w.]*?[._])(?:\.\d+)?")
_PER = ("d", "day", "h", "hr", "min", "s", "l", "m3")
_MOST_WORDS = 6
_WORD_OF_TIME = re.compile(
    r"(?i)days?|tage|hrs?|hours?|stunden|mins?|minute[sn]?|secs?|seconds?|sekunden|weeks"
)


def has_outlet(names: Iterable[str]) -> bool:
    """Whether a name such as `COD out` shows that the "in" of `COD in mg/L` is a place."""
    return any(map(_OUTLET.search, names))


def split_unit(text: str, in_is_place: bool = False) -> tuple[str, str]:
    """The name and the unit in `Q (m3/d)`, `Q [m3/d]`, `Q, m3/d`, `Q in m3/d` or `Q m3/d`."""
    if match := _BRACKETED.fullmatch(text):
        name, unit = match[1], match[2].strip()
        if _is_bracketed_unit(name, unit):
            return name, unit
    if match := _AFTER_PREPOSITION.fullmatch(text):
        name, word, unit = match.groups()
        # A lone capital is more often a tank's letter.
        if is_unit(unit) and (len(unit) > 1 or unit in "tgldhms%" or _is_degree(name, unit)):
            is_place = (
                in_is_place and word.lower() == "in" and unit[0] != "°" and not names_time(name)
            )
            return f"{name} {word}" if is_place else name, unit
    for start in _WORD_START.finditer(text):
        name, unit = text[: start.start()].rstrip(" ,/"), text[start.start() :]
        is_evident = re.fullmatch(r"(?i)[^/].*(/| per ).*|%|°.|℃|mgd|gpm|ppm|scfm", unit)
        if name and is_evident and is_unit(unit):
            return name, unit
    if unit := _once_bracketed(text):
        return text, unit
    if match := _IN_IDENTIFIER.search(text.replace(".", "_").rstrip("_")):
        unit = "/".join(filter(None, match.groups())).replace("_", " ")
        if is_unit(unit):
            return text, unit
    if (match := _JOINED.fullmatch(text)) and is_unit(match[2]):
        return text if match[1].endswith("_") else match[1], match[2]
    return text, ""


def _once_bracketed(text: str) -> str:
    """The unit that was in brackets before a program made the name fit for its code."""
    if not (match := _MANGLED.fullmatch(text)):
        return ""
    text = re.sub(r"(?<![a-mo-z])m\.(?=\.)", "m3", match[1].replace("_", "."))
    if re.search(r"\w\.{4}$", text):
        return "% or -"  # Nothing shows which, so a study that uses the column must say.
    gaps = list(re.finditer(r"\.+(?=\w)", text))[-_MOST_WORDS:]
    # The space and the bracket leave two dots.
    for gap in sorted(gaps, key=lambda gap: len(gap[0]) < 2):
        name, is_wide = text[: gap.start()].replace(".", " "), len(gap[0]) > 1
        words = [word for word in text[gap.end() :].split(".") if word not in ("", "per")]
        words = words[:-1] if words[-1:] == ["1"] else words  # What is left of "d-1".
        if not words or (not is_wide and (words[0].isdigit() or time_unit_in(words[0]))):
            continue
        for signs in product(("", "/", " "), repeat=len(words) - 1):
            pairs = list(zip(signs, words[1:], strict=True))
            if all((sign == "") == word.isdigit() for sign, word in pairs):
                unit = words[0] + "".join(sign + word for sign, word in pairs)
                if is_unit(unit) and _is_bracketed_unit(name, unit):
                    return unit
        if is_wide and len(words) == 2 and words[1].lower() in _PER:
            return "/".join(words)
    return ""


def is_temperature(unit: str) -> bool:
    try:
        conversion(unit, "°C")
    except InputError:
        return False
    return True


def time_unit_in(name: str) -> str | None:
    """The unit of time in a name such as `Mins`, `t_h`, `ElapsedSec` or `hours since feed`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    words = [re.sub("^(time|elapsed)", "", word.lower()) or word for word in words]
    if words and words[-1] in ("d", "h", "s") and name[-1].isalpha():
        return words[-1]
    return next((word for word in reversed(words) if _WORD_OF_TIME.fullmatch(word)), None)


def _is_degree(name: str, unit: str) -> bool:
    return unit in "CFK℃℉" and re.search(r"(?i)temp|^t(\b|_)|温", name) is not None


def _is_bracketed_unit(name: str, unit: str) -> bool:
    if unit in ("C", "F", "K"):
        return _is_degree(name, unit)
    if len(unit) == 1:
        # COD (s) is soluble, and Tank (1) is the first.
        return unit in "%-℃℉dhm" or (unit in "s天秒分" and names_time(name))
    # An unknown unit must not pass for part of the name, or its column for one in default units.
    return is_unit(unit) or ("/" in unit and any(map(is_unit, unit.lower().split("/"))))
