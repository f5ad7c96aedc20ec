"""What the study's instruments would read, worked out from its runs alone."""

import numpy as np
import pandas as pd


def _value(record, key, default=0.0):
    return record[key].value if key in record else default


def true_readings(case, name):
    """Of one series, after any resampling."""
    record = case.draft.content["observations"][name]
    table, sensor = case.draft.tables[record["column"].table], record.get("sensor", {})
    days, output = table.days + _value(record, "shift"), record["output"]
    lag, window = _value(sensor, "lag"), _value(table.keys, "resample")
    if record.get("sampling") == "composite":
        # A sampler is paced by the flow, but in a batch reactor by the clock.
        by_flow = not (case.draft.layout == "sbr" and output.startswith("a."))
        values = [case.fine.mean(output, day, day + 1, by_flow) for day in days]
    else:
        values = case.plant.simulate(days - lag)[output]
    if window:
        values = pd.Series(values).groupby(days // window).mean()
    return _value(sensor, "gain", 1.0) * np.array(values) + _value(sensor, "offset")


def measured(case):
    """The draft with its own plant's readings, which are given errors of a hundredth."""
    draft = case.draft.but()
    for name, record in draft.content["observations"].items():
        table, readings = draft.tables[record["column"].table], true_readings(case, name)
        if window := _value(table.keys, "resample"):
            readings = readings[(table.days // window).astype(int)]
        table.values[record["column"].name] = readings
        sigma = 0.01 * np.nanmax(np.abs(readings)) + 1e-3
        record["error"] = {"sigma": float(sigma), "autocorrelation": False}
    return draft
