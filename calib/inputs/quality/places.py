"""Where in a plant a column was measured, from the words of its name."""

from collections.abc import Sequence

from calib.inputs.quality.vocabulary import Term

ZONES = ("anoxic", "another zone", "aerobic")
SLUDGE_STREAMS = ("recycle", "waste", "return", "circulation")
_OF_A_TANK = ("DO", "MLSS", "MLVSS")


def place_of(terms: Sequence[Term], variable: str | None) -> str | None:
    """The most particular place wins, so that a primary's effluent is not the plant's."""
    found: list[Term] = []
    for i, term in enumerate(terms):
        following = terms[i + 1] if i + 1 < len(terms) else Term("")
        if term.sense == "to" and any(one.sense in SLUDGE_STREAMS for one in found):
            break  # WAS to the thickener
        if term.sense == "to" and (following.kind == "places" or following.sense == "train"):
            found.append(Term("to", "places", "inlet", is_weak=True))
        elif term.kind == "places" and not (term.text == "in" and following.kind == "places"):
            found.append(term)
    senses = {one.sense for one in found}
    ends = sorted((x for x in found if x.sense in ("inlet", "outlet")), key=lambda x: x.is_weak)
    end = ends[0].sense if ends else None
    if any(
        one.sense == "elsewhere" and not (one.is_weak and senses - {"elsewhere"}) for one in found
    ):
        return "elsewhere"
    if stream := next((one for one in SLUDGE_STREAMS if one in senses), None):
        return "elsewhere" if "primary" in senses else stream
    if zone := next((one for one in ZONES if one in senses), None):
        return zone
    if "primary" in senses or "settled" in senses:
        return "influent" if end == "inlet" and "primary" in senses else "settled"
    if senses & {"tank", "clarifier"} and end == "inlet" and "final" not in senses:
        return "tank" if variable in _OF_A_TANK else "settled"
    if "clarifier" in senses and end == "outlet":
        return "effluent"
    if "tank" in senses and not ("final" in senses and end):
        return "tank"
    if "final" in senses or any(one.sense == "raw" and not one.is_weak for one in found):
        return "effluent" if "final" in senses else "influent"
    if end:
        return "influent" if end == "inlet" else "effluent"
    return "influent" if "raw" in senses else "clarifier" if senses else None
