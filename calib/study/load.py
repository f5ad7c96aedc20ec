"""Turn a study file into a Study, refusing whatever is wrong before any long work."""

from dataclasses import replace

from calib.base.documents import Document
from calib.inputs.shelf import Shelf
from calib.plant.symbols import Setting
from calib.schema import study as schema
from calib.schema.function import function_of
from calib.schema.variants import OF_THE_WHOLE, split
from calib.study.estimates import Estimate, bind_estimates
from calib.study.experiments import check_distinct, combine, shared_units
from calib.study.function import bind_function
from calib.study.plant.binding import bind_plant
from calib.study.study import Loader, Study


def bind(document: Document, loader: Loader, shelf: Shelf) -> Study:
    if "experiments" not in document.content:
        return _load(document, loader, shelf)
    form = loader.form
    parts = {k: _load(own, loader, shelf) for k, own in split(document, form).items()}
    if len({part.has_plant for part in parts.values()}) > 1:
        raise document.error(("experiments",), "give every experiment a function, or none")
    study, first = combine(document, parts), next(iter(parts.values())).document.content
    whole = {key: value for key, value in first.items() if key != "estimate"}
    whole |= {k: own for k, own in document.content.items() if k in (*OF_THE_WHOLE, *form.common)}
    record, sections = form.read(replace(document, content=whole))
    study = replace(study, record=record, sections=sections)
    study = replace(study, estimates=_estimates(study) + study.estimates)
    check_distinct(study)
    return replace(study, notices=(*study.notices, *shared_units(study)))


def _estimates(study: Study) -> tuple[Estimate, ...]:
    """Those that the study's own record lists. Experiments share any name that they have."""
    record = study.record
    settings: dict[str, Setting] = {}
    for part in reversed(list(study.parts.values())):
        settings |= part.simulator.settings
    # What one experiment ties cannot be estimated for all of them.
    for part in study.parts.values():
        settings |= {name: one for name, one in part.simulator.settings.items() if one.tie}
    section = "candidates" if record.chooses_estimates else "estimate"
    records = getattr(record, section)
    if record.estimate is None and not records:
        names = study.model.definition.parameters or record.parameters
        free = [name for name in names if not settings[name].tie]
        records = dict.fromkeys(free, schema.Estimate())
    return bind_estimates(study.document, section, records, settings, study.model)


def _load(document: Document, loader: Loader, shelf: Shelf) -> Study:
    if function := function_of(document):
        study = bind_function(document, function, loader, shelf)
    else:
        study = bind_plant(document, loader, shelf)
    return replace(study, estimates=_estimates(study))
