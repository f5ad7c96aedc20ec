"""Choose the flow meters of a starter study, add up parallel ones, and settle their units."""

from collections.abc import Sequence
from dataclasses import replace

from calib.authoring.drafting import Draft, combined
from calib.authoring.guesses import Guess

# The usual least and most of each flow, as a share of the influent's.
_SHARES = {"return": (0.1, 3), "waste": (0.001, 0.1), "recycle": (0.3, 10), "effluent": (0.5, 1.5)}
# A recirculation below this share is rather the return sludge than the internal recycle.
_RETURNED = 1.6
_US_UNITS, _METRIC_UNITS = ("MGD", "gal/d", "gpm"), ("m3/d", "m3/h", "L/s")
# Below the first, a flow without a unit is in a large one. Below the second, a logger's is hourly.
_SMALL, _HOURLY = 100, 5000


def wholes(found: Sequence[Guess], name: str) -> list[Guess]:
    """With the meters of parallel trains as their sum, unless one of them is that sum."""
    families: dict[object, list[Guess]] = {}
    for one in found:
        families.setdefault((one.export, one.unit, one.place, one.label.family), []).append(one)
    result = []
    for own in families.values():
        largest = max(own, key=lambda one: one.usual)
        rest = sum(one.usual for one in own) - largest.usual
        is_whole = not largest.label.trains or (own[2:] and abs(rest / largest.usual - 1) < 0.03)
        result.append(largest if is_whole else combined(own, name))
    return result


def inflows(draft: Draft) -> list[Guess]:
    """What could be the influent's flow, the best first and with its unit."""
    key, name = "influent.flow", "total inflow"
    named = wholes(draft.find(key, "flow", "influent", "settled"), name)
    unplaced = draft.find(key, "flow", None)
    plain = [x for x in unplaced if not (x.label.strange or x.label.trains or x.label.is_vague)]
    outflows = wholes(draft.find(key, "flow", "effluent"), "total outflow")
    longest = max((len(x.written) * x.spacing for x in named + plain), default=0)

    def rank(one: Guess) -> tuple[object, ...]:
        is_brief = len(one.written) * one.spacing < longest / 20
        # The densest record follows storms best.
        first = is_brief, one.is_set, not one.is_probe, not one.label.place
        is_part = any(x.usual > 1.7 * one.usual for x in named if x.unit and one.unit)
        return *first, is_part, one.place != "influent", len(one.label.strange), bool(one.parts)

    rest = sorted((one for one in unplaced if one not in plain), key=lambda one: -one.usual)
    found = [
        *sorted(named + plain, key=rank),
        *(one.doubted("the effluent's, for want of the influent's") for one in outflows),
        *(one.doubted("the largest flow, though its name gives no place") for one in rest),
    ]
    if not found:
        return []
    first = found[0]
    if first.parts and outflows and outflows[0].unit and first.unit:
        # Two meters may also be in a row.
        first = min((first, *first.parts), key=lambda one: abs(one.usual - outflows[0].usual))
    return [first if first.unit else _with_unit(first, found), *found[1:]]


def _with_unit(guess: Guess, found: Sequence[Guess]) -> Guess:
    """By another meter of the same water if one has a unit, or else by its size and language."""
    for other in (one for one in found if one.unit and one.place):
        for unit in (*_METRIC_UNITS, "m3/s", *_US_UNITS, "万m3/d"):
            if 0.7 < replace(guess, unit=unit).usual / other.usual < 1.4:
                return guess.doubted(f"taken as {unit}, to match {other.column}", unit=unit)
    languages = {one.language for one in guess.label.terms} - {"", "en"}
    is_logged = guess.spacing < 0.4
    if guess.usual < _SMALL and not languages:
        unit = "MGD"
    elif guess.usual < _SMALL and "zh" in languages and not is_logged:
        unit = "万m3/d"
    else:
        unit = "m3/h" if is_logged and guess.usual < _HOURLY else "m3/d"
    return guess.doubted(f"the file gives no unit, so it is taken as {unit}", unit=unit)


def sized(draft: Draft, key: str, place: str) -> tuple[list[Guess], str]:
    """The meters of a `place` that are of its usual size, and a remark on any that is not."""
    inflow = draft.used.get("influent.flow")
    unsure = ["circulation"] if place in ("return", "recycle") else []
    found = wholes(draft.covering(key, "flow", place, *unsure), f"total {place} flow")
    if not inflow:
        return [], f"{found[0].column} needs the influent's flow" if found else ""
    taken = {(x.export, x.column) for used in draft.used.values() for x in (used, *used.parts)}
    system = _US_UNITS if inflow.unit in (*_US_UNITS, "MG/d") else _METRIC_UNITS
    fitting = []
    for guess in (
        one for one in found if (one.export, (one.parts or [one])[0].column) not in taken
    ):
        least, most = _SHARES[place]
        # A bare "RAS" may as well be a concentration, so no other unit is tried for it.
        units = [guess.unit or inflow.unit, *system * (not (guess.unit or guess.label.is_vague))]
        if guess.place == "circulation":
            guess, units = guess.doubted("told from the other recycle by its size"), units[:1]
            least, most = (least, _RETURNED) if place == "return" else (_RETURNED, most)
        for unit in units:
            one = guess.doubted(f"taken as {unit}" * (not guess.unit), unit=unit)
            if least < (one.values / inflow.usual).clip(0, 10 * most).mean() < most:
                fitting.append(one)
                break
    fitting.sort(key=lambda one: (one.place != place, not (one.parts or not one.label.trains)))
    return (
        fitting,
        f"{(found[0].parts or found)[0].column} is not of the usual size" if found else "",
    )


def ceiling(draft: Draft, place: str) -> float:
    """The m3/d above which a value is a typing error."""
    return 10 * _SHARES[place][1] * draft.used["influent.flow"].usual
