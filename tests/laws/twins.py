"""Scale, Units, Order and Nothing: a study that is rewritten gives the same results.

One twin has all four rewritings. Only if it differs are they tried alone, to name the law.
"""

from dataclasses import replace

from tests.laws.comparison import assert_same_outputs, assert_same_warnings
from tests.laws.nothing import with_idle_parts
from tests.laws.registry import law


def _scale(case, draft, style):
    return draft, replace(style, size=case.other_style.size)


def _units(case, draft, style):
    return draft, replace(style, units=case.other_style.units, forms=case.other_style.forms)


def _order(case, draft, style):
    return draft, replace(style, order=case.other_style.units)


def _nothing(case, draft, style):
    return with_idle_parts(draft, case.dice("nothing")), style


_REWRITINGS = {"Scale": _scale, "Units": _units, "Order": _order, "Nothing": _nothing}


def _compare(case, names):
    draft, style, what = case.draft, case.style, f"rewritten ({', '.join(names)})"
    for name in names:
        draft, style = _REWRITINGS[name](case, draft, style)
    twin = case.write("_".join(names).lower(), draft, style)
    run = twin.simulate(case.moments)
    assert_same_outputs(what, run, case.run)
    assert_same_warnings(what, run.warnings, case.run.warnings)
    if "observations" in draft.content:
        assert_same_outputs(what, twin.readings(), case.readings)


@law("Scale, Units, Order and Nothing together")
def a_rewritten_study_gives_the_same(case):
    try:
        _compare(case, list(_REWRITINGS))
    except Exception:
        for name in _REWRITINGS if case.is_close else ():
            try:
                _compare(case, [name])
            except Exception as error:
                error.law = name
                raise
        raise
