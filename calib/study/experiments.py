"""Several experiments in one study: each is a study of its own, and some estimates are shared."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from calib.base.documents import Document
from calib.base.wording import listed
from calib.study.study import Study


def combine(document: Document, experiments: Mapping[str, Study]) -> Study:
    """One study with the series, own estimates and notices of all, under the experiments' names."""
    parts = experiments.items()

    def renamed(field: str) -> tuple[Any, ...]:
        own = [(name, one) for name, part in parts for one in getattr(part, field)]
        return tuple(replace(one, name=f"{name}.{one.name}", experiment=name) for name, one in own)

    return replace(
        next(iter(experiments.values())),
        document=document,
        experiments={name: replace(part, experiment=name) for name, part in parts},
        notices=tuple(f"{name}: {notice}" for name, part in parts for notice in part.notices),
        checks=tuple(replace(c, text=f"{k}: {c.text}") for k, part in parts for c in part.checks),
        observations=renamed("observations"),
        periods={name: period for _, part in parts for name, period in part.periods.items()},
        estimates=renamed("estimates"),
    )


def check_distinct(study: Study) -> None:
    shared = {estimate.name for estimate in study.estimates if estimate.experiment is None}
    for name, part in study.experiments.items():
        if part.record.chooses_estimates:
            raise part.document.error(
                ("estimate",), '"auto" belongs to the whole study; move it up'
            )
        for estimate in part.estimates:
            if estimate.name in shared:
                raise part.document.error(
                    ("estimate", estimate.name),
                    f'{estimate.name} is both shared and estimated for "{name}" alone; keep one',
                )


def shared_units(study: Study) -> list[str]:
    """Notices of the numbers that experiments share, but write in different units."""

    def units(name: str, parts: Iterable[str]) -> dict[str, str]:
        settings = {k: study.experiments[k].simulator.settings for k in reversed([*parts])}
        return {own[name].unit: k for k, own in settings.items() if name in own}

    written = study.document.content
    heirs = [k for k, own in written["experiments"].items() if "parameters" not in (own or {})]
    for name in written.get("parameters") or ():
        if len(found := units(name, heirs)) > 1:
            raise study.document.error(
                ("parameters", name),
                f"the experiments write {name} in {listed(sorted(found))}, so this number is "
                "unclear; write them all in one unit",
            )
    return [
        f"The estimate {one.name} and its bounds are in {one.unit}, as {found[one.unit]} writes "
        "it, and are converted for the other experiments."
        for one in study.estimates
        if one.experiment is None and len(found := units(one.name, study.experiments)) > 1
    ]
