"""What the methods see of a study: named numbers in, predictions and a likelihood out."""

from calib.problem.levels import is_levelled
from calib.problem.likelihood import NOISE, Likelihood, SeriesError
from calib.problem.problem import Changes, Multiple, Problem, calibration_problem
from calib.problem.space import Space
