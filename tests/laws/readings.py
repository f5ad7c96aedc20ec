"""What the study's instruments would read, worked out from its runs alone."""

import numpy as np


def _value(record, key, default=0.0):
    return record[key].value if key in record else default


def true_readings(case, name):
    """Of one series, after any resampling. NaN is a mean that would begin before the run."""
    record = case.draft.content["observations"][name]
    table, sensor = case.draft.tables[record["column"].table], record.get("sensor", {})
    days, output = table.days + _value(record, "shift"), record["output"]
    lag, window = _value(sensor, "lag"), _value(table.keys, "resample")
    if record.get("sampling") == "composite":
        values = [case.fine.true_mean(output, day, day + 1) for day in days]
    elif window:
        starts = np.unique(days // window) * window - lag
        fine = case.finely(case.plant, edges=np.maximum(np.r_[starts, starts + window], 0))
        values = [fine.mean(output, day, day + window) if day >= 0 else np.nan for day in starts]
    else:
        values = case.plant.simulate(days - lag)[output]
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
