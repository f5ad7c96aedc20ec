"""`calib.table`, on what the releases stored and on closed forms. The data are synthetic."""

import copy
import inspect
import json
import pickle
import shutil
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from plants import (
    DECAY_TANK,
    FLASK,
    ROOT,
    SETTLED,
    changed,
    measured_decay,
    no_pictures,
    revised,
    write_study,
)

import calib
from calib import lab
from calib.base.netcdf import read_netcdf
from calib.lab.common import Result
from calib.steps import STEPS
from calib.store.workspace import Workspace

RELEASES = sorted(path.parent for path in (ROOT / "tests" / "release").glob("*/results"))
pytestmark = pytest.mark.filterwarnings("ignore::calib.CalibWarning")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The last release's study of every step, run today."""
    folder = shutil.copytree(RELEASES[-1] / "studies", tmp_path_factory.mktemp("table") / "all")
    study = calib.load_study(folder / "steps.yaml")
    with no_pictures():
        return calib.run(study, folder / "out"), folder / "out"


@pytest.fixture(scope="module")
def balances(tmp_path_factory):
    """1,000 m3/d enter, 980 leave with 10 g/m3 of solids, and 20 are wasted with 3,000."""
    means = {"effluent.flow": 980, "effluent.TSS": 10, "tank.TSS": 3000}
    means |= {"influent.flow": 1000, "waste.flow": 20}
    log = pd.DataFrame(means, pd.date_range("2023-03-01", periods=61, name="date"))
    listed = {name: {"column": name, "error": "3%"} for name in means}
    content = changed(
        SETTLED,
        influent__flow="influent.flow",
        plant__waste__flow="waste.flow",
        balances={"measured": listed, "over": "month"},
    )
    path = write_study(tmp_path_factory.mktemp("balances"), content, log)
    return calib.reconcile(calib.load_study(path))


@pytest.fixture(scope="module")
def every_result(ran, balances, tmp_path_factory):
    content, log = measured_decay()
    study = calib.load_study(write_study(tmp_path_factory.mktemp("decay"), content, log))
    found = {name: ran[0].found.get(step.result or name) for name, step in STEPS.items()}
    found |= {"compare": calib.compare(ran[0].study), "improve": calib.improve(study, max_runs=1)}
    return found | {"reconcile": balances}


@pytest.mark.parametrize("name", STEPS)
def test_every_step_has_a_small_table_and_knows_its_result(every_result, name, tmp_path):
    result = every_result[name]
    assert [key for key, step in STEPS.items() if step.gave(result)] == [name]
    table = calib.table(result)
    assert len(table) < 25 and len(table.columns) <= 10 and all(table.index.names)
    assert len(table.select_dtypes("number").columns)
    result.to_netcdf(path := tmp_path / "result.nc")
    for stored in (path, str(path), xr.load_datatree(path)):
        pd.testing.assert_frame_equal(
            calib.table(stored), table, check_index_type=False, check_dtype=False
        )


@pytest.mark.parametrize("release", [*RELEASES, None], ids=lambda path: path and path.name)
def test_the_tables_of_a_results_folder_say_what_its_summary_does(release, ran):
    folder = release / "results" if release else ran[1]
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    tables = {path.stem: calib.table(path) for path in folder.glob("*.nc")}

    def agrees(name, row, *path):
        own = summary[name]
        for key in path:
            own = own[key]
        shown = tables[name].loc[row]
        assert len(shared := shown.index.intersection(own)) >= 2
        assert dict(shown[shared]) == pytest.approx({key: own[key] for key in shared})

    for name in ("fit", "posterior", "profile", "identifiability"):
        agrees(name, "k", "parameters", "k")
    agrees("validation", ("validation", "product"), "validation", "product")
    agrees("sensitivity", ("tank.B", "k"), "outputs", "tank.B", "k")
    agrees("campaign", "daily", "candidates", "daily")
    agrees("design", "monthly")
    cold, told = tables["prediction"].loc["cold"], summary["prediction"]["scenarios"]["cold"]
    assert cold.loc["effluent.B", "mean"] == told["outputs"]["effluent.B"]["mean"]["median"]
    assert cold.loc["effluent.A", "change_q975"] == told["outputs"]["effluent.A"]["change"]["q975"]
    chances = [told["limits"]["most days"]["probability"], np.nan]
    np.testing.assert_array_equal(cold["P(breaks most days)"], chances)
    whole, drawn = calib.table(folder), summary["posterior"]
    assert list(whole.index) == list(drawn["parameters"]) and whole.loc["k", "unit"] == "1/d"
    assert whole.loc["k", "value"] == summary["fit"]["parameters"]["k"]["value"]
    assert whole.loc["k", "q025"] == drawn["parameters"]["k"]["q025"]
    assert whole.loc["k", "converged"] == drawn["converged"]
    assert tables["profile"].loc["k", "value"] == pytest.approx(whole.loc["k", "value"])
    assert tables["parameters"].loc[20, "k [1/d]"] == pytest.approx(whole.loc["k", "value"])
    if release:
        assert tables["comparison"]["preferred"].idxmax() == tables["comparison"]["bic"].idxmin()


def test_a_run_gives_its_estimates_or_else_the_last_that_it_found(ran, load):
    pd.testing.assert_frame_equal(calib.table(ran[0]), calib.table(ran[1]), check_index_type=False)
    posterior = ran[0].posterior
    pd.testing.assert_frame_equal(calib.table(posterior["posterior"]), calib.table(posterior))
    assert calib.table(posterior["prior"]).loc["k", "median"] == pytest.approx(0.95, abs=0.1)
    content, log = measured_decay()
    scored = calib.run(load(changed(content, estimate=None, steps=["validate"]), log))
    assert calib.table(scored)["n"].tolist() == [40, 20]
    plain = calib.run(load(changed(DECAY_TANK, time={"end": 2})))
    np.testing.assert_allclose(calib.table(plain)["tank.A [g/m3]"], 10 / 3, rtol=1e-4)


def test_a_fit_says_what_not_to_trust(load):
    content, log = measured_decay()
    bounded = calib.fit(load(changed(content, estimate={"k": [0.9, 5]}), log))
    assert calib.table(bounded).loc["k", "remark"] == "on bound"
    stopped = calib.table(bounded.assign_attrs(converged=0))
    assert stopped.loc["k", "remark"] == "on bound, did NOT converge"


@pytest.mark.parametrize(
    ("method", "index", "unit"), [("local", "scaled", "g/m3"), ("sobol", "ST", "-")]
)
def test_each_method_of_sensitivity_has_its_own_indices_and_unit(load, method, index, unit):
    content, log = measured_decay()
    steps = {"sensitivity": {"method": method, "samples": 64}}
    row = calib.table(calib.sensitivity(load(changed(content, steps=steps), log))).loc[
        "tank.A", "k"
    ]
    assert row["unit"] == unit
    # More decay leaves less, and the only estimate explains all the variance.
    assert row[index] < 0 if method == "local" else row[index] == pytest.approx(1, abs=0.2)


def test_the_balances_end_in_the_sludge_age(balances):
    april = calib.table(balances).loc[pd.Timestamp("2023-04-01")]
    assert april.loc["waste.flow", ["unit", "measured"]].tolist() == ["m3/d", 20]
    age = 1000 * 3000 / (20 * 3000 + 980 * 10)
    assert april.loc["sludge_age", "reconciled"] == pytest.approx(age)
    assert april["passed"].all() and not april["suspect"].any()
    untested = balances.assign(
        freedom=0 * balances["freedom"], leaving=np.nan * balances["leaving"]
    )
    assert calib.table(untested)["passed"].isna().all()


def test_runs_are_over_time_and_batches_give_their_spread(load):
    flask, rates = load(changed(FLASK, time={"end": 2})), {"k": np.linspace(1, 2, 41)}
    run = calib.table(flask.simulate(outputs=["tank.A"], times=[1, 2]))
    assert run.index.name == "time [d]"
    np.testing.assert_allclose(run["tank.A [g/m3]"], 100 * np.exp([-1, -2]), rtol=1e-5)
    spread = calib.table(flask.simulate(rates, ["tank.A"], [1]))["tank.A [g/m3]"].loc[1]
    expected = {"median": 1.5, "q025": 1.975, "q975": 1.025}
    assert dict(spread) == pytest.approx({k: 100 * np.exp(-x) for k, x in expected.items()}, 1e-5)
    tank = load(DECAY_TANK)
    steady = calib.table(tank.steady_state()).loc["tank.A"]
    assert dict(steady) == {"unit": "g/m3", "value": pytest.approx(10 / 3, 1e-4)}
    spread = calib.table(tank.steady_state(rates)).loc["tank.A", list(expected)]
    assert dict(spread) == pytest.approx({k: 10 / (1 + 2 * x) for k, x in expected.items()}, 1e-4)
    two = {"a/b": {}, "warm": {"temperature": 30}}
    both = calib.table(calib.run(revised(flask, experiments=two)))["tank.A [g/m3]"]
    assert both.loc["a/b", 2] == pytest.approx(100 * np.exp(-2), rel=1e-4)
    assert both.loc["warm", 2] == pytest.approx(100 * np.exp(-2 * 1.07**10), rel=1e-4)


def test_every_laboratory_result_has_a_unit_for_each_of_its_numbers():
    kinds = {inspect.signature(getattr(lab, name)).return_annotation for name in lab.__all__}
    kinds = [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, Result)]
    assert len(kinds) == 10
    for kind in kinds:
        assert list(kind.units) == [one.name for one in fields(kind) if one.type is float]
    days = np.array([1, 2, 3, 5, 7, 10])
    found = lab.fit_bod_curve(days, 300 * (1 - np.exp(-0.3 * days)) + [1, -1] * 3)
    row = calib.table(found).loc["rate"]
    assert row["unit"] == "1/d" and row["lower"] < 0.3 < row["upper"] < 0.32


def test_a_wrong_argument_says_what_to_pass(ran, tmp_path):
    results, folder = ran
    for given, remedy in [
        (results.study, r"calib.table\(calib.fit\(study\)\)"),
        (results.reconciliation, 'add that step to the study\'s "steps"'),
        (results.fit["value"], "pass the whole result"),
        (results.fit[["value"]], "pass the result as it came"),
        (results.validation.sel(period="validation"), "pass the result as it came"),
        (results.posterior["posterior_predictive"], "pass the result as it came"),
        (xr.load_dataset(folder / "posterior.nc"), "xr.load_datatree"),
        ({"k": 1}, "this dict is no result; pass what calib.fit"),
        (tmp_path, "no results here; give the folder that a run wrote"),
        (folder / "summary.json", "no results here"),
        (tmp_path / "fit.nc", "no such file or folder"),
    ]:
        with pytest.raises(calib.InputError, match=remedy):
            calib.table(given)


def test_a_product_of_all_dimensions_is_refused_with_what_to_call_instead(ran):
    results, folder = ran
    fitted, stored = results.fit, xr.load_dataset(folder / "fit.nc")
    reused = Workspace(folder / ".calib").step(
        results.study,
        "fit",
        STEPS["fit"].digest(calib.load_study(results.study.document.path), STEPS),
        None,
    )
    copies = pickle.loads(pickle.dumps(fitted)), copy.deepcopy(fitted), fitted.compute()
    for same in (fitted, reused, read_netcdf(folder / "fit.nc"), *copies):
        xr.testing.assert_identical(same, stored)
        # Asked for the product of the dimensions alone first, lest a failure fill the memory.
        with pytest.raises(calib.InputError, match=r"use calib.table\(result\)"):
            next(iter(same.variables.values())).set_dims(dict(same.sizes))
        with pytest.raises(calib.InputError, match=r"use calib.table\(result\)"):
            same.to_dataframe()
    with pytest.raises(calib.InputError, match=r"use calib.table"):
        results.validation.isel(measurement=np.zeros(1000, int)).to_dataframe()
    assert fitted[["value", "stderr"]].to_dataframe().shape == (2, 3)
    for use in (
        lambda one: one.sel(parameter="k"),
        lambda one: one.drop_dims("parameter").isnull(),
        lambda one: one.where(one["value"] > 0.9).fillna(0),
        lambda one: one.mean("parameter"),
        lambda one: one.astype("float32"),
        lambda one: xr.concat([one, one], "plant"),
    ):
        xr.testing.assert_identical(use(fitted), use(stored))
    assert "use_calib_table" in repr(fitted) + fitted._repr_html_() and fitted.to_dict()
