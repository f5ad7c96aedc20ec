"""Tables that show how a study was understood, before anything is fitted."""

import xarray as xr

from calib.results.tables import TextTable
from calib.results.wording import figure
from calib.study.study import Study


def overview_tables(study: Study) -> list[TextTable]:
    system, timeline = study.simulator.system, study.simulator.timeline
    inputs = [
        [name, str(channel.quantity.column), channel.unit, str(len(series.values))]
        + [
            figure(value)
            for value in (series.values.min(), series.values.mean(), series.values.max())
        ]
        for (name, channel), series in zip(
            system.channels.items(), timeline.series.values(), strict=True
        )
        if channel.quantity
    ]
    observations = [
        [one.name, one.unit, "composite" if one.composite else "grab", one.error.scale]
        + [figure(one.values.mean())]
        + [str(period.holds(one.days).sum()) for period in study.periods.values()]
        for one in study.observations
    ]
    estimates = [
        [one.name, one.unit, one.prior, *(f"{x:g}" for x in (one.lower, one.start, one.upper))]
        for one in study.estimates
    ]
    span = f"{timeline.clock.show(0)} to {timeline.clock.show(timeline.times[-1])}"
    counts = [f"n, {period}" for period in study.periods]
    tables = [
        TextTable(
            f"Inputs, {span}",
            ["Input", "Column", "Unit", "n", "Least", "Mean", "Most"],
            inputs,
            "",
            3,
        ),
        TextTable(
            "Observations",
            ["Series", "Unit", "Sampling", "Errors", "Mean", *counts],
            observations,
            "",
            4,
        ),
        TextTable(
            "To estimate", ["Name", "Unit", "Prior", "Lower", "Start", "Upper"], estimates, "", 3
        ),
    ]
    return [table for table in tables if table.rows]


def simulation_table(simulation: xr.Dataset) -> TextTable:
    dynamic = "time" in simulation.dims
    rows = [
        [str(name), output.attrs["units"]]
        + [
            figure(x.item(), 4)
            for x in ((output.min(), output.mean(), output.max()) if dynamic else (output,))
        ]
        for name, output in simulation.data_vars.items()
    ]
    header = ["Output", "Unit", *(["Least", "Mean", "Most"] if dynamic else ["Value"])]
    return TextTable("Simulation" if dynamic else "Steady state", header, rows, labels=2)
