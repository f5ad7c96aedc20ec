"""The sections of a starter study that say what is compared: observations, periods and balances."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from calib.authoring.drafting import Draft, combined, line, moments, others
from calib.authoring.guesses import IN_TANKS, Guess
from calib.authoring.inputs import oxygen
from calib.authoring.meters import ceiling, sized

# The place in the study, those that a column may come from, and what is compared there.
_OBSERVED = (
    ("effluent", ("effluent",), ("COD", "NH4", "NOx", "TKN", "TN", "TSS")),
    ("aerobic", IN_TANKS, ("NH4", "NOx", "TSS", "VSS")),
    ("anoxic", ("anoxic",), ("NH4", "NOx", "TSS")),
)
# Likewise for what only the balances can use.
_BALANCED = (
    ("influent", ("influent", "settled"), ("TP",)),
    ("effluent", ("effluent",), ("TP",)),
    ("aerobic", IN_TANKS, ("TP",)),
    ("underflow", ("return",), ("TSS", "TP")),
    ("waste", ("waste",), ("TSS", "TP")),
)
_FEWEST = 6
_DECIDED = {"effluent.COD": ("S_I", [0.01, 0.2]), "aerobic.TSS": ("X_I", [0.02, 0.5])}


def observations(draft: Draft) -> str:
    chosen = {
        f"{place}.{name}": draft.find(f"observations.{place}.{name}", name, *places)
        for place, places, names in _OBSERVED
        for name in names
    }
    if "plant.tanks.aerobic.air" in draft.used:
        chosen["aerobic.S_O"] = list(filter(None, [oxygen(draft, "observations.aerobic.S_O")]))
    text = ""
    for output, found in chosen.items():
        if found := [one for one in found if len(one.written) >= _FEWEST]:
            text += _observation(draft, output, found)
            if output in _DECIDED:
                name, bounds = _DECIDED[output]
                draft.estimates[f"influent.fractions.{name}"] = {"bounds": bounds}
    return "observations:\n" + (
        text or "  # CHECK: effluent.NH4: {column: COLUMN, sampling: composite}\n"
    )


def _observation(draft: Draft, output: str, found: list[Guess]) -> str:
    guess, keys = found[0], dict[str, Any]()
    if is_sludge := guess.variable in ("TSS", "VSS") and guess.place != "effluent":
        guess = _of_trains(output, found)
    doubts = [guess.doubt]
    if guess.place == "tank" and guess.variable in ("NH4", "NOx"):
        doubts.append("taken to be in the aerobic zone" * (not guess.doubt))
    if guess.is_probe:
        keys["sensor"] = True
        doubts.append("taken for a probe")
    elif guess.place == "effluent" and not any(x.text == "grab" for x in guess.label.terms):
        keys["sampling"] = "composite"
        doubts.append("taken for the 24 h from its date")
    # A tank that reads no sludge is drained, or was not sampled.
    least = guess.usual / 20 if is_sludge else -np.inf
    if not guess.is_probe and (is_sludge or guess.written.min() > 0):
        keys["error"] = {"scale": "log"}
    cited = draft.cite(f"observations.{output}", guess, least, guess.most, **keys)
    return line(output, cited, *doubts, others(found, guess))


def _of_trains(output: str, found: list[Guess]) -> Guess:
    trains = [one for one in found if one.label.family == found[0].label.family]
    return combined(trains, f"mean {output.replace('.', ' ')}")


def balances(draft: Draft) -> str:
    """What the model has no use for, but the balances of water, solids and phosphorus have."""
    if "influent.flow" not in draft.used:
        return ""
    text, key = "", "balances.measured."
    if found := sized(draft, key + "effluent.flow", "effluent")[0]:
        least = found[0].usual / 100 * (not found[0].is_probe)
        cited = draft.cite(key + "effluent.flow", found[0], least, ceiling(draft, "effluent"))
        text += line("effluent.flow", cited, found[0].doubt, others(found), indent=4)
    # The phosphorus must be that of the water which the model is fed.
    carbon = draft.used.get("influent.COD") or draft.used.get("influent.BOD5")
    for place, places, names in _BALANCED:
        own = (carbon.place,) if place == "influent" and carbon else places
        for name in (f"{place}.{variable}" for variable in names):
            if found := draft.find(key + name, name.partition(".")[2], *own):
                guess = found[0] if place in ("influent", "effluent") else _of_trains(name, found)
                least = guess.usual / 20 * (place != "effluent")
                cited = draft.cite(key + name, guess, least, guess.most)
                doubts = guess.doubt, draft.shortfall(guess), others(found, guess)
                text += line(name, cited, *doubts, indent=4)
    return text and f"balances:\n  measured:  # these serve the balances alone\n{text}"


def periods(draft: Draft) -> str:
    """The last third is held out, if every series has begun well before that."""
    observed = [x.written.index for key, x in draft.used.items() if key.startswith("observations.")]
    if not (observed and draft.allows("periods")):
        return ""
    times = reduce(pd.Index.union, observed)
    if isinstance(times, pd.DatetimeIndex) and (days := times.normalize().unique()).size > 14:
        times = days
    split = max(2 * len(times) // 3, *(times.searchsorted(own[2], "right") for own in observed))
    if split > len(times) - 3:
        return ""
    ends = moments(times[[0, split - 1, split, -1]])
    head = "periods:  # CHECK: choose these before you have seen a fit\n"
    return head + "  calibration: [{}, {}]\n  validation: [{}, {}]\n".format(*ends)
