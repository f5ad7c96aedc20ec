"""Where a long step keeps its finished pieces, so that an interrupted run loses nothing."""

import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calib.base.storage import replacing


@dataclass(frozen=True)
class Journal:
    """Without a folder it keeps nothing. The folder belongs to one step of one exact study."""

    folder: Path | None = None

    def has(self, name: str) -> bool:
        return self.folder is not None and (self.folder / f"{name}.npz").is_file()

    def piece(
        self, name: str, compute: Callable[[], Mapping[str, ArrayLike]]
    ) -> dict[str, np.ndarray]:
        """What `compute` gave when it was first asked under this name."""
        path = self.folder / f"{name}.npz" if self.folder else None
        if path and path.is_file():
            try:
                with np.load(path) as stored:
                    return dict(stored)
            except (OSError, ValueError, EOFError, zipfile.BadZipFile):
                pass
        arrays = {key: np.asarray(value) for key, value in compute().items()}
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                np.savez(draft, allow_pickle=False, **arrays)
        return arrays
