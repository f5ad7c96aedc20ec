"""The spans over which streams and balances are averaged: the whole run, and each period."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from calib.base.wording import TextTable
from calib.study.plant.totals import Totals


class Span(NamedTuple):
    name: str
    days: tuple[float, float]


def whole_run(totals: Totals) -> Span:
    end = float(totals.days[-1])
    return Span("whole run" if end else "steady state" if totals.is_steady else "start", (0, end))


def spans_of(totals: Totals) -> list[Span]:
    """A period counts as far as it lies in the run."""
    whole, study = whole_run(totals), totals.study
    periods = study.periods.items() if study.record.periods else ()
    spans = (Span(k, (max(x.first, 0), min(round(x.last, 7), whole.days[1]))) for k, x in periods)
    return [whole, *(span for span in spans if span.days[0] < span.days[1])]


def described(totals: Mapping[str, Totals]) -> str:
    """A sentence for each span that takes time."""
    lines = []
    for name, own in totals.items():
        show, label = (
            own.study.simulator.timeline.clock.show,
            f"In {name}, the " if name else "The ",
        )
        lines += [
            f'{label}span "{period}" is {last - first:.4g} d from {show(first)}.'
            for period, (first, last) in spans_of(own)
            if last
        ]
        if own.study.simulator.timeline.windows:
            lines.append(f"{label}means are of steady states, each weighted by its days.")
    return " ".join(lines)


def by_span(
    title: str, totals: Mapping[str, Totals], make: Callable[[Totals, Span], TextTable]
) -> TextTable:
    """One table of those that `make` gives, whose columns may differ by experiment."""
    made = [
        ([*[name] * bool(name), span.name], make(own, span))
        for name, own in totals.items()
        for span in spans_of(own)
    ]
    titles = list(dict.fromkeys(one for _, table in made for one in table.header))
    rows = [
        [*labels, *(cells.get(one, "") for one in titles)]
        for labels, table in made
        for cells in (dict(zip(table.header, row, strict=True)) for row in table.rows)
    ]
    first = ["Experiment"] * ("" not in totals) + ["Period"]
    return TextTable(title, [*first, *titles], rows, labels=len(first) + 1)
