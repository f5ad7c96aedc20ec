"""From bench measurements to model inputs. Times are in days, and concentrations in g/m3 (mg/L)."""

from calib.lab.bod import biodegradable_cod, fit_bod_curve
from calib.lab.oxygen import estimate_decay, estimate_yield, uptake_from_do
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
    "fractionate_respirogram",
    "uptake_from_do",
]
