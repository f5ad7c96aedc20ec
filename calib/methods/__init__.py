"""The steps of a study. Each is a function of a study that returns an xarray result."""
