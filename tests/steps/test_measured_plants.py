"""What the defaults give on measured plants. The data are third parties'."""

import numpy as np
import pytest
from plants import ROOT, changed, revised, write_study
from ruamel.yaml import YAML

import calib

pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")


@pytest.mark.soak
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


@pytest.mark.soak
@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_superiors_basins_go_out_of_service_in_turn(shared, tmp_path):
    """The periods are those in which the log has no MLSS for a basin."""
    content = YAML(typ="safe").load(shared / "studies/superior_newcomer.yaml")
    away = {"east": ["2019-12-12", "2020-01-16"], "west": ["2020-02-24", "2020-04-13"]}
    plant = content["plant"] | {"tanks": {}, "lanes": {}, "recycles": {}}
    for side, period in away.items():
        first, last = f"anoxic_{side}", f"aerobic_{side}"
        plant["tanks"][first] = {"volume": 572, "out_of_service": [*period]}
        plant["tanks"][last] = {"volume": 1145, "DO": 2, "out_of_service": [*period]}
        plant["lanes"][side] = {"tanks": [first, last], "share": 0.5}
        plant["recycles"][f"back_{side}"] = {"from": last, "to": first, "ratio": 2}
    content = changed(content, plant=plant, estimate=["mu_A"], steps=["fit"])
    content["observations"]["aerobic_east.TSS"] = content["observations"].pop("aerobic.TSS")
    study = calib.load_study(write_study(tmp_path, content), shared / "data/superior")
    run = study.simulate(calib.fit(study), times=["2019-11-01", "2020-01-05", "2020-03-20"])
    assert run["east.share"].values == pytest.approx([0.5, 0, 1], abs=1e-6)
    assert run["plant.volume"].values == pytest.approx([3434, 1717, 1717], rel=0.002)
