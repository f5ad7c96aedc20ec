import os
import re

import pytest
from plants import ROOT, no_pictures, write_study

import calib


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests neither trust nor fill the user's cache. The workers of one run share theirs."""
    own = tmp_path_factory.getbasetemp()
    run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    os.environ["CALIB_CACHE_DIR"] = str(run / "cache")


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("third-party data are not in ../shared/data")
    return folder


@pytest.fixture
def load(tmp_path):
    """Load a study given as a dict, with an optional table called log.csv."""

    def load(content, table=None, jobs=None):
        return calib.load_study(write_study(tmp_path, content, table), jobs=jobs)

    return load


@pytest.fixture
def without_pictures():
    with no_pictures():
        yield


@pytest.fixture
def refusal(load, tmp_path):
    """The message with which a study is refused, and the line of the study that it names."""

    def refusal(content, table=None):
        with pytest.raises(calib.InputError) as caught:
            load(content, table)
        number = int(re.search(r"study\.yaml:(\d+)", str(caught.value))[1])
        return str(caught.value), (tmp_path / "study.yaml").read_text().splitlines()[number - 1]

    return refusal
