"""Which steps a study runs, and what each needs."""

from calib.documents import Document
from calib.plant.system import System
from calib.study.schema import Steps, StudyFile

# In the order in which they run.
_NEEDS = {
    "sensitivity": ("estimate", "observations"),
    "fit": ("estimate", "observations"),
    "sample": ("estimate", "observations"),
    "validate": ("observations",),
}


def _missing(record: StudyFile, step: str) -> list[str]:
    has_outputs = step == "sensitivity" and record.steps and record.steps.sensitivity.outputs
    return [
        key
        for key in _NEEDS[step]
        if not getattr(record, key) and not (key == "observations" and has_outputs)
    ]


def require_step(document: Document, record: StudyFile, step: str) -> None:
    for key in _missing(record, step):
        raise document.error(("steps", step), f'the step "{step}" needs "{key}"; add that section')


def choose_steps(document: Document, record: StudyFile, system: System) -> tuple[str, ...]:
    """The steps that the study names, or without `steps` all that it has the material for."""
    if record.steps is None:
        return tuple(step for step in _NEEDS if not _missing(record, step))
    named = {Steps.model_fields[field].alias or field for field in record.steps.model_fields_set}
    for step in sorted(named):
        require_step(document, record, step)
    for i, output in enumerate(record.steps.sensitivity.outputs):
        document.require(("steps", "sensitivity", "outputs", i), output, system.outputs, "output")
    if "sample" in named:
        named.add("fit")
    return tuple(step for step in _NEEDS if step in named)
