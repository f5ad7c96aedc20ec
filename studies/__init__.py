"""Example studies, installed as `calib_studies`."""
