"""Expected factors are from NIST SP 811 and the usual tables of water analysis."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib import InputError
from calib.base.units import conversion, is_unit, reconcile


@pytest.mark.parametrize(
    ("units", "target", "factor"),
    [
        ("m³/h|m^3/hr|m3 h-1|m3.h-1|cmh|M3/H", "m3/d", 24),
        ("L/s|l/sec|litres per second", "m3/d", 86.4),
        ("ML/d|Ml/day|MLD", "m3/d", 1000),
        ("MGD|M.G.D.|mgd|Mgal/d|MG/d", "m3/d", 3785.412),
        ("gpm|gallon/minute", "m3/d", 5.450993),
        ("cfs|ft3/s", "m3/d", 2446.576),
        ("万吨/日|万m3/d|10^4 m3/d", "m3/d", 1e4),
        ("mL/min", "m3/d", 1.44e-3),
        ("ML", "m3", 1000),
        ("MG", "m3", 3785.412),
        ("ft2|sqft", "m2", 0.09290304),
        ("ft|feet", "m", 0.3048),
        ("h|hours", "d", 1 / 24),
        ("1/h|/h|h-1|h⁻¹|per hour", "1/d", 24),
        ("m/h", "m/d", 24),
        ("L/g|m3/kg", "m3/g", 1e-3),
        ("lb/d|lbs/day", "g/d", 453.5924),
        ("t/d", "kg/d", 1000),
        ("mg/L|MG/L|ppm|g m-3|mg O2/L|mgCOD/l|mg/L COD|[mg/L]", "g COD/m3", 1),
        ("g/L|kg/m3|g MLSS/L", "g TSS/m3", 1000),
        ("%", "g TSS/m3", 1e4),
        ("µg/L|ug P/L", "g P/m3", 1e-3),
        ("mg N/L|mgN/L|mg/L as N|mg NH4-N/L|mg/L NO3-N|mg N-NH4/L|mg/L (as N)", "g N/m3", 1),
        ("mg NH4/L|mg/L as NH4+|mg NH₄/L", "g N/m3", 0.7765),
        ("mg/L as NO3|mg NO3-/L", "g N/m3", 0.2259),
        ("mmol/L|mmol NH4/L", "g N/m3", 14.007),
        ("mg PO4/L", "g P/m3", 0.3261),
        ("mg/l/min", "g O2/m3/d", 1440),
        ("mg O2/(L·h)|mgO2/L/h|mg/L.h|mg L-1 h-1", "g O2/m3/d", 24),
        ("mmol/L|meq/L|mol HCO3/m3", "mol/m3", 1),
        ("mg CaCO3/L|mg/L as CaCO3", "mol/m3", 1 / 50.04),
        ("%", "-", 0.01),
        ("mg N2O-N/L|mg N₂O-N/L|mg/L as N-N2O", "g N/m3", 1),
        ("kg N2O/d", "kg N/d", 28.014 / 44.013),
        ("g N2O-N/h", "kg N/d", 0.024),
        ("ppm|PPM|ppmv", "ppmv", 1),
        ("ppb|ppbv", "ppmv", 1e-3),
        ("%", "ppmv", 1e4),
        ("widgets", "widgets", 1),
    ],
)
def test_factors(units, target, factor):
    for unit in units.split("|"):
        assert conversion(unit, target) == (pytest.approx(factor, rel=2e-4), 0), unit


@pytest.mark.parametrize(
    ("unit", "value"), [("°F", 68), ("degF", 68), ("ºF", 68), ("K", 293.15), ("℃", 20), ("C", 20)]
)
def test_temperatures(unit, value):
    factor, offset = conversion(unit, "°C")
    assert value * factor + offset == pytest.approx(20)


@pytest.mark.parametrize(
    ("unit", "target", "species"),
    [
        ("furlongs", "m", None),
        ("ml/d", "m3/d", None),
        ("mg/L", "m3/d", None),
        ("mg/L", "mol/m3", None),
        ("mg N/L", "g COD/m3", None),
        ("mg VSS/L", "g TSS/m3", None),
        ("%", "g O2/m3", None),
        ("mg NO3/L", "g N/m3", "NH4"),
        ("mg N2O/L", "g N/m3", "NH4"),
        ("mg/m3", "ppmv", None),
        ("ppmv", "g N/m3", None),
        ("mg NH4/L", "g N/m3", "NOx"),
        ("mg NH4/L", "g COD/m3", "COD"),
        ("mmol NO3/L", "g N/m3", "NH4"),
    ],
)
def test_refusals_give_a_remedy(unit, target, species):
    with pytest.raises(InputError, match="state a unit such as"):
        conversion(unit, target, species)


@pytest.mark.parametrize("species", ["NOx", "NO3", "S_NO"])
def test_an_ion_fits_its_own_species(species):
    assert conversion("mg NO3/L", "g N/m3", species)[0] == pytest.approx(0.2259, rel=1e-4)


@pytest.mark.parametrize(
    ("stated", "in_file", "target", "factor"),
    [
        (None, None, "m3/d", 1),
        (None, "m3/h", "m3/d", 24),
        ("m3/h", None, "m3/d", 24),
        ("m3/h", "-", "m3/d", 24),
        ("MGD", "M.G.D.", "m3/d", 3785.412),
        ("m3/h", "Kubik/Std", "m3/d", 24),
        ("mg NO3/L", "mg/L", "g N/m3", 0.2259),
        ("mg/L", "mg NO3/L", "g N/m3", 0.2259),
        ("mg CaCO3/L", "mg/L", "mol/m3", 1 / 50.04),
    ],
)
def test_reconciling(stated, in_file, target, factor):
    assert reconcile(stated, in_file, target)[0] == pytest.approx(factor, rel=2e-4)


@pytest.mark.parametrize(
    ("stated", "in_file", "target"),
    [
        ("m3/d", "m3/h", "m3/d"),
        ("m3/d", "mg/L", "m3/d"),
        ("mg/L", "NTU", "g TSS/m3"),
        ("°C", "°F", "°C"),
        ("°C", "K", "°C"),
        ("mg N/L", "mg NH4/L", "g N/m3"),
    ],
)
def test_contradictions(stated, in_file, target):
    with pytest.raises(InputError, match="but the file says"):
        reconcile(stated, in_file, target)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"/()-^ .13%N", "mg", "m", "L", "t3", "as ", "NH4", "°C"])))
def test_any_text_is_a_unit_or_not(pieces):
    assert is_unit("".join(pieces)) in (True, False)


# A cubic foot is 0.0283168 m3, and air at 20 °C fills 1.07322 times its volume at 0 °C.
@pytest.mark.parametrize(
    ("unit", "normal_per_day"),
    [
        ("Nm3/h", 24),
        ("Nm³/min", 1440),
        ("m3(n)/h", 24),
        ("NL/min", 1.44),
        ("m3/h", 24),
        ("Sm3/h", 24 / 1.07322),
        ("SCFM", 1440 * 0.0283168 / 1.07322),
        ("scfh", 24 * 0.0283168 / 1.07322),
    ],
)
def test_air_is_converted_to_normal_cubic_metres(unit, normal_per_day):
    assert conversion(unit, "Nm3/d") == pytest.approx((normal_per_day, 0), rel=1e-5)


@pytest.mark.parametrize(("unit", "target"), [("scfm", "m3/d"), ("acfm", "Nm3/d")])
def test_air_is_no_water_and_needs_its_state(unit, target):
    with pytest.raises(InputError, match="state a unit"):
        conversion(unit, target)


def test_a_study_completes_the_files_unit():
    assert reconcile("scfm", "cfm", "Nm3/d") == conversion("scfm", "Nm3/d")
    assert reconcile("Sm3/h", "m3/h", "Nm3/d") == conversion("Sm3/h", "Nm3/d")
    assert reconcile("m3/h", "m³", "m3/d") == (24, 0)
    for stated, in_file in (("Nm3/h", "Sm3/h"), ("L/s", "m3")):
        with pytest.raises(InputError, match="but the file says"):
            reconcile(stated, in_file, "Nm3/d")
