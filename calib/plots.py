"""Each plot of the report, as a function of a result that returns a Matplotlib figure."""

from calib.report import decision_plots, diagram, estimate_plots
from calib.report import plots as series_plots
from calib.report.page import drawing

plant = drawing()(diagram.plant)
series = drawing()(series_plots.series_plot)
comparison = drawing()(series_plots.comparison_plot)
residuals = drawing()(series_plots.residual_plot)
simulation = drawing()(series_plots.simulation_plot)
sensitivity = drawing()(estimate_plots.sensitivity)
temperature_curves = drawing()(estimate_plots.temperature_curves)
priors = drawing()(estimate_plots.priors)
correlations = drawing()(estimate_plots.correlations)
traces = drawing()(estimate_plots.traces)
profiles = drawing()(estimate_plots.profiles)
scenarios = drawing()(decision_plots.scenarios)
design = drawing()(decision_plots.design)

__all__ = [
    "comparison",
    "correlations",
    "design",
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
