import errno
import os
from types import SimpleNamespace

import pytest

from calib import InputError
from calib.store.folder import prepare_folder


def test_a_folder_that_windows_refuses_is_tried_once(tmp_path, monkeypatch):
    """There `os.access` calls it writable, so `tempfile` blames each name in turn."""
    tries, make = [], os.mkdir

    def refuse(path, *arguments):
        if os.fspath(path) == str(tmp_path):
            return make(path, *arguments)
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        for name in ("os.mkdir", "os.open", "tempfile._os.mkdir", "tempfile._os.open"):
            patch.setattr(name, refuse)
        with pytest.raises(InputError, match=r"cannot write results here \(Access is denied\)"):
            prepare_folder(tmp_path)
    assert len(tries) == 1


def test_the_trial_leaves_nothing_behind(tmp_path):
    prepare_folder(tmp_path / "out")
    assert not list((tmp_path / "out").iterdir())
