"""Intervals from profile likelihoods."""

from calib.steps.fit import AfterFit


class Profile(AfterFit):
    name, runs = "profile", "if named"
    marks = ("parameter", "loss")
