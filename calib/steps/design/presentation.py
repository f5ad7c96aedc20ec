"""The answer to a design question: in the summary, in a figure and in words."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, figure, percent
from calib.report.account import Account
from calib.report.style import BEFORE, MODEL, panels
from calib.store.results import Results


def tell(answer: xr.Dataset, results: Results) -> Account:
    keys = ("setting", "find", "limit", "scenario", "probability")
    summary = {key: answer.attrs[key] for key in keys} | {"value": answer["value"].item()}
    picture = "The design question.", partial(design_plot, answer)
    return Account("Scenarios", {"design": summary}, list(_findings(answer)), [picture])


def _findings(answer: xr.Dataset) -> Iterator[Finding]:
    facts, value = answer.attrs, answer["value"].item()
    goal = (
        f"keeps {facts['rule']} with a probability of {percent(facts['probability'])} "
        f"({facts['scenario']})"
    )
    if np.isnan(value):
        yield Finding(
            f"No {facts['setting']} within the bounds {goal}. Widen them, or change something else."
        )
    else:
        amount = f"{figure(value)} {answer['setting'].attrs['units']}".removesuffix(" -")
        other = "most" if facts["find"] == "least" else "least"
        edge = f', the bound itself; widen it, or ask "find: {other}"' * facts["on_bound"]
        yield Finding(
            f"The {facts['find']} {facts['setting']} that {goal} is {amount}{edge}.", bool(edge)
        )
    for sentence in facts["cautions"].splitlines():
        yield Finding(f"At that value, {sentence}")


def design_plot(result: xr.Dataset) -> Figure:
    """The probability of keeping the limit, against the setting."""
    figure, (axes,) = panels(
        [f"{result.attrs['rule']}, in the scenario {result.attrs['scenario']}"], 2.8, columns=1
    )
    axes.errorbar(
        result["setting"], 100 * result["kept"], 100 * result["kept_error"], fmt=".-", color=MODEL
    )
    axes.axhline(100 * result.attrs["probability"], color=BEFORE, linewidth=0.8)
    if np.isfinite(result["value"]):
        axes.axvline(result["value"].item(), color=BEFORE, linewidth=0.8)
    label = f"{result.attrs['setting']} ({result['setting'].attrs['units']})"
    axes.set(xlabel=label, ylabel="probability of keeping it (%)", ylim=(-3, 103))
    return figure
