"""The app's folder: its study file, with a history to undo by, and the files dropped into it."""

import filecmp
import json
import re
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any

from calib.base import documents
from calib.base.errors import InputError
from calib.base.fence import permitted
from calib.base.storage import replacing
from calib.tables import limits

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TABLES = (".csv", ".tsv", ".txt", ".dat", *_WORKBOOKS)
_MOST_UNDONE = 100


class Conflict(InputError):
    """The request was made for another state of the study than the one that it met."""


class TooLarge(InputError):
    pass


def version_of(raw: bytes) -> str:
    return sha256(raw).hexdigest()


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        named = [path for path in sorted(root.glob("[!.]*.y*ml")) if _is_a_study(path)]
        self.study = root / "study.yaml"
        if named and not self.study.exists():
            self.study = named[0]

    def own(self, name: str) -> Path:
        """A file of the app's own. All of them can be deleted, at the cost of the history."""
        permitted(self.root / ".calib-app").mkdir(exist_ok=True)
        return permitted(self.root / ".calib-app" / name)

    def recall(self, name: str) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            return dict(json.loads(self.own(name).read_text(encoding="utf-8")))
        return {}

    def remember(self, name: str, content: dict[str, Any]) -> None:
        with replacing(self.own(name)) as draft:
            draft.write_text(json.dumps(content), encoding="utf-8")

    def raw(self) -> bytes:
        """Of the study; empty if there is none yet."""
        if not permitted(self.study).exists():
            return b""
        with self.study.open("rb") as file:
            return file.read(documents.MOST_BYTES + 1)

    def text(self, version: str) -> str:
        """As the page has seen it, or else not at all."""
        if version_of(raw := self.raw()) != version:
            raise Conflict(
                f"{self.study.name} was changed outside this page, so that edit was not saved. "
                "The page now shows the file as it is."
            )
        return documents.text_of(raw, self.study)[0] if raw else ""

    def history(self) -> tuple[list[str], int]:
        """The study's texts, and which is the present one. An edit from outside is one of them."""
        stored, now = self.recall(f"{self.study.name}.json"), self.raw().decode("latin-1")
        texts, at = stored.get("texts", []), stored.get("at", -1)
        if not 0 <= at < len(texts) or texts[at] != now:
            texts = [*texts[: at + 1], now][-_MOST_UNDONE:]
            at = len(texts) - 1
        return texts, at

    def save(self, text: str, version: str) -> None:
        raw = text.encode("utf-8", errors="replace")
        if len(raw) > documents.MOST_BYTES:
            raise InputError(f"a study may hold {documents.MOST_BYTES // 1024} kB; shorten it")
        texts, at = self.history()
        self._become([*texts[: at + 1], raw.decode("latin-1")], at + 1, version)

    def step(self, by: int, version: str) -> None:
        """Undo an edit, or redo one."""
        texts, at = self.history()
        if 0 <= at + by < len(texts):
            self._become(texts, at + by, version)

    def _become(self, texts: list[str], at: int, version: str) -> None:
        self.text(version)
        if raw := texts[at].encode("latin-1"):
            with replacing(self.study) as draft:
                draft.write_bytes(raw)
                self.text(version)
        else:
            self.study.unlink(missing_ok=True)
        dropped = max(min(len(texts) - _MOST_UNDONE, at), 0)
        self.remember(f"{self.study.name}.json", {"texts": texts[dropped:], "at": at - dropped})

    def tables(self) -> list[str]:
        """The files that could hold a plant's records."""
        paths = (path for path in sorted(self.root.iterdir()) if path.suffix.lower() in _TABLES)
        return [path.name for path in paths if not path.name.startswith((".", "~$"))]

    def table(self, name: str) -> Path:
        if re.search(r'[/\\:\0-\x1f<>"|?*]|^\.', name) or len(name.encode()) > 200:
            raise InputError("a file's name cannot start with a dot or hold a path; rename it")
        if Path(name).suffix.lower() not in _TABLES:
            raise InputError(f'"{name}" is no table; drop a file that ends in {", ".join(_TABLES)}')
        return permitted(self.root / name)

    def check_size(self, name: str, size: int) -> None:
        is_workbook = Path(name).suffix.lower() in _WORKBOOKS
        most = limits.WORKBOOK_BYTES if is_workbook else limits.FILE_BYTES
        try:
            limits.refuse_above(most, size, "bytes", Path(name))
        except InputError as error:
            raise TooLarge(error.message, error.location) from None

    def take(self, received: Path, name: str) -> str:
        """The name that a received file gets. One that holds anything else is never replaced."""
        wanted = self.table(name)
        for i in count(1):
            path = permitted(wanted if i == 1 else wanted.with_stem(f"{wanted.stem} ({i})"))
            if not path.exists():
                received.replace(path)
                break
            if filecmp.cmp(path, received, shallow=False):
                break
        return path.name


def _is_a_study(path: Path) -> bool:
    with suppress(OSError, InputError), permitted(path).open("rb") as file:
        return bool(re.search(rb"(?m)^(plant|experiments):", file.read(documents.MOST_BYTES)))
    return False
