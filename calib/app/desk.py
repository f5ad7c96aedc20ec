"""What the page can ask for. Each method answers one request, and they take turns."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from calib.app import columns, edits, outcomes, starting
from calib.app.folder import Conflict, Folder, version_of
from calib.app.forms import Forms
from calib.app.jobs import Jobs
from calib.app.sliders import Sliders
from calib.authoring.editing import Editor
from calib.authoring.examples import example_files, examples
from calib.base.documents import Document, read_document, text_of
from calib.base.errors import InputError, collected_warnings
from calib.base.fence import permitted
from calib.steps.loading import load_study
from calib.store.calibrations import FIT
from calib.store.folder import results_folder
from calib.study import Study

_ADVICE = "advice.json"


class Desk:
    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.jobs, self.results = Jobs(self.folder), root / results_folder(self.folder.study)
        self._document: Document | None = None
        # The last study that loaded, which is the present one unless there are mistakes.
        self._study: Study | None = None
        self._mistakes: Sequence[InputError] = ()
        self._sliders: Sliders | None = None
        self._seen: tuple[Any, Any] = None, None
        self._tables: dict[object, Any] = {}

    def _load(self) -> str:
        """Bring all up to date with the files, and give the study's version."""
        version, stamps = version_of(raw := self.folder.raw()), self._stamps()
        if (version, stamps) == self._seen:
            return version
        self._tables = self._tables if stamps == self._seen[1] else {}
        self._document, self._mistakes, self._sliders = None, (), None
        try:
            self._document = read_document(self.folder.study) if raw else None
            with collected_warnings():
                if self._document and self._study:
                    self._study = self._study.rebind(self._document, None, self._tables)
                else:
                    self._study = load_study(self.folder.study) if raw else None
        except InputError as error:
            self._mistakes = error.mistakes or (error,)
        # Whatever a study does, the page must be able to show it and undo it.
        except Exception as error:
            self._mistakes = (InputError(f"this study cannot be loaded ({error!r})"),)
        self._seen = version, self._stamps()
        return version

    def _stamps(self) -> list[tuple[Path, int, int]]:
        """Of the files that the study reads, or might."""
        study, listed = self._study, [self.folder.root / name for name in self.folder.tables()]
        parts = study.parts.values() if study else ()
        read = [path for part in parts for table in part.tables.values() for path in table.paths]
        paths = sorted({*listed, *read, *(part.model.path for part in parts)})
        return [(x, x.stat().st_mtime_ns, x.stat().st_size) for x in paths if x.exists()]

    def _sound(self) -> Study:
        self._load()
        if self._mistakes or not self._study:
            raise InputError("the study has a mistake; correct that first")
        return self._study

    def _one_plant(self) -> Study:
        """The last sound study will do, so that a mistake can be mended where it was made."""
        self._load()
        if not self._study or self._study.experiments:
            raise InputError("this needs a study of one plant that loads; see the tab File")
        return self._study

    def state(self) -> dict[str, Any]:
        version, (texts, at), raw = self._load(), self.folder.history(), self.folder.raw()
        content, study = self._document.content if self._document else {}, self._study
        plant = study if study and not study.experiments else None
        tables = plant.tables.items() if plant else ()
        return {
            "version": version,
            "file": self.folder.study.name,
            "folder": self.folder.root.name,
            "text": text_of(raw, self.folder.study)[0] if raw else None,
            "content": content,
            "forms": Forms(content, study).sections() if self._document else None,
            "mistakes": [self._mistake(one) for one in self._mistakes],
            "notices": study.notices if study and not self._mistakes else (),
            "canUndo": at > 0,
            "canRedo": at < len(texts) - 1,
            "files": self.folder.tables(),
            "examples": examples(with_data=True),
            "layouts": list(edits.LAYOUTS),
            "columns": [[name, column] for name, table in tables for column in table.values],
            "numbers": _units(plant) if plant else {},
        }

    def _mistake(self, error: InputError) -> dict[str, Any]:
        where = error.location
        is_ours = bool(where and where.path == self.folder.study)
        text = error.message if is_ours else str(error)
        facts = {"key": where.key, "line": where.line} if where and is_ours else {"key": ()}
        return facts | {"text": text.replace(f"{self.folder.root}/", "")}

    def _edited(self, version: str, change: Any, *arguments: Any) -> dict[str, Any]:
        editor = Editor(self.folder.text(version), self.folder.study)
        change(editor, *arguments)
        self.folder.save(editor.text, version)
        return self.state()

    def edit(self, version: str, changes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Each change has a `key`, and its `value` or the `text` that was typed for it."""
        pairs = [
            (key, edits.typed(one["text"], key) if "text" in one else one["value"])
            for one in changes
            for key in [tuple(one["key"])]
        ]
        return self._edited(version, edits.applied, pairs)

    def write(self, version: str, text: str) -> dict[str, Any]:
        self.folder.save(text, version)
        return self.state()

    def undo(self, version: str, by: int) -> dict[str, Any]:
        self.folder.step(-by, version)
        return self.state()

    def place(self, version: str, name: str, at: int, record: Any = None) -> dict[str, Any]:
        return self._edited(version, edits.place_tank, name, at, record)

    def rename(self, version: str, old: str, new: str) -> dict[str, Any]:
        return self._edited(version, edits.rename_tank, old, new)

    def layout(self, version: str, name: str) -> dict[str, Any]:
        return self._edited(version, edits.lay_out, name, self._sound())

    def role(self, version: str, table: str, column: str, old: str, new: str) -> dict[str, Any]:
        changes = columns.assigning(self._one_plant(), table, column, old, new)
        return self._edited(version, edits.applied, changes)

    def keep(self, version: str, values: Mapping[str, float]) -> dict[str, Any]:
        return self._edited(version, edits.applied, edits.keeping(self._sound(), values))

    def draft(
        self, version: str, files: Sequence[str], options: Mapping[str, Any], anew: bool = False
    ) -> dict[str, Any]:
        """A first study of these files, or else more tables in the study that there is."""
        paths, text = [self.folder.table(name) for name in files], self.folder.text(version)
        try:
            if text and not anew:
                more = starting.further(Editor(text, self.folder.study).content, paths, options)
                return self._edited(version, edits.applied, more)
            return self.write(version, starting.drafted(self.folder, paths, options))
        except InputError as error:
            if asked := starting.questions(error):
                return {"question": self._mistake(error)["text"], "options": asked}
            raise

    def example(self, version: str, name: str) -> dict[str, Any]:
        files = {path.name: path for path in example_files(name)}
        study = files.pop("study.yaml")
        for own, path in files.items():
            target = permitted(self.folder.root / own)
            if target.exists() and target.read_bytes() != path.read_bytes():
                raise InputError(f"the example would overwrite {own}; use an empty folder")
        for own, path in files.items():
            shutil.copyfile(path, self.folder.root / own)
        return self.write(version, study.read_text(encoding="utf-8"))

    def columns(self) -> dict[str, Any]:
        study = self._one_plant()
        return {"columns": list(columns.columns(study)), "roles": columns.roles(study)}

    def _warm(self) -> Sliders:
        study = self._sound()
        self._sliders = self._sliders or Sliders(study)
        return self._sliders

    def sliders(self) -> dict[str, Any]:
        parts = outcomes.summary_of(self.results).get(FIT, {})
        return self._warm().described() | {"fitted": parts.get("parameters")}

    def slide(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        with collected_warnings():
            return self._warm().run(values)

    def influence(self) -> list[str]:
        with collected_warnings():
            return self._warm().ranked

    def balances(self) -> list[dict[str, Any]]:
        return outcomes.data_checks(self._sound())

    def start(self, version: str, kind: str) -> dict[str, Any]:
        self.folder.text(version)
        self._sound()
        study = str(self.folder.study)
        if kind == "run":
            for path in (self.results, *self.results.rglob("*")):
                permitted(path)
            arguments = ["run", study, "--out", str(self.results)]
        else:
            (advice := self.folder.own(_ADVICE)).unlink(missing_ok=True)
            out = permitted(self.folder.root / ".improved.yaml")
            permitted(out.with_name(f".{out.name}.calib"))
            arguments = ["improve", study, "--out", str(out), "--advice", str(advice)]
        self.jobs.start(kind, arguments)
        return self.jobs.status()

    def advice(self) -> dict[str, Any]:
        """What `improve` last found, and whether that was for the study as it is."""
        found = self.folder.recall(_ADVICE)
        return found and found | {"current": found["version"] == self._load()}

    def accept(self, version: str, chosen: Sequence[int]) -> dict[str, Any]:
        if not (found := self.advice()).get("current"):
            raise Conflict("The study has changed since that search. Search again.")
        editor = Editor(self.folder.text(version), self.folder.study)
        for change in (found["changes"][i] for i in sorted(chosen)):
            edits.applied(editor, [(tuple(key), value) for key, value in change["edits"]])
            editor.mark(tuple(change["edits"][0][0]), f"CHANGE. {change['words']}")
        trial = self.folder.root / ".accepted.yaml"
        try:
            trial.unlink(missing_ok=True)
            trial.write_text(editor.text, encoding="utf-8")
            self._sound().rebind(read_document(trial), None, self._tables)
        except InputError as error:
            raise InputError(
                f"one of these builds on a change that is left out ({error.message})"
            ) from None
        finally:
            trial.unlink(missing_ok=True)
        return self.write(version, editor.text)

    def outcome(self, names: Sequence[str]) -> dict[str, Any]:
        """The last run's verdict and these of its results, and whether the study has changed."""
        version, summary = self._load(), outcomes.summary_of(self.results)
        if not ("verdict" in summary and self._study):
            return {}
        told = outcomes.stored(self.results, self._study, names)
        facts = {key: summary.get(key) for key in ("verdict", "validation", "trust")}
        return facts | {"results": told, "current": summary["study_sha256"] == version}


def _units(study: Study) -> dict[str, str]:
    """Of every number and column that a scenario can change."""
    settings = study.simulator.settings
    names = [
        *filter(settings.is_column, study.roles),
        *(k for k, x in settings.items() if not x.tie),
    ]
    return {name: settings.unit(name) for name in names}
