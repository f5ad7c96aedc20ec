"""The answer to a design question, in an engineer's words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from calib.base.units import conversion
from calib.base.wording import Finding, compound, figure, listed, percent


def is_capacity(answer: xr.Dataset) -> bool:
    """Whether it asks for the most influent."""
    return "share" in answer.coords and answer.attrs["find"] == "most"


def as_share(answer: xr.Dataset, value: float) -> float:
    """A value of the setting as a share of today's load."""
    return float(np.interp(value, answer["setting"], answer["share"]))


def amount(answer: xr.Dataset, value: float) -> str:
    if is_capacity(answer):
        return _of_today(as_share(answer, value))
    return with_unit(value, answer["setting"].attrs["units"])


def _of_today(share: float) -> str:
    """A little less than today's load must not read as all of it."""
    return f"{np.floor(1000 * share) / 10:g} %" if 0.99 < share < 1 - 1e-9 else percent(share)


def with_unit(value: float, unit: str) -> str:
    text = f"{figure(value)} {unit}".removesuffix(" -")
    return "–" if np.isnan(value) else compound(text, {"": figure(value), "unit": unit})


def findings(answer: xr.Dataset) -> Iterator[Finding]:
    facts, is_found = answer.attrs, not np.isnan(answer["value"].item())
    yield from _of_capacity(answer) if is_capacity(answer) else _of_setting(answer)
    if is_found and (is_capacity(answer) or answer.sizes["limit"] > 1 or facts["failure"]):
        yield Finding(" ".join(_in_order(answer)), bool(facts["failure"]))
    if not is_found:
        yield Finding(_why_none(answer))
    if is_capacity(answer) and facts["held"]:
        yield Finding(facts["held"], False)
    for sentence in facts["cautions"].splitlines():
        yield Finding(f"At that value, {sentence}")


def _of_setting(answer: xr.Dataset) -> Iterator[Finding]:
    facts, value = answer.attrs, answer["value"].item()
    rule = facts["rule"] if answer.sizes["limit"] == 1 else "each limit"
    chance = f" with a probability of {percent(facts['probability'])}" * facts["uncertain"]
    goal = f"keeps {rule}{chance} ({facts['scenario']})"
    if np.isnan(value):
        yield Finding(
            f"No {facts['setting']} within the bounds {goal}. Widen them, or change something else."
        )
        return
    other = "most" if facts["find"] == "least" else "least"
    edge = f', the bound itself; widen it, or ask "find: {other}"' * facts["on_bound"]
    yield Finding(
        f"The {facts['find']} {facts['setting']} that {goal} is {amount(answer, value)}{edge}.",
        bool(edge),
    )
    if "load" in answer and not np.allclose(answer["load"], answer["load_today"], 1e-6, 0):
        yield Finding(f"The influent then brings a mean of {_loads(answer)}.", False)


def _of_capacity(answer: xr.Dataset) -> Iterator[Finding]:
    facts, value = answer.attrs, answer["value"].item()
    plant = "The plant"
    if facts["changes"]:
        plant = f"In the scenario {facts['scenario']} ({facts['changes']}), the plant"
    broken = answer["limit"].values[answer["kept_today"] < facts["probability"] - 1e-12]
    if np.isnan(value):
        ends = (percent(share) for share in answer["share"].values[[0, -1]])
        yield Finding(
            "{} keeps its limits at no load from {} to {} of today's.".format(plant, *ends)
        )
    else:
        share = as_share(answer, value)
        size = "at least " if facts["on_bound"] else "only " if share < 1 - 1e-9 else ""
        sure = "Nothing is estimated, so this allows for no uncertainty."
        if facts["uncertain"]:
            chance = percent(facts["probability"])
            sure = f"Each limit is then kept with a probability of {chance} or more."
        yield Finding(
            f"{plant} can take {size}{_of_today(share)} of today's load: a mean of "
            f"{_loads(answer, share)}. {sure}",
            bool(size),
        )
    if broken.size:
        reached = "; ".join(
            f"{name}, {own['rule'].item()}, reaches "
            + with_unit(own["level_today"].item(), own["unit"].item())
            for name in broken
            for own in [answer.sel(limit=name)]
        )
        which = "A limit is" if broken.size == 1 else "Limits are"
        yield Finding(f"{which} broken already at today's load: {reached}.")


def _loads(answer: xr.Dataset, share: float = 1.0) -> str:
    """Each says how it compares with today's, unless it is that `share` of it."""
    words = []
    for load, today, unit in zip(
        *(answer[name].values for name in ("load", "load_today", "load_unit")), strict=True
    ):
        differs = today > 0 and abs(load / today - share) > 0.005
        words += [with_unit(load, unit)] * bool(load > 0)
        if differs and load > 0:
            words[-1] += f" ({percent(load / today)} of today's)"
    if unit := answer.attrs["flow_unit"]:
        flow = answer["load"].values[0] / conversion(unit, "m3/d")[0]
        words[0] = words[0].replace("m3/d", f"m3/d ({with_unit(flow, unit)})")
    return listed(words)


def _in_order(answer: xr.Dataset) -> Iterator[str]:
    """What gives way first, what follows, and what never does."""
    facts, value = answer.attrs, answer["value"].item()
    rules, ends = (answer[name].to_series() for name in ("rule", "gives_way"))
    if facts["failure"]:
        yield f"No limit decides this, but beyond it {facts['failure']}."
    elif facts["binding"]:
        yield f"The limit {facts['binding']} gives way first: {rules[facts['binding']]}."
    else:
        margins = answer["margin"].sel(setting=value).to_series()
        yield (
            f"No limit is reached within the bounds. The nearest is {margins.idxmin()}, with "
            f'{percent(margins.min())} to spare; widen "bounds" to find where it gives way.'
        )
        return
    others = ends.drop(facts["binding"], errors="ignore")
    later = others.dropna().sort_values(key=lambda own: abs(own - value))
    if len(later):
        words = (f"{name}, at about {amount(answer, end)}" for name, end in later.items())
        yield f"Next is {', and then '.join(words)}."
    if never := list(others.index[others.isna()]):
        ran = answer["setting"].values[answer["margin"].notnull().all("limit")]
        last = amount(answer, ran[-1 if facts["find"] == "most" else 0])
        which = "limits {} are" if never[1:] else "limit {} is"
        yield f"The {which.format(listed(never))} still kept at {last}."


def _why_none(answer: xr.Dataset) -> str:
    holds = answer["kept_each"] >= answer.attrs["probability"] - 1e-12
    never = answer["limit"].values[~holds.any("setting")]
    if not never.size:
        ranges = (
            f"{name} from {amount(answer, kept.min())} to {amount(answer, kept.max())}"
            for name in answer["limit"].values[~holds.all("setting")]
            for kept in [answer["setting"].values[holds.sel(limit=name)]]
        )
        return (
            f"Each limit can be kept, but not all at once. The values tried keep {listed(ranges)}."
        )
    words = []
    for name in never:
        own = answer.sel(limit=name)
        best = own.isel(setting=int(np.nanargmax(own["margin"].values)))
        words.append(
            f"The limit {name}, {own['rule'].item()}, is broken throughout: at best it reaches "
            f"{with_unit(best['level'].item(), own['unit'].item())}, at "
            f"{amount(answer, best['setting'].item())}."
        )
        if (chance := own["kept_each"].max().item()) >= 0.5:
            words.append(f'It can be kept with a "probability" of {int(100 * chance + 1e-9)} %.')
    return " ".join(words)
