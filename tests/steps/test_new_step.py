"""A whole step in one file, which the engine learns of through the list alone."""

import json

import pytest
import xarray as xr
from plants import changed, measured_decay, write_study
from sheets import column, opened

import calib
from calib.base.wording import Finding, TextTable, figure
from calib.cli import main
from calib.report.account import Account
from calib.steps import STEPS
from calib.steps.fit import AfterFit
from calib.study import Options


class PeakOptions(Options):
    output: str = "tank.A"

    def check(self, study):
        study.document.require(("steps", "peak", "output"), self.output, study.outputs, "output")


class Peak(AfterFit):
    name, options, runs = "peak", PeakOptions, "if named"

    def run(self, study, found, progress):
        output = PeakOptions.of(study).output
        return xr.Dataset({"value": study.simulate(found["fit"], [output])[output].max()})

    def tell(self, result, results):
        value = result["value"].item()
        table = TextTable("Highest", ["Value"], [[figure(value, 2)]])
        return Account("The peak", {"peak": value}, [Finding(f"It peaks at {value:.1f}.")], [table])


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(STEPS, "peak", Peak())


def test_it_runs_after_what_it_needs_and_is_told_saved_and_reused(load, tmp_path, capsys):
    content, table = measured_decay()
    path = write_study(tmp_path, changed(content, steps={"peak": {"output": "tank.B"}}), table)
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(path), "--out", str(tmp_path)])
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["peak"] == pytest.approx(10 - 10 / (1 + 2 * 0.8), rel=0.01)
    assert {"peak.nc", "fit.nc"} <= set(summary["files"])
    for told in (capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "It peaks at 6.2." in told and "Highest" in told
    assert column(opened(tmp_path)["The peak"], "Value") == pytest.approx([summary["peak"]])
    again = calib.run(calib.load_study(path), tmp_path)
    assert again.reused == ("fit", "peak") and again.peak["value"] == summary["peak"]
    assert calib.run(load(changed(content, steps=["peak"]), table), tmp_path).reused == ("fit",)


def test_its_options_are_checked_at_their_line_and_offered_to_editors(load, capsys):
    content, table = measured_decay()
    for options, message in (({"outptu": 1}, 'mean "output"'), ({"output": "x"}, 'no output "x"')):
        with pytest.raises(calib.InputError, match=rf"study.yaml:\d+: .*{message}"):
            load(changed(content, steps={"peak": options}), table)
    assert "peak" not in load(content, table).steps
    with pytest.raises(SystemExit, match="0"):
        main(["schema"])
    assert "peak" in json.loads(capsys.readouterr().out)["$defs"]["Steps"]["properties"]
