"""What the defaults give on measured plants. The data are third parties'."""

import numpy as np
import pytest
from plants import ROOT, revised

import calib

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")


@pytest.mark.parametrize(
    "path",
    [
        "cases/level_lost/study.yaml",
        "studies/tilburg_newcomer.yaml",
        "studies/superior_newcomer.yaml",
        "studies/henan.yaml",
        ROOT / "studies/calumet/study.yaml",
    ],
    ids=["level_lost", "tilburg", "superior", "henan", "calumet"],
)
def test_the_default_fit_keeps_the_levels(shared, path):
    study = calib.load_study(shared / path, shared / "data/calumet")
    study = revised(study, steps={"fit": {"starts": 1}})
    independent = {
        name: own | {"error": own.get("error", {}) | {"autocorrelation": False}}
        for name, own in study.document.content["observations"].items()
    }
    ratios = calib.fit(study)["rmse"] / calib.fit(revised(study, observations=independent))["rmse"]
    assert np.exp(np.log(ratios).mean()) <= 1.1 and ratios.max() <= 1.5


def test_tilburg_has_skill_from_its_untouched_files(shared):
    study = calib.load_study(ROOT / "studies/tilburg/study.yaml", shared / "data/tilburg")
    quick = {
        "fit": {"starts": 1},
        "validate": {"horizons": ["1 h", "1 d"], "folds": 0, "draws": 200},
    }
    scores = calib.validate(revised(study, steps=quick)).sel(period="validation")
    ratios, ammonium = scores["rmse"] / scores["rmse_mean"], scores.sel(output="ammonium")
    assert ratios.sel(output="ammonium") <= 0.75 and np.exp(np.log(ratios).mean()) <= 0.82
    assert scores["coverage95"].min() >= 0.85 and scores["coverage95"].max() <= 0.99
    assert np.exp(np.log(scores["crps"] / scores["crps_climate"]).mean()) < 0.9
    assert (ammonium["ahead_rmse"] < ammonium["ahead_rmse_persistence"]).all()
