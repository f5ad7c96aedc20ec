"""From tables to the series that drive a run: join, shift, derive, resample, exclude and fill."""
