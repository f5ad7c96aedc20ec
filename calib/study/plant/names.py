"""Check every output and column that a study names, and report the unknown ones together."""

from collections.abc import Iterable, Mapping

from calib.base.documents import Document
from calib.base.errors import InputError, Mistakes
from calib.base.units import is_unit
from calib.inputs.sources import Sources
from calib.kinetics.model import Model
from calib.plant.equations import Equations
from calib.plant.loadings import why_lacking
from calib.schema.study import Observation, StudyFile
from calib.study.sections import NamedOutput


def check_names(
    equations: Equations,
    record: StudyFile,
    model: Model,
    named: Iterable[NamedOutput],
    sources: Sources,
) -> None:
    document, mistakes = equations.document, Mistakes()
    for key, output in named:
        with mistakes.noted():
            reason = why_lacking(output, record.plant, model.definition)
            if reason and output not in equations.outputs:
                raise document.error(key, f"{output} {reason}")
            document.require(key, output, equations.outputs, "output")
    for channel in equations.symbols.channels.values():
        if channel.quantity:
            with mistakes.noted():
                sources.locate(channel.key, channel.quantity)
    for name, observation in record.observations.items():
        with mistakes.noted():
            _check_observed(document, name, observation, sources)
    # Which numbers exist is settled only later, so here they join a report but never start one.
    if mistakes.found:
        numbers: dict[str, Mapping[str, object]] = {
            "parameters": record.parameters,
            "estimate": record.estimate or {},
            "candidates": record.candidates,
        }
        for section, names in numbers.items():
            for name in (name for name in names if not name.startswith("observations.")):
                with mistakes.noted():
                    settings = equations.symbols.settings
                    document.require((section, name), name, settings, "parameter or number")
    mistakes.report()


def _check_observed(
    document: Document, name: str, observation: Observation, sources: Sources
) -> None:
    key = ("observations", name)
    try:
        sources.locate(key, observation)
    except InputError:
        if not _is_amount(observation.column) or observation.table:
            raise
        raise document.error(
            (*key, "column"),
            f'an observation names a column of measurements, and "{observation.column}" is a '
            'value; put it with its time in a table under "data", and name that column here',
        ) from None


def _is_amount(text: str) -> bool:
    """Whether it is a number, with or without a unit."""
    number, _, unit = text.partition(" ")
    digits = number.lstrip("+-").replace(".", "").replace(",", "")
    return digits.isdigit() and (not unit or is_unit(unit))
