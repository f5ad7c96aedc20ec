"""Tanks out of service make another plant, so a scenario with any is a study of its own."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from calib.base.documents import Key
from calib.base.errors import InputError
from calib.inputs.switches import off_during
from calib.plant.equipment_schema import ALWAYS, Outages
from calib.schema.study import StudyFile
from calib.steps.predict.scenario_schema import OUT_OF_SERVICE, Scenario
from calib.study import Study

# A scenario that starts as the base plant changes its tanks after this many days, about a second.
_AT_ONCE = 1e-5


def _of_tanks(study: Study, name: str, scenario: Scenario) -> Iterator[tuple[str, Outages, Key]]:
    """Each tank that the scenario names, alone or by its lane, and the key that does."""
    plant = study.record.plant
    known: dict[str, tuple[str, ...]]
    known = {f"plant.tanks.{tank}.{OUT_OF_SERVICE}": (tank,) for tank in plant.tanks}
    known |= {f"plant.lanes.{k}.{OUT_OF_SERVICE}": lane.tanks for k, lane in plant.lanes.items()}
    # A tank's own key comes last, and so overrules its lane's.
    for written in sorted(scenario.outages):
        key = ("scenarios", name, written)
        study.document.require(key, written, known, "tank or lane for")
        yield from ((tank, scenario.outages[written], key) for tank in known[written])


def check_outages(study: Study, name: str, scenario: Scenario) -> None:
    plant, clock = study.record.plant, study.plant_simulator.timeline.clock
    outages = {tank: record.out_of_service for tank, record in plant.tanks.items()}
    changes = list(_of_tanks(study, name, scenario))
    outages |= {tank: spans for tank, spans, _ in changes}
    for tank, spans, key in (change for change in changes if change[1]):
        with study.document.at(key):
            off_during(spans, clock)
            if not study.record.influent:
                raise InputError("a batch test has no tank out of service; remove this")
            if plant.sbr or all(own == ALWAYS for own in outages.values()):
                raise InputError(
                    f"this leaves no tank in service. If {tank} stands for several alike, take out "
                    f'its share, as in "plant.tanks.{tank}.volume: {{times: 0.75}}"'
                )


def with_outages(study: Study, name: str, scenario: Scenario) -> Study:
    """The study with the scenario's outages written into it, and with the same estimates."""
    if not scenario.outages:
        return study
    document, keys = study.document, StudyFile.model_fields.keys() - {"steps"}
    content = {key: deepcopy(own) for key, own in document.content.items() if key in keys}
    places = dict(document.locations)
    for tank, spans, key in _of_tanks(study, name, scenario):
        written = _written(study, tank, spans, scenario.starts_as_base)
        content["plant"]["tanks"][tank][OUT_OF_SERVICE] = written
        places["plant", "tanks", tank, OUT_OF_SERVICE] = document.locate(key)
    try:
        other = study.rebind(replace(document, content=content, locations=places), ())
    except InputError as error:
        message = f'in the scenario "{name}", {error.message}'
        raise document.error(("scenarios", name), message) from None
    return replace(other, estimates=study.estimates)


def _written(study: Study, tank: str, spans: Outages, starts_as_base: bool) -> Any:
    """From the base plant's start, the tank drains or refills as the run begins."""
    if spans not in (ALWAYS, ()):
        return spans
    timeline, before = study.plant_simulator.timeline, study.record.plant.tanks[tank].out_of_service
    was_out = bool(before and off_during(before, timeline.clock).at(np.zeros(1))[0][0] == 0)
    if not starts_as_base or timeline.windows or was_out == bool(spans):
        return bool(spans)
    days = [_AT_ONCE, timeline.end + 1 + timeline.until] if spans else [-1, _AT_ONCE]
    return [str(stamp) for stamp in timeline.clock.stamps(np.array(days))]
