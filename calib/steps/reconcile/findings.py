"""What the balances say of the meters and the sludge age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binom

from calib.balances.adjustment import LEVEL
from calib.balances.layout import EFFLUENT, INFLUENT, RETURN, SETTLER, WASTE, WASTED
from calib.base.wording import Finding, figure, listed, percent, some_times
from calib.steps.reconcile.age_findings import age_findings

# Meters that are off by more than this factor more likely have a wrong unit.
_UNIT_FACTOR = 3.0


def is_checked(result: xr.Dataset) -> xr.DataArray:
    return (result["freedom"] > 0) | result["leaving"].notnull().any("balance")


def label(window: xr.Dataset) -> str:
    return some_times([window["window"].values[()]])


def named(result: xr.Dataset, chosen: xr.DataArray) -> list[str]:
    return result["quantity"].values[chosen.values].tolist()


def reads(measured: float, truth: float) -> str:
    factor = measured / truth
    if factor >= 2:
        return f"{figure(factor, 2)} times too high"
    if 0 < factor <= 1 / _UNIT_FACTOR:
        return f"{figure(1 / factor, 2)} times too low"
    return f"{percent(abs(factor - 1))} too {'high' if factor > 1 else 'low'}"


def findings(result: xr.Dataset) -> list[Finding]:
    checked = result.isel(window=is_checked(result).values)
    if not checked.sizes["window"]:
        found = [Finding("The data allow no balance to be checked.", False)]
    elif result.sizes["window"] == 1:
        found = list(_of_one(result.isel(window=0)))
    else:
        found = list(_of_several(checked))
    found += [*age_findings(result), *_of_days(result)]
    if wanted := result.attrs["wanted"].splitlines():
        found.append(Finding(f'{" ".join(wanted)} Name columns under "balances.measured".', False))
    return found


def _made(result: xr.Dataset) -> str:
    made = [name for name in result["balance"].values if result["leaving"].loc[name].count()]
    words = listed("the " * (name == SETTLER) + name for name in made)
    return f"The balance{'s' * (len(made) != 1)}" + f" of {words}" * bool(made)


def _verb(subject: str, plural: str, singular: str) -> str:
    return f"{subject} {plural if subject.startswith('The balances') else singular}"


def _of_one(window: xr.Dataset) -> Iterator[Finding]:
    made, p_value = _made(window), window["p_value"].item()
    chance = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    if not window["freedom"]:
        text = "only by way of what is not measured, so the meters are hardly tested."
        yield Finding(f"{_verb(made, 'close', 'closes')} {text}", False)
    elif window["passed"]:
        text = f"{_verb(made, 'close', 'closes')} within the meters' errors ({chance})."
        yield Finding(text, False)
    else:
        yield Finding(f"{_verb(made, 'do', 'does')} NOT close ({chance}). {_explained(window)}")
    if window["likely"].any():
        yield Finding(_treated(window))


def _explained(window: xr.Dataset) -> str:
    if not window["likely"].any():
        failing = listed(named(window, window["suspect"]))
        return f"No one or two meters explain that; check {failing}, and their units."
    likely = _faults(window, window["likely"])
    text = f"It would be explained if {' or if '.join(likely)}."
    if window["faults"] > 1:
        text = f"It takes two faulty meters to explain that, among these: {'; '.join(likely)}."
    if others := named(window, window["suspect"] & ~window["likely"]):
        text += f" Less likely, a fault of {' or '.join(others)} would do so too."
    return text + _of_streams(window)


def _of_streams(result: xr.Dataset) -> str:
    is_of_water = (result["likely"] & result["quantity"].isin([INFLUENT, EFFLUENT])).any()
    return " A bypass or a return of water that the study lacks would look the same." * bool(
        is_of_water
    )


def _faults(window: xr.Dataset, chosen: xr.DataArray) -> list[str]:
    own = (window.sel(quantity=name) for name in named(window, chosen))
    return [
        f"{one['quantity'].item()} reads {reads(one['measured'].item(), one['if_faulty'].item())}"
        for one in own
    ]


def _treated(window: xr.Dataset) -> str:
    """What was done about the gap, and how to decide otherwise."""
    aside = named(window, window["set_aside"])
    rivals = named(window, window["likely"] & ~window["set_aside"])
    text = f"The reconciled values ignore {listed(aside)}."
    if window["passed"]:
        fault = listed(_faults(window, window["set_aside"]))
        text = f"Tested alone against the others, {fault}, which is beyond its error. {text}"
    if not rivals:
        return text
    if not aside:
        text = f"The balances cannot tell {listed(rivals)} apart, so these share the gap."
    else:
        is_guessed = RETURN in aside and window["source"].loc[RETURN] == "stated"
        why = ["wastage is so often measured badly"] * bool({WASTE, WASTED} & {*aside})
        why += ["the study only states the return flow"] * bool(is_guessed)
        text += (
            f" That is a choice, made because {listed(why)}: the balances cannot clear "
            f"{listed(rivals)}."
            if why
            else f" The rest of the gap is shared by {listed(rivals)}."
        )
    sizes = np.abs(np.log((window["measured"] / window["if_faulty"]).where(window["measured"] > 0)))
    unit = " A gap this large is often a wrong unit." * bool(sizes.min() > np.log(_UNIT_FACTOR))
    return f'{text}{unit} Check them on site, and give the one that you doubt a large "error".'


def _of_several(result: xr.Dataset) -> Iterator[Finding]:
    count, failed = result.sizes["window"], result.isel(window=~result["passed"].values)
    made, failures = _made(result), failed.sizes["window"]
    if not failures:
        text = f"within the meters' errors in each window that has their data ({count})."
        yield Finding(f"{_verb(made, 'close', 'closes')} {text}", False)
    else:
        by_chance = bool(binom.sf(failures - 1, count, LEVEL) >= LEVEL)
        by_chance &= bool(failed["p_value"].min() >= LEVEL / count)
        yield Finding(
            f"{_verb(made, 'do', 'does')} NOT close in {failures} of {count} windows, from "
            f"{some_times(failed['window'].values)}." + " Chance alone can do that." * by_chance,
            not by_chance,
        )
        if not by_chance:
            yield from _repeated(failed)
    if aside := named(result, result["set_aside"].any("window")):
        counts = result["set_aside"].sum("window")
        each = listed(f"{name} in {counts.loc[name].item()}" for name in aside)
        yield Finding(f"The reconciled values ignore {each} of the windows.", False)


def _repeated(failed: xr.Dataset) -> Iterator[Finding]:
    """The meters that would explain the failures, the most often named first."""
    counts, words = failed["likely"].sum("window"), []
    for name in sorted(named(failed, counts > 0), key=lambda name: -counts.loc[name].item()):
        own = failed.sel(quantity=name)
        factors = (own["measured"] / own["if_faulty"]).values[own["likely"].values]
        sides = [side for side in (factors[factors > 1], factors[factors <= 1]) if len(side)]
        each = (f"{reads(float(np.median(side)), 1)} in {len(side)}" for side in sides)
        words.append(f"{name} reads typically {listed(each)}")
    if words:
        yield Finding(
            f"Possible causes: {'; '.join(words)}.{_of_streams(failed)} Where "
            "the balances cannot tell several apart, the wastage is taken to be at fault if it is "
            'among them, or else they share the gap. Give one that you doubt a large "error".'
        )


def _of_days(result: xr.Dataset) -> Iterator[Finding]:
    lengths = pd.Index(result["end"].values - result["window"].values)
    whole = sum(lengths / pd.Timedelta(days=1) if lengths.dtype.kind == "m" else lengths)
    if (days := result["days"].sum().item()) < 0.9 * whole:
        yield Finding(
            f"The means are of the {figure(days)} days that the meters share, of {figure(whole)}.",
            False,
        )
    if missed := named(result, result["left_out"].any("window")):
        where = " of some windows" * (result.sizes["window"] > 1)
        yield Finding(
            f"Left out{where}, for sharing too few days with the other meters: {listed(missed)}. "
            'Shorter windows under "balances.over" may bring them in.',
            False,
        )
