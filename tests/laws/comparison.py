"""When two results are the same, given the tolerance to which they were solved."""

import re

import numpy as np

# The laws solve to `RTOL`, and then to `CLOSE_RTOL` whatever seems to differ.
RTOL, CLOSE_RTOL = 1e-4, 1e-7
# The error of a run is up to twice the tolerance, of an output's peak (docs/performance.md). Two
# runs may err in opposite ways, and then have as much again for an output that amplifies it.
SAME = 8 * RTOL
# The same for the absolute tolerance, which is a twentieth of the relative one.
_NEGLIGIBLE = SAME / 20
_NUMBER = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?")


class Mismatch(AssertionError):
    """A difference that the solver could have made."""


def assert_same(what, found, expected, share=SAME, negligible=_NEGLIGIBLE):
    """Within this share of the expected peak. What is expected to be NaN is not compared."""
    found, expected = (np.ravel(x) for x in np.broadcast_arrays(found, expected))
    known = ~np.isnan(expected)
    misses = np.nan_to_num(np.abs(found - expected)[known], nan=np.inf)
    if known.any() and misses.max() > share * np.abs(expected[known]).max() + negligible:
        worst = known.nonzero()[0][misses.argmax()]
        raise Mismatch(f"{what} is {found[worst]:.6g}, and should be {expected[worst]:.6g}")


def assert_same_outputs(what, found, expected):
    for name in expected:
        if name in found:
            assert_same(f"{what}, {name}", found[name], expected[name])


def assert_same_warnings(what, found, expected):
    """Apart from their figures."""
    found, expected = ({_NUMBER.sub("#", text) for text in own} for own in (found, expected))
    if found != expected:
        raise Mismatch(f"{what}, only one of the two warns: {sorted(found ^ expected)}")
