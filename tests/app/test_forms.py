"""The forms and edits hold for any study that the generator draws."""

import json

import pytest
from random_studies import draw
from random_studies.dice import FAMILY

from calib.app.edits import applied
from calib.app.forms import Forms
from calib.authoring.editing import Editor
from calib.base.documents import read_document
from tests.laws.case import Case


def leaves(field):
    return [x for one in field["fields"] for x in leaves(one)] if "fields" in field else [field]


@pytest.mark.parametrize("seed", range(0, 6 * FAMILY, FAMILY))
def test_writing_back_what_the_fields_show_leaves_the_same_study(tmp_path, seed):
    case = Case(draw(seed), tmp_path)
    study = case.write("whole", case.draft.but(**case.draft.calibration)).study
    document = study.document
    forms = json.loads(json.dumps(Forms(document.content, study).sections()))
    fields = [x for one in forms.values() for x in leaves(one) if x["value"] is not None]
    editor = Editor(document.text, document.path)
    applied(editor, [(tuple(one["key"]), one["value"]) for one in fields])
    document.path.write_text(editor.text, encoding="utf-8")
    again = study.rebind(read_document(document.path))
    assert len(fields) > 10 and again.numbers == study.numbers
    assert (again.estimates, again.steps) == (study.estimates, study.steps)
    for one in fields if not study.experiments else ():
        is_bound = ".".join(map(str, one["key"])) in study.numbers
        assert one["unit"] or not is_bound, one["key"]
