"""From bench measurements to model inputs. Times are in days, and concentrations in g/m3 (mg/L)."""

from calib.lab.bod import biodegradable_cod, fit_bod_curve
from calib.lab.inert import inert_by_acetate, inert_by_aeration
from calib.lab.nitrate import fractionate_nitrate_uptake
from calib.lab.oxygen import estimate_decay, estimate_yield, uptake_from_do
from calib.lab.planning import plan_respirogram
from calib.lab.respirogram import fractionate_respirogram
from calib.lab.stowa import fractionate_cod
from calib.lab.titration import five_point_titration

__all__ = [
    "biodegradable_cod",
    "estimate_decay",
    "estimate_yield",
    "fit_bod_curve",
    "five_point_titration",
    "fractionate_cod",
    "fractionate_nitrate_uptake",
    "fractionate_respirogram",
    "inert_by_acetate",
    "inert_by_aeration",
    "plan_respirogram",
    "uptake_from_do",
]
