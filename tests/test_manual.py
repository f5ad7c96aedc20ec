"""The manual's examples, run as they are printed."""

import json
import re
import shlex
import shutil
from pathlib import Path

import jsonschema
import nbclient
import nbformat
import pytest
import xarray as xr
from plants import ROOT, SHANGHAI, SMALL, changed, write_study
from ruamel.yaml import YAML

import calib
from calib.base.documents import read_document
from calib.cli import main
from calib.schema.editors import study_schema
from calib.steps.compare.alternatives import alternatives
from calib.steps.loading import form

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SHANGHAI.with_name("synthetic.csv"), "log.csv")
    return tmp_path


def follow(page):
    """Do as the page says, in its order. The keys of a block replace those of study.yaml."""
    text, path, yaml = (ROOT / page).read_text(encoding="utf-8"), Path("study.yaml"), YAML()
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "yaml":
            study = yaml.load(path) if path.exists() else {}
            yaml.dump({**study, **yaml.load(code)}, path)
        elif language == "python":
            exec(code, {})
        for line in (line for line in code.splitlines() if line.startswith("calib ")):
            with pytest.raises(SystemExit, match=r"^0$"):
                main(shlex.split(line, comments=True)[1:])


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
@pytest.mark.usefixtures("without_pictures")
def test_the_readme_leads_to_a_validated_model(folder):
    follow("README.md")
    [results] = folder.glob("results/*")
    ammonium = summary_in(results)["validation"]["validation"]["effluent.NH4"]
    assert ammonium["rmse"] < ammonium["rmse_start"]


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
@pytest.mark.usefixtures("without_pictures")
def test_the_tutorial_finds_the_truth_of_its_plant(folder):
    """That of studies/tutorial/make_data.py, in spite of a wastage meter that is 30 % off."""
    follow("docs/guides/tutorial.md")
    for name in ("steady", "dynamic"):
        fitted = xr.load_dataset(folder / name / "fit.nc")["value"]
        assert fitted.sel(parameter="influent.fractions.X_I") == pytest.approx(0.2, abs=0.02)
        assert fitted.sel(parameter="mu_A") == pytest.approx(0.65, abs=0.04)
    assert xr.load_dataset(folder / "capacity/design.nc").attrs["binding"] == "ammonium"
    assert (folder / "capacity/results.xlsx").is_file()


def test_the_tutorial_shows_the_study_that_is_shipped():
    yaml = YAML(typ="safe")
    shown = yaml.load("".join(blocks("docs/guides/tutorial.md", "yaml")[:2]))
    assert shown == yaml.load(ROOT / "studies/tutorial/study.yaml")


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_the_decisions_page_fits_the_readme_study(folder):
    text = blocks("README.md", "yaml")[0] + "".join(blocks("docs/guides/decisions.md", "yaml")[:-1])
    (folder / "study.yaml").write_text(text + "steps: {predict: {draws: 20}}\n", encoding="utf-8")
    means = calib.predict(calib.load_study("study.yaml"))["mean"].sel(quantile=0.5)
    means = means.sel(output="effluent.NH4")
    assert means.sel(scenario="winter") > means.sel(scenario="base")


def test_the_five_lines_on_capacity_get_an_answer(folder):
    lanes = {"east": {"tanks": ["a"], "share": 0.5}, "west": {"tanks": ["b"], "share": 0.5}}
    tanks = {name: {"volume": 1000, "DO": 2} for name in "ab"}
    content = changed(SMALL, plant__tanks=tanks, plant__lanes=lanes, plant__settler__area=50)
    path = write_study(folder, changed(content, plant__waste__srt=25))
    lines = blocks("docs/guides/decisions.md", "yaml")[-1]
    path.write_text(path.read_text(encoding="utf-8") + lines, encoding="utf-8")
    answer = calib.design(calib.load_study(path))
    assert len(lines.splitlines()) == 5 and answer.attrs["binding"] == "clarifier"
    assert answer["level"].sel(setting=answer["value"])[1] == pytest.approx(6, rel=0.01)


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_the_comparing_page_fits_the_readme_study(folder):
    text = blocks("README.md", "yaml")[0] + "".join(blocks("docs/guides/comparing.md", "yaml"))
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    study = calib.load_study("study.yaml")
    assert [one.model.name for one in alternatives([study]).values()] == ["asm1", "asm3", "asm1"]
    assert calib.campaign(study)["proposed_width"] < 1


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_the_python_guide_saves_a_study(folder):
    follow("docs/guides/python.md")
    assert calib.load_study("older/study.yaml").numbers["plant.waste.srt"] == 15


def test_the_guide_to_a_simulator_prints_the_certified_values(capsys):
    follow("docs/guides/own-simulator.md")
    printed = capsys.readouterr().out
    assert all(number in printed for number in ("213.8", "12.35", "0.5472", "0.104"))


def test_the_notebook_runs_and_shows_its_results(folder):
    notebook = nbformat.read(ROOT / "examples/calibration.ipynb", 4)
    check = "_, young, old = prediction['probability'].values; assert young > 0.9 > old"
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    nbclient.execute(notebook)
    outputs = [one for cell in notebook.cells for one in cell.get("outputs", [])]
    shown = [one["data"] for one in outputs if one["output_type"] == "execute_result"]
    assert any("<figure>" in one.get("text/html", "") for one in shown)
    assert any("image/png" in one for one in shown)


def test_the_example_model_loads(folder):
    (folder / "mine.yaml").write_text(
        blocks("docs/reference/models.md", "yaml")[0], encoding="utf-8"
    )
    warm = calib.load_model("mine.yaml").parameters(temperature=30)
    assert warm["mu"].item() == pytest.approx(4 * 1.07**10)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.fixture(scope="module")
def validator():
    schema = study_schema(form())
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


def test_the_schema_admits_every_shipped_study_and_example(folder, validator):
    paths = list(ROOT.glob("studies/*/study.yaml"))
    for page in (
        "README.md",
        "docs/guides/tutorial.md",
        "docs/reference/study.md",
        "docs/guides/balances.md",
        "docs/guides/decisions.md",
        "docs/guides/verdicts.md",
        "docs/guides/comparing.md",
        "docs/guides/steady.md",
    ):
        for text in blocks(page, "yaml"):
            if not text.startswith(("controllers:", "estimate:")):
                paths.append(folder / f"{len(paths)}.yaml")
                paths[-1].write_text(text, encoding="utf-8")
    for path in paths:
        validator.validate(read_document(path).content)


@pytest.mark.parametrize(
    "study", [{"modle": "asm1"}, {"plant": {"tanks": {"a": {"volum": 1}}}}, {"seed": [1]}]
)
def test_the_schema_refuses_mistakes(study, validator):
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(study)
