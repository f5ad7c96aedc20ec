import math

import pytest

from calib import InputError
from calib.kinetics.expressions import parse


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-(1 - a)/a", 0.5),
        ("2*a^2 + 1", 9),
        ("-a^2", -4),
        ("monod(a, 6) + inhibit(a, 6)", 1),
        ("monod(a, 6)", 0.25),
        ("exp(log(a)) * sqrt(a)", 2 * math.sqrt(2)),
        ("min(a, 1) \u2212 max(a, 3) · 2", -5),
    ],
)
def test_values(text, expected):
    assert float(parse(text)({"a": 2})) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "open('x')",
        "a.real",
        "a[0]",
        "lambda: 1",
        "'text'",
        "a if a else 1",
        "exp(a, a)",
        "exp(x=1)",
        "2 a",
        "1e999",
        "1+" * 500 + "1",
        "(" * 900 + "1" + ")" * 900,
        "a" * 3000,
    ],
    ids=range(13),
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse(text)
