"""What a tie does not follow in a plant: a controller's moves, and the temperature correction."""

from collections.abc import Iterator, Mapping

from calib.base.documents import Document
from calib.plant.symbols import Setting
from calib.schema.study import StudyFile
from calib.study.study import Study


def check_uncontrolled(
    document: Document, record: StudyFile, settings: Mapping[str, Setting]
) -> None:
    for controller, own in record.plant.controllers.items():
        for name in record.tied:
            if (tie := settings[name].tie) and own.adjust in {name, *tie.names}:
                raise document.error(
                    ("tied", name),
                    f'the controller "{controller}" moves {own.adjust} during a run, and a tie is '
                    "between constants; remove the tie, or the controller",
                )


def temperature_notices(study: Study) -> Iterator[str]:
    """Of parameters that are tied to one which changes otherwise with the temperature."""
    settings, chosen = study.simulator.settings, study.parameter_set
    reference, fixed = chosen.reference_temperature, settings.get("temperature")
    if fixed and abs(fixed.in_default_unit - reference) < 1e-6:
        return
    for name, tie in settings.ties.items():
        if name in chosen.thetas and f"{name}.theta" not in settings.ties:
            own = chosen.thetas[name]
            for other in sorted(k for k in tie.names if chosen.thetas.get(k, own) != own)[:1]:
                yield (
                    f"The tie of {name} holds at {reference:g} °C only, because its theta is "
                    f"{own:g} and that of {other} is {chosen.thetas[other]:g}. To have them "
                    f'change alike, add {name}.theta: "`{other}.theta`" to "tied".'
                )
