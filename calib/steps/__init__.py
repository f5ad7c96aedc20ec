"""The one list of steps, in the order in which they run. Each is a folder beside this file."""

from calib.steps.campaign import Campaign
from calib.steps.compare import Compare
from calib.steps.design import Design
from calib.steps.fit import Fit
from calib.steps.identifiability import Identifiability
from calib.steps.improve import Improve
from calib.steps.predict import Predict
from calib.steps.profile import Profile
from calib.steps.reconcile import Reconcile
from calib.steps.sample import Sample
from calib.steps.sensitivity import Sensitivity
from calib.steps.step import Step
from calib.steps.validate import Validate

STEPS: dict[str, Step] = {
    step.name: step
    for step in (
        Reconcile(),
        Sensitivity(),
        Identifiability(),
        Fit(),
        Profile(),
        Sample(),
        Validate(),
        Predict(),
        Design(),
        Campaign(),
        Compare(),
        Improve(),
    )
}
