"""Which steps a study runs, and what each needs."""

from typing import TYPE_CHECKING

from calib.base.errors import InputError
from calib.study.decision_schema import BASE
from calib.study.observations import planned
from calib.study.schema import Steps

if TYPE_CHECKING:
    from calib.study.study import Study

# In the order in which they run.
STEPS = (
    "sensitivity",
    "identifiability",
    "fit",
    "profile",
    "sample",
    "validate",
    "predict",
    "design",
    "campaign",
)
_ONLY_IF_NAMED = ("identifiability", "profile")


def _missing(study: "Study", step: str) -> list[str]:
    if step in ("predict", "design"):
        return ["design"] * (step == "design" and not study.record.design)
    lacking = ["estimate"] * (step != "validate" and not study.estimates)
    lacking += ["campaign"] * (step == "campaign" and not study.record.campaign)
    has_outputs = step == "sensitivity" and study.options.sensitivity.outputs
    return lacking + ["observations"] * (not study.observations and not has_outputs)


def require_step(study: "Study", step: str) -> None:
    for key in _missing(study, step):
        raise study.document.error(
            ("steps", step), f'the step "{step}" needs "{key}"; add that section'
        )


def choose_steps(study: "Study") -> tuple[str, ...]:
    """The steps that the study names, or else the usual ones that it has the material for."""
    if study.record.steps is None:
        named = {step for step in STEPS if step not in _ONLY_IF_NAMED and not _missing(study, step)}
        named -= set() if study.record.scenarios or study.record.limits else {"predict"}
    else:
        named = {Steps.model_fields[key].alias or key for key in study.options.model_fields_set}
    if named & {"sample", "profile", "campaign"}:
        named.add("fit")
    if study.record.chooses_estimates and "fit" in named:
        named.add("identifiability")
    steps = tuple(step for step in STEPS if step in named)
    for step in reversed(steps):
        require_step(study, step)
    _check_options(study)
    _check_decisions(study, steps)
    return steps


def _check_options(study: "Study") -> None:
    document, options = study.document, study.options
    for i, output in enumerate(options.sensitivity.outputs):
        document.require(("steps", "sensitivity", "outputs", i), output, study.outputs, "output")
    estimates = [estimate.name for estimate in study.estimates]
    series = [one.name for one in study.observations]
    for i, stage in enumerate(options.fit.stages):
        key = ("steps", "fit", "stages", i)
        for name in stage.estimate:
            document.require((*key, "estimate"), name, estimates, "estimate")
        for name in stage.observations:
            document.require((*key, "observations"), name, series, "observation")
    staged = {name for stage in options.fit.stages for name in stage.estimate}
    with document.at(("steps", "fit")):
        if options.fit.stages and study.record.chooses_estimates:
            raise InputError('stages need a fixed list of estimates; replace "estimate: auto"')
        if not options.fit.joint and (left := [name for name in estimates if name not in staged]):
            raise InputError(f'no stage estimates {left[0]}; add it to one, or set "joint: true"')


def _check_decisions(study: "Study", steps: tuple[str, ...]) -> None:
    document, record = study.document, study.record
    series = ["all", *(one.name for one in study.observations), *record.observations]
    for name in record.acceptance:
        document.require(("acceptance", name), name, series, "observation")
    if study.experiments and {"predict", "design", "campaign"} & set(steps):
        raise document.error(
            ("experiments",),
            "scenarios and campaigns need one plant; put them in a study of their own",
        )
    for name in record.scenarios:
        if name == BASE:
            raise document.error(
                ("scenarios", name), f'"{BASE}" is the study as it is; rename this'
            )
        for key, value in record.changes(name).items():
            with document.at(("scenarios", name, key)):
                study.simulator.numbers({key: value})
    if asked := record.design:
        document.require(("design", "limit"), asked.limit, record.limits, "limit")
        document.require(
            ("design", "scenario"), asked.scenario, [BASE, *record.scenarios], "scenario"
        )
        with document.at(("design", "setting")):
            study.simulator.numbers({asked.setting: asked.bounds})
    if campaign := record.campaign:
        scenarios = [BASE, *record.scenarios]
        document.require(("campaign", "scenario"), campaign.scenario, scenarios, "scenario")
        if campaign.target:
            document.require(("campaign", "target"), campaign.target, study.outputs, "output")
        for name in campaign.candidates:
            with document.at(("campaign", "candidates", name)):
                planned(name, campaign, study.simulator.system, study.simulator.timeline)
