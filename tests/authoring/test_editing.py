"""Edits of YAML text, judged by ruamel's own reading of the result."""

import copy
import json
import re
from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

from calib.authoring.editing import Editor

TEXTS = {
    "block": """\
# c1 above
name: "Plant #1"   # c2 after
influent:
    flow: Q  # c3
    # c4 between
    fractions:
        S_I: 0.1
        X_S: rest   # c5
    blank:

# c6 before a section
estimate:
  - mu_A   # c7
  - K_OH
note: |
  two
  lines
""",
    "flow": """\
data: {log: {file: a.csv}, lab: b.csv}  # c1
plant: {tanks: {one: {volume: 1},  # c2
                two: {volume: 2, DO: }}}
empty: {}
estimate: [mu_A, K_OH]
""",
    "anchors": """\
observations:
  a: &first {column: A, error: &log {scale: log}}  # c1
  b: {column: B, error: *log}  # c2
  c:
    <<: *first
    column: C  # c3
other: *log
""",
    "json": '{"name": "水厂", "influent": {"flow": "Q", "COD": 3},\n "estimate": ["k"]}',
    "windows": "a:\r\n  b: 1  # c1\r\n  c: {d: 2}\r\ne:",
}
VALUES = [1.5, "7 d", "a: b # c", "two\nlines", "no", "1.0", {"x": 1}, {"x": {"y": [0, None]}}, [1]]


def read(text):
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text)))


def mappings(node, path=()):
    if isinstance(node, dict):
        yield path, node
        for key, own in node.items():
            yield from mappings(own, (*path, key))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("form", TEXTS)
def test_any_edits_give_the_content_and_keep_every_comment(form, seed):
    random, wanted, touched = np.random.default_rng(seed), read(TEXTS[form]), []
    for i in range(random.integers(1, 4)):
        found = list(mappings(wanted))
        path, node = found[random.integers(len(found))]
        key = [*node, f"new.{i}"][random.integers(len(node) + 1)]
        if key in node and path and random.random() < 0.3:
            del node[key]
        else:
            node[key] = copy.deepcopy(VALUES[random.integers(len(VALUES))])
        touched.append((*path, key))
    editor = Editor(TEXTS[form], Path("study.yaml"))
    editor.become(wanted)
    for key in touched:
        editor.mark(key, "marked\nevil: 1\u2028evil: 2")
    assert read(editor.text) == wanted
    assert editor.text.count("# marked") == len(touched)
    for remark in re.findall(r"# c\d[ a-z]*", TEXTS[form]):
        assert editor.text.count(remark) == 1


def test_lines_that_do_not_change_stay_as_they_were_typed():
    editor, wanted = Editor(TEXTS["block"], Path("study.yaml")), read(TEXTS["block"])
    wanted["influent"] |= {"flow": "Q2", "smoothing": "7 d"}
    editor.become(wanted)
    editor.mark(("influent", "smoothing"), "Why")
    expected = TEXTS["block"].replace("flow: Q ", "flow: Q2 ")
    assert editor.text == expected.replace("blank:\n", "blank:\n    # Why\n    smoothing: 7 d\n")
