"""Estimates, steps, criteria, experiments, and the questions that are asked of a calibration."""

from random_studies.amounts import Like, Moment
from random_studies.knobs import estimable
from random_studies.measurements import concentrations, errors

_CRITERIA = {
    **dict.fromkeys(("bias", "mae", "rmse", "janus", "rmse_over_mean"), 2),
    **dict.fromkeys(("relative_bias", "mre", "autocorrelation", "nse", "kge", "coverage95"), 0.5),
}


def add_calibration(draft, dice):
    dice, keys = dice.own, draft.calibration
    if "observations" not in draft.content or not dice.chance(0.3):
        return
    values = estimable(draft)
    rate, other = dice.sample(draft.model.parameters, 2)
    names = [rate, dice.pick([name for name in values if "." in name])]
    estimates = {name: _estimate(dice, name, values[name]) for name in names}
    form = dice.pick({"named": 4, "auto": 1, "experiments": 1})
    keys["estimate"], keys["steps"] = estimates, _steps(draft, dice)
    judged = dice.pick(["all", "first.daily" if form == "experiments" else "daily"])
    keys |= dice.some({"acceptance": {judged: dice.some(_CRITERIA, 0.3)}})
    solver = {"method": dice.pick({"compiled": 9, "cvodes": not draft.is_cyclic})}
    keys |= dice.some({"solver": solver | dice.some({"rtol": 1e-3, "atol": 1e-4})}, 0.3)
    if form == "auto":
        keys |= {"estimate": "auto", "candidates": estimates}
    elif form == "experiments":
        keys["experiments"] = {"first": {}, "second": {"estimate": [other]}}
        keys["steps"].pop("predict", None)
        keys["steps"].get("sensitivity", {}).pop("outputs", None)
    else:
        stages = [{"estimate": [name], "observations": ["daily", "probe"]} for name in names]
        keys["steps"]["fit"] |= dice.some({"stages": stages}, 0.3)
        if "stages" in keys["steps"]["fit"]:
            keys["steps"]["fit"] |= dice.some({"joint": dice.chance(0.5)})
        keys |= dice.some({"compare": {"both": {}, "one": {"estimate": [rate]}}}, 0.2)
        _add_questions(draft, dice, names[1], values[names[1]])


def _estimate(dice, name, value):
    middle, width = Like(name, value), Like(name, 0.05 * value, is_difference=True)
    priors = {
        "uniform": {},
        "log-uniform": {},
        "normal": {"mean": middle, "sd": width},
        "log-normal": {"median": middle, "sigma": 0.05},
        "triangular": {"mode": middle},
    }
    kind = dice.pick(list(priors))
    optional = {
        "start": Like(name, 1.02 * value),
        "prior": {"type": kind} | dice.some(priors[kind]),
    }
    return {"bounds": [Like(name, 0.9 * value), Like(name, 1.1 * value)]} | dice.some(optional)


def _steps(draft, dice):
    """With the least work that each accepts."""
    sensitivity = {"method": dice.pick(["local", "morris", "sobol"]), "samples": 8}
    drawing = {"design": dice.pick(["lhs", "sobol"]), "source": dice.pick(["calibration", "prior"])}
    steps = {
        "sensitivity": sensitivity | dice.some({"outputs": dice.sample(concentrations(draft), 1)}),
        "identifiability": dice.some({"collinearity": 15}),
        "profile": {},
        "sample": {"ess": 20, "max_runs": 600},
        "validate": {"draws": 20} | dice.some({"folds": 2, "horizons": ["6 h", 1]}),
        "predict": draft.content["steps"]["predict"] | dice.some(drawing),
    }
    return {"fit": {"starts": dice.pick([1, 2]), "max_runs": 40}} | dice.some(steps, 0.4)


def _add_questions(draft, dice, setting, value):
    keys, scenario = draft.calibration, dice.pick(["base", *draft.content.get("scenarios", ())])
    if "limits" in draft.content and dice.chance(0.5):
        bounds = [Like(setting, 0.9 * value), Like(setting, 1.1 * value)]
        options = {"probability": 0.8, "scenario": scenario, "find": dice.pick(["least", "most"])}
        limits = dice.pick(["permit", list(draft.content["limits"])])
        keys["design"] = {"setting": setting, "bounds": bounds, "limit": limits}
        changed = draft.content.get("scenarios", {}).get(scenario, ())
        is_free = draft.layout != "batch" and not any("influent.flow" in key for key in changed)
        if is_free and dice.chance(0.5):
            keys["design"] = {"setting": "load", "bounds": ["90%", 1.1]}
        keys["design"] |= dice.some(options)
        keys["steps"] |= {"design": {}, "predict": draft.content["steps"]["predict"]}
    if dice.chance(0.3):
        output, target = dice.sample(concentrations(draft), 2)
        sampling = dice.pick(["grab", "grab" if draft.layout == "batch" else "composite"])
        candidate = {"output": output, "every": 1, "cost": 10, "sampling": sampling}
        candidate["error"] = errors(dice) | {"sigma": 0.2}
        keys["campaign"] = {"budget": 100, "candidates": {"more": candidate}}
        keys["campaign"] |= dice.some({"period": [Moment(0), Moment(2)]})
        keys["campaign"] |= dice.pick([{}, {"target": target, "scenario": scenario}])
        keys["steps"]["campaign"] = {}
