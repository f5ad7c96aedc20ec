"""Whether the plant's measurements close its balances, and the sludge age that follows."""

from collections.abc import Mapping

from calib.balances.layout import WASTE
from calib.steps.step import Step
from calib.store.workspace import fingerprint
from calib.study import Study


class Reconcile(Step):
    name, result, needs = "reconcile", "reconciliation", ()
    on_saved, needs_plant, needs_one_plant = "if named", True, True
    reads_data_alone = True
    marks = ("quantity", "reconciled")

    def missing(self, study: Study) -> list[str]:
        return [] if study.record.influent else ["influent"]

    def is_usual(self, study: Study) -> bool:
        """If a balance can be checked, or phosphorus can stand in for a meter of the wastage."""
        lacking = study.metering.layout.lacking({*study.metering.meters, WASTE})
        return not (study.experiments or self.missing(study) or all(lacking.values()))

    def is_implied(self, study: Study) -> bool:
        return "balances" in study.document.content and not study.experiments

    def digest(self, study: Study, steps: Mapping[str, Step]) -> str:
        return fingerprint(study, [study.record.balances.model_dump()], held_out=True)
