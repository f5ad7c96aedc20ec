"""Say once what several notices or findings have in common. No fact is dropped."""

import re
from collections.abc import Collection, Iterable, Sequence

from calib.base.wording import Finding, listed
from calib.study import Study

# What happened; after a colon, why it matters; and any further sentences.
_PARTS = re.compile(r"(.+?): (.+?)\.(?: (.+))?", re.DOTALL)
# A shorter explanation is a value or a date, which two notices can share by chance.
_LEAST_SHARED = 30


def about_the_data(study: Study) -> dict[str, list[Finding]]:
    """What was noticed as the study was read, by heading."""
    found = {
        "Notices": [Finding(text, False) for text in study.notices],
        "Data checks": study.checks,
    }
    return {title: said_once(own, study.experiments) for title, own in found.items()}


def said_once(findings: Iterable[Finding], experiments: Collection[str]) -> list[Finding]:
    """In their first order. What an experiment says begins with its name and a colon."""
    sources: dict[Finding, dict[str, None]] = {}
    for one in findings:
        name = next((name for name in experiments if one.text.startswith(f"{name}: ")), "")
        bare = Finding(one.text.removeprefix(f"{name}: "), one.warning)
        sources.setdefault(bare, {}).update({name: None} if name else {})
    groups: dict[tuple[str, bool, str], list[str]] = {}
    for one, names in sources.items():
        parts = _PARTS.fullmatch(one.text)
        shared = parts[2] if parts and len(parts[2]) >= _LEAST_SHARED else one.text
        groups.setdefault((f"{listed(names)}: " * bool(names), one.warning, shared), []).append(
            one.text
        )
    return [Finding(label + _merged(own), warning) for (label, warning, _), own in groups.items()]


def _merged(texts: Sequence[str]) -> str:
    if len(texts) == 1:
        return texts[0]
    found = [parts.groups("") for text in texts if (parts := _PARTS.fullmatch(text))]
    heads, (shared, *_), endings = zip(*found, strict=True)
    if len(set(endings)) == 1:
        return f"{_joined(heads)}: {shared}. {endings[0]}".rstrip()
    asides = [f" ({_lowered(end).rstrip('.')})" if end else "" for end in endings]
    return f"{_joined(list(map(str.__add__, heads, asides)))}: {shared}."


def _joined(clauses: Sequence[str]) -> str:
    """Clauses that differ in one word become one, with a list in that word's place."""
    words = [clause.split(" ") for clause in clauses]
    places = [i for i, own in enumerate(zip(*words, strict=False)) if len(set(own)) > 1]
    if len(places) == 1 and len(set(map(len, words))) == 1:
        [first] = places
        differing = [own[first].rstrip(",") for own in words]
        middle = listed(differing) + words[0][first].removeprefix(differing[0])
        return " ".join([*words[0][:first], middle, *words[0][first + 1 :]])
    text, opening = clauses[0], _lowered(clauses[0]).partition(", ")[0]
    for clause in map(_lowered, clauses[1:]):
        # An opening such as "In the scenario winter," holds for the clauses that follow it.
        own, comma, rest = clause.partition(", ")
        text += f", and {rest}" if comma and own == opening else f"; {clause}"
        opening = own
    return text


def _lowered(sentence: str) -> str:
    """As part of another sentence. A symbol keeps its capitals."""
    return sentence[0].lower() + sentence[1:] if re.match("[A-Z][a-z]+ ", sentence) else sentence
