"""Cut a column's name into the words of `vocabulary.yaml`, however they were run together."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Any

from ruamel.yaml import YAML

# Without a sign of where it starts, a word is believed only if it has this many letters.
_EVIDENT = 6
_LONGEST_WORD, _LONGEST_NAME = 36, 300
_CHUNK = re.compile(r"[^\W_]+")
_CHINESE = "\u4e00-\u9fff"
# InfFlow, AB1DO and each Chinese character; and either reading of CODin and ABTemp.
_SEAM = re.compile(
    rf"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)|(?<=[{_CHINESE}])|(?=[{_CHINESE}])"
    r"|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[A-Z][A-Z])(?=[a-z])"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True)
class Term:
    """A piece of a name. `kind` is a section of the vocabulary, or blank for a strange word."""

    text: str
    kind: str = ""
    sense: str = ""
    language: str = ""
    is_weak: bool = False
    needs_number: bool = False
    # Where among its letters it may be broken by a space or a sign.
    gaps: frozenset[int] = frozenset()


@cache
def _content() -> dict[str, Any]:
    path = files("calib.inputs.quality") / "vocabulary.yaml"
    return YAML(typ="safe").load(path.read_text(encoding="utf-8"))


def _chunks(text: str) -> list[str]:
    """The runs of letters and digits, without accents or the words that only join others."""
    text = unicodedata.normalize("NFKD", text.replace("ß", "ss").replace("ª", ""))
    text = "".join(one for one in text if not unicodedata.combining(one))
    text = re.sub(r"(?i)\b[dl]['’]", "", text)
    joints = _content()["joints"].split(", ")
    text = re.sub(rf"(?<=\w)(?:{'|'.join(joints).title()})(?=[A-Z])", " ", text)
    # A capital İ and a few others grow when they are made small, and would shift the seams.
    chunks = [one for one in _CHUNK.findall(text) if len(one.lower()) == len(one)]
    return [one for one in chunks if one.lower() not in joints]


def entries() -> Iterator[Term]:
    """Every word of the vocabulary, in each spelling of its umlauts."""
    lists = [("units", unit, "", words) for unit, words in _content()["units"].items()]
    for kind in ("variables", "quantities", "remarks", "places", "words"):
        for sense, languages in _content()[kind].items():
            lists += [(kind, sense, language, words) for language, words in languages.items()]
    for kind, sense, language, words in lists:
        for word in words.split(", "):
            for spelling in dict.fromkeys((word, word.translate(_UMLAUTS))):
                parts = _chunks(spelling)
                gaps = frozenset(accumulate(map(len, parts)))
                marks = word.endswith("?"), word.endswith("#")
                yield Term("".join(parts), kind, sense, language, *marks, gaps)


@cache
def _known() -> dict[str, Term]:
    return {term.text + "#" * term.needs_number: term for term in entries()}


def _term(text: str, start: int, end: int) -> Term | None:
    word, known = text[start:end], _known()
    if re.match(r"\d\d", text[end:]) and word + "#" in known:
        return known[word + "#"]
    return known.get(word) or (known.get(word[:-1]) if len(word) > 4 and word[-1] == "s" else None)


def terms_in(name: str) -> list[Term]:
    """The reading that explains most of the name's letters, by the fewest words."""
    chunks = _chunks(name[-_LONGEST_NAME:])
    text, breaks = "".join(chunks).lower(), [0, *accumulate(map(len, chunks))]
    seams = set(breaks)
    for at, chunk in zip(breaks, chunks, strict=False):
        seams |= {at + seam.start() for seam in _SEAM.finditer(chunk)}
    # For the text up to each seam: the letters explained less a little for each word, and how.
    best: dict[int, tuple[float, list[tuple[int, Term]]]] = {0: (0, [])}
    edges = sorted(seams)
    for k, end in enumerate(edges[1:], 1):
        before = edges[k - 1]
        options = [(best[before][0], [*best[before][1], (before, Term(text[before:end]))])]
        for start in (one for one in edges[:k] if end - one <= _LONGEST_WORD):
            inner = {at - start for at in breaks if start < at < end}
            if (term := _term(text, start, end)) and inner <= term.gaps:
                found, worth = [term], end - start - 0.1
            elif not inner and (found := _compound(text[start:end])):
                worth = sum(len(one.text) - 0.6 for one in found if one.kind)
            else:
                continue
            placed = [(start, one) for one in found]
            options.append((best[start][0] + worth, [*best[start][1], *placed]))
        best[end] = max(options, key=lambda option: option[0])
    return _mended(best[len(text)][1], set(breaks))


def _mended(placed: list[tuple[int, Term]], breaks: set[int]) -> list[Term]:
    """With the pieces of one strange word joined again."""
    terms: list[Term] = []
    for start, term in placed:
        last = terms[-1] if terms and start not in breaks else None
        if last and not (last.kind or term.kind) and (last.text + term.text).isalpha():
            terms[-1] = replace(last, text=last.text + term.text)
        else:
            terms.append(term)
    return terms


@cache
def _compound(word: str) -> list[Term]:
    """The words in EFFNH4 or Zulaufmenge: all of it explained, or else its long words alone."""
    if not word.isascii():
        return []
    whole = _pieces(word, 4)
    if any(one.kind == "variables" or len(one.text) >= _EVIDENT - 1 for one in whole):
        return whole
    if found := max(_evident().finditer(word), key=lambda one: len(one[0]), default=None):
        before, after = (_around(rest) for rest in (word[: found.start()], word[found.end() :]))
        return [*before, _known()[found[0]], *after]
    return []


@cache
def _evident() -> re.Pattern[str]:
    """The words that are believed anywhere: long ones, and formulas such as NH4."""
    words = (x for x in _known() if len(x) >= _EVIDENT or re.fullmatch(r"[np][oh]\d", x))
    return re.compile("|".join(sorted(words, key=len, reverse=True)))


def _around(rest: str) -> list[Term]:
    term = _known().get(rest) if len(rest) > 3 else None
    return [term] if term else _compound(rest) or [Term(rest)] * bool(rest)


def _pieces(word: str, most: int) -> list[Term]:
    """Up to `most` known words that make up the whole, the first as long as it can be."""
    for end in range(len(word), 0, -1) if most else ():
        term = _term(word, 0, end)
        if not term or (end == 1 and word[0] != "q") or (end < 3 and term.kind == "words"):
            continue
        if end == len(word):
            return [term]
        if rest := _pieces(word[end:], most - 1):
            return [term, *rest]
    return []
