"""Where a study's files are looked for, and those that have been read already."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

Content = TypeVar("Content")


@dataclass(frozen=True)
class Shelf:
    """`data_dir` is searched first for each table. Without `kept`, every file is read anew."""

    data_dir: Path | None = None
    kept: dict[object, Any] | None = None

    def read(self, reader: Callable[..., Content], *arguments: Hashable) -> Content:
        if self.kept is None:
            return reader(*arguments)
        if (reader, arguments) not in self.kept:
            self.kept[reader, arguments] = reader(*arguments)
        return self.kept[reader, arguments]
