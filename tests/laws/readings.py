"""What the study's instruments would read, worked out from its runs alone."""

import numpy as np
import pandas as pd


def _value(record, key, default=0.0):
    return record[key].value if key in record else default


def _windows(table):
    """For each row, the mean that it goes into. Without `resample`, each is its own."""
    width = _value(table.keys, "resample")
    return np.unique((table.days + 1e-9) // width if width else table.days, return_inverse=True)[1]


def true_readings(case, name):
    """Of one series, after any resampling."""
    record = case.draft.content["observations"][name]
    table, sensor = case.draft.tables[record["column"].table], record.get("sensor", {})
    days = table.days + _value(record, "shift") - _value(sensor, "lag")
    output, windows = record["output"], _windows(table)
    if (
        name == "probe"
        and np.diff(days).max() < 20 / 1440
        and (width := _value(table.keys, "resample"))
    ):
        starts = pd.Series(days).groupby(windows).min().to_numpy()
        fine = case.finely(case.plant, np.r_[starts, starts + width])
        values = [fine.mean(output, day, day + width) for day in starts]
    elif record.get("sampling") == "composite":
        # A sampler is paced by the flow, but in a batch reactor by the clock.
        by_flow = not (case.draft.layout == "sbr" and output.startswith("a."))
        samples = [case.fine.mean(output, day, day + 1, by_flow) for day in days]
        values = pd.Series(samples).groupby(windows).agg(lambda own: own.mean(skipna=False))
    else:
        values = pd.Series(case.plant.simulate(days)[output]).groupby(windows).mean()
    offset = _value(sensor, "offset")
    if drift := sensor.get("drift"):
        ends = [moment.day for moment in drift["period"]]
        offset += np.interp(days + _value(sensor, "lag"), ends, [0, drift["by"].value])
    return _value(sensor, "gain", 1.0) * np.array(values) + offset


def measured(case):
    """The draft with its own plant's readings, which are given errors of a hundredth."""
    draft = case.draft.but()
    for name, record in list(draft.content["observations"].items()):
        table, readings = draft.tables[record["column"].table], true_readings(case, name)
        # A sampler that is paced by the flow draws nothing from a tank that is out of service.
        if np.isnan(readings).all():
            del draft.content["observations"][name]
            continue
        table.values[record["column"].name] = readings[_windows(table)]
        sigma = 0.01 * np.nanmax(np.abs(readings)) + 1e-3
        record["error"] = {"sigma": float(sigma), "autocorrelation": False}
    return draft
