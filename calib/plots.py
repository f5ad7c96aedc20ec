"""Each plot of the report, as a function of a result that returns a Matplotlib figure."""

from calib.report import diagram, figures
from calib.report.data_plots import data_plot
from calib.report.style import drawing
from calib.steps.compare.presentation import comparison_plot
from calib.steps.design.presentation import design_plot
from calib.steps.predict.presentation import scenario_plot
from calib.steps.profile.presentation import profile_plot
from calib.steps.reconcile.figures import balance_plot
from calib.steps.sample import figures as of_posterior
from calib.steps.sensitivity.presentation import sensitivity_plot
from calib.steps.validate.figures import (
    condition_plot,
    driver_plot,
    parity_plot,
    residual_plot,
    series_plot,
)

data = drawing()(data_plot)
plant = drawing()(diagram.plant)
balances = drawing()(balance_plot)
simulation = drawing()(figures.simulation_plot)
temperature_curves = drawing()(figures.temperature_curves)
sensitivity = drawing()(sensitivity_plot)
profiles = drawing()(profile_plot)
priors = drawing()(of_posterior.priors)
correlations = drawing()(of_posterior.correlations)
traces = drawing()(of_posterior.traces)
series = drawing()(series_plot)
residuals = drawing()(residual_plot)
conditions = drawing()(condition_plot)
drivers = drawing()(driver_plot)
parity = drawing()(parity_plot)
scenarios = drawing()(scenario_plot)
design = drawing()(design_plot)
comparison = drawing()(comparison_plot)

__all__ = [
    "balances",
    "comparison",
    "conditions",
    "correlations",
    "data",
    "design",
    "drivers",
    "parity",
    "plant",
    "priors",
    "profiles",
    "residuals",
    "scenarios",
    "sensitivity",
    "series",
    "simulation",
    "temperature_curves",
    "traces",
]
