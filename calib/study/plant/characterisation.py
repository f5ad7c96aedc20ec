"""Influent fractions from a laboratory table, in the terms of the study's model."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from calib.base.documents import Document, Key
from calib.base.errors import InputError
from calib.base.typical import F_BOD_STDERR
from calib.base.wording import figure
from calib.inputs.sources import Sources
from calib.kinetics.model import Model
from calib.kinetics.schema import InfluentMap
from calib.lab.common import margin
from calib.lab.sheets import Sample, each, stowa_of
from calib.plant.schema import incoming
from calib.plant.stream_schema import Characterisation, Influent, Share
from calib.plant.symbols import dotted
from calib.schema.study import StudyFile

# A share measured by respirometry is taken as good to this part of itself.
_RESPIROMETRY_ERROR = 0.1

# Each laboratory fraction's share of COD, with the standard deviation of a normal distribution
# that has the same 95 % interval.
Shares = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Characterised:
    record: StudyFile
    # The measured fractions, by their dotted names.
    measured: Shares
    notices: tuple[str, ...]


def characterise(
    document: Document, record: StudyFile, model: Model, sources: Sources
) -> Characterised:
    """The study with its tables' mean fractions. Any that the study gives itself stand."""
    streams, measured, notices = incoming(record.influent, record.plant), Shares(), []
    for key, stream in streams.items():
        if stream.characterisation and model.definition.influent:
            fractions, used, own = _fractions(document, key, stream, model, sources)
            streams[key] = stream.model_copy(update={"fractions": fractions})
            measured |= {dotted((*key, "fractions", name)): pair for name, pair in used.items()}
            notices += own
    influent, *inflows = streams.values() or [None]
    named = dict(zip(record.plant.inflows, inflows, strict=True))
    plant = record.plant.model_copy(update={"inflows": named})
    return Characterised(
        record.model_copy(update={"influent": influent, "plant": plant}), measured, tuple(notices)
    )


def _fractions(
    document: Document, stream: Key, influent: Influent, model: Model, sources: Sources
) -> tuple[dict[str, Share], Shares, list[str]]:
    """All of one stream's fractions, those among them that were measured, and notices."""
    key, mapping = (*stream, "characterisation"), model.definition.influent
    assert influent.characterisation and mapping
    record = influent.characterisation
    table = sources.tables[document.require((*key, "table"), record.table, sources.tables, "table")]
    with document.at(key):
        if not table.labels:
            raise InputError(f'add "layout: samples" to the table "{record.table}"')
        outcomes = list(each(table, partial(_shares, record, mapping)))
    rows = [shares for _, shares in outcomes if shares]
    measured = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        document.require(
            key, name, mapping.accepted, f'fraction of {model.name} (see "from_lab") for'
        )
        values, errors = np.transpose([row[name] for row in rows if name in row])
        # The samples' scatter includes the laboratory's, but few samples can agree by chance.
        count = len(values)
        scatter = _as_normal(values.std(ddof=1), count - 1) if count > 1 else 0
        variance = max(scatter**2, (errors**2).mean()) / count
        # An error in f_BOD is the same in every sample, and moves COD between X_S and X_I.
        degradable = (
            np.mean([1 - row["S_I"][0] - row["X_I"][0] for row in rows]) if name == "X_I" else 0
        )
        shared = degradable * F_BOD_STDERR / (1 - record.f_BOD)
        measured[name] = float(values.mean()), float(np.sqrt(variance + shared**2))
    notices = [
        f"{table.path.name}, sample {s.label}: {note}." for s, _ in outcomes for note in s.notes
    ]
    for name, (mean, _) in measured.items():
        if mean < 0 and name not in (influent.fractions or {}):
            remedy = f'give it in "fractions", or correct: {" ".join(notices)}'
            raise document.error(key, f"{name} is negative on average; {remedy}")
    rest = mapping.target("X_S")
    given = influent.fractions or {}
    fractions = {name: Share(value=max(mean, 0)) for name, (mean, _) in measured.items()} | given
    if all(share.value is not None for share in given.values()) and rest not in given:
        fractions[rest] = Share()
    used = {k: x for k, x in measured.items() if k not in given and fractions[k].value is not None}
    listed = ", ".join(
        f"{name} {figure(mean)} ± {figure(error, 1)}" for name, (mean, error) in used.items()
    )
    source = f"COD fractions from {len(rows)} sample(s) of {table.path.name}: {listed}."
    return fractions, used, [source, *notices]


def _as_normal(error: float, freedom: float) -> float:
    return margin(error, freedom) / margin(1, np.inf)


def _shares(record: Characterisation, mapping: InfluentMap, sample: Sample) -> Shares:
    total = sample["COD"]
    if total <= 0:
        raise InputError("its COD must be above zero")
    if record.method == "respirometry":
        shares = {
            name: (sample[name] / total, _RESPIROMETRY_ERROR * sample[name] / total)
            for name in ("S_I", "S_S", "S_H")
        }
    else:
        found = stowa_of(sample, record.high_load, f_BOD=record.f_BOD)
        # Models that keep acetate apart get it apart.
        soluble = (
            ("S_S",) if mapping.target("S_A") == mapping.target("S_F") == "S_S" else ("S_A", "S_F")
        )
        shares = {
            name: (
                getattr(found, name) / total,
                _as_normal(found.share_stderr[name], found.freedom[name]),
            )
            for name in ("S_I", *soluble, "X_S", "X_I")
        }
    mapped: Shares = {}
    for name, (share, error) in shares.items():
        target = mapping.target(name)
        # Under its own name S_H adds to X_S, of which respirometry sees only this part.
        if name == "S_H" and target == mapping.target("X_S"):
            target = name
        before, spread = mapped.get(target, (0.0, 0.0))
        mapped[target] = before + share, float(np.hypot(spread, error))
    return mapped
