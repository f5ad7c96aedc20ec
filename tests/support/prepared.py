"""Load small tables through a study, written as a user would write them."""

import pandas as pd
from plants import DECAY_MODEL

import calib
from calib.base.documents import read_document
from calib.inputs.shelf import Shelf
from calib.inputs.sources import Sources
from calib.steps.loading import form

_REST = """
model: decay.yaml
temperature: 20
influent: {flow: FLOW, components: {A: 10}}
plant: {tanks: {tank: {volume: 200}}}
"""


def write(folder, text, files, flow="Q"):
    """A study that begins with `text`, beside these files. In them, | ends a line."""
    for name, content in (files | {"decay.yaml": DECAY_MODEL}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
    (folder / "study.yaml").write_text(text + _REST.replace("FLOW", flow), encoding="utf-8")
    return folder / "study.yaml"


def study_of(folder, text, files, flow="Q", data_dir=None):
    return calib.load_study(write(folder, text, files, flow), data_dir)


def table_of(folder, text, files, data_dir=None):
    """The prepared table called log."""
    document = read_document(write(folder, text, files))
    record = form().read(document)[0]
    return Sources(document, record.data, Shelf(data_dir), record.exclude).tables["log"]


def flows(study):
    """What drives the run, in m3/d."""
    return list(study.simulator.timeline.series["influent.flow"].values)


def dates(*texts):
    return [pd.Timestamp(text) for text in texts]
