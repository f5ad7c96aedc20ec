"""What several notices share is said once, and none of their facts is lost."""

import pytest

from calib.base.wording import Finding
from calib.report.repeats import said_once

WHY = "the pH can drop below 6.5, so dose some alkalinity"


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["It rained.", "It froze.", "It rained."], ["It rained.", "It froze."]),
        (
            ["east: It rained.", "east: It froze.", "west: It rained."],
            ["east and west: It rained.", "east: It froze."],
        ),
        ([f"Tank a is sour: {WHY}.", f"Tank b is sour: {WHY}."], [f"Tank a and b is sour: {WHY}."]),
        (
            [f"a falls to 1: {WHY}. Act now.", f"b falls to 2: {WHY}. Act now."],
            [f"a falls to 1; b falls to 2: {WHY}. Act now."],
        ),
        (
            [f"In winter, a falls: {WHY}. That is in 3 runs.", f"In winter, b sinks: {WHY}."],
            [f"In winter, a falls (that is in 3 runs), and b sinks: {WHY}."],
        ),
        (
            [f"In winter, a falls: {WHY}.", f"In spring, a falls: {WHY}."],
            [f"In winter and spring, a falls: {WHY}."],
        ),
        (["Q has a spike: 2020-06-16.", "T has a spike: 2020-06-16."], None),
        ([f"east: a falls: {WHY}.", f"west: b falls: {WHY}."], None),
    ],
)
def test_what_is_shared_is_said_once(texts, expected):
    found = said_once(map(Finding, texts), ["east", "west"])
    assert [one.text for one in found] == (expected or texts)
