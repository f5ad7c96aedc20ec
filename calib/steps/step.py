"""What a step declares.

A declaration is read with every study, so it imports nothing slow. The function of the step's name
in `method.py` beside it does the work, `tell` in `presentation.py` tells of the result, and `frame`
in `frame.py` makes its DataFrame.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr

from calib.schema.mapping import holding, plain
from calib.schema.study import StudyFile
from calib.simulation.tally import counting
from calib.steps.watching import announce
from calib.store.results import Results
from calib.store.workspace import fingerprint
from calib.study import Keys, Options, Progress, Study, check_study
from calib.study.sections import Section

if TYPE_CHECKING:
    from calib.report.account import Account

# Each step's result by its name, or None if it has not run.
Found = Mapping[str, Any]


class Step:
    name: str
    # The name of its result and file, if that is not the step's.
    result: str = ""
    options: type[Options] = Options
    # The other parts of a study that its result depends on, and the keys that it cannot do without.
    reads: tuple[type[Section], ...] = ()
    needs: tuple[str, ...] = ("estimate", "observations")
    # For arguments of its method, the step whose result they take if that runs.
    takes: Mapping[str, str] = {}
    # A `command` is no part of a run. A `usual` step runs unasked if the study has the material.
    runs: Literal["usual", "if named", "command"] = "usual"
    # Whether it runs on a calibration that was saved earlier.
    on_saved: Literal["never", "if named", "always"] = "never"
    # Whether it cannot work with a function as the model, and whether with several experiments.
    needs_plant = needs_one_plant = False
    reads_held_out = False
    # Whether it judges the data and runs no model, so that it is quick.
    reads_data_alone = False
    # Dimensions and variables that its result has in every release, and no other result has all.
    marks: tuple[str, ...] = ()
    # The columns of its DataFrame that go into the table of a whole run's estimates.
    of_estimates: tuple[str, ...] = ()

    def missing(self, study: Study) -> list[str]:
        given = {**study.document.content, "estimate": study.estimates}
        given["observations"] = study.observations
        return [key for key in self.needs if not given.get(key)]

    def is_usual(self, study: Study) -> bool:
        return self.runs == "usual" and not self.missing(study)

    def is_implied(self, study: Study) -> bool:
        """Whether the study's other keys ask for it, even if `steps` does not name it."""
        return False

    def includes(self, study: Study) -> tuple[str, ...]:
        """The earlier steps that it brings with it."""
        return ()

    def run(self, study: Study, found: Found, progress: Progress | None) -> Any:
        taken = {argument: found[step] for argument, step in self.takes.items()}
        return self.method(study, **taken, progress=progress)

    @property
    def method(self) -> Callable[..., Any]:
        return getattr(self._module("method"), self.name)

    def runs_needed(self, study: Study) -> int:
        """Roughly, for the user of a slow function."""
        return 0

    def counted(
        self, studies: Sequence[Study], compute: Callable[[], Any], before: Sequence["Step"] = ()
    ) -> Any:
        """What `compute` gives. A function's calls are announced, counted and kept for resuming.

        The steps `before` it run within it.
        """
        if all(study.has_plant for study in studies):
            return compute()
        for study in studies if not self.needs_plant else ():
            runs = sum(one.runs_needed(study) for one in (*before, self) if not one.missing(study))
            announce(study, self.name, round(runs, 2 - len(str(runs))))
        with counting(studies[0].journal.folder) as tally:
            result = compute()
        result.attrs |= tally.attrs
        return result

    def tell(self, result: Any, results: Results) -> "Account":
        return self._module("presentation").tell(result, results)

    def gave(self, result: xr.Dataset | xr.DataTree) -> bool:
        """Whether this is its result, with none of the dimensions in `marks` selected away."""
        known = {*result.dims, *result.data_vars}
        return bool(self.marks) and known.issuperset(self.marks)

    def frame(self, result: Any) -> pd.DataFrame:
        return self._module("frame").frame(result)

    def ready(self, study: Study, **keys: Any) -> Study:
        """The study, if it has the material for this step, with any `keys` that are not None.

        Other steps' keys are then left out, since they may name what these replace.
        """
        check_study(study)
        if self.needs_plant and not study.has_plant:
            raise study.document.error(
                ("steps", self.name),
                f'the step "{self.name}" needs a plant, and the model is a function; to try other '
                "numbers, use study.simulate",
            )
        if given := {k: own for k, own in keys.items() if own is not None}:
            read = [kind.model_fields for kind in self.reads if issubclass(kind, Keys)]
            kept, document = set(StudyFile.model_fields).union(*read), study.document
            content = {key: value for key, value in document.content.items() if key in kept}
            places = {key: at for key, at in document.locations.items() if key[0] not in given}
            given = plain(given, document.path)
            document = holding(replace(document, locations=places), content | given, given)
            document = replace(document, sha256=study.document.sha256)
            study = study.rebind(document, study.steps)
        for key in self.missing(study):
            raise study.document.error(
                ("steps", self.name), f'the step "{self.name}" needs "{key}"; add that section'
            )
        return study

    def digest(self, study: Study, steps: Mapping[str, "Step"]) -> str:
        """Changes whenever anything that could change the result does."""
        before = {*self.includes(study), *({*self.takes.values()} & {*study.steps})}
        facts: list[object] = [steps[name].digest(study, steps) for name in sorted(before)]
        facts += [kind.of(study).model_dump() for kind in (self.options, *self.reads)]
        return fingerprint(study, facts, self.reads_held_out)

    def _module(self, name: str) -> Any:
        return import_module(f"{type(self).__module__}.{name}")
