import os
import shutil
import subprocess
import sys
import zipfile

from plants import ONE_TANK, ROOT, command, write_study
from serving import serving


def test_the_wheel_is_whole_and_runs_beside_a_users_own_models_folder(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)

    folders = {"calib": "calib", "models": "calib_models", "studies": "calib_studies"}
    assert {path.name for path in site.iterdir() if "-" not in path.name} == set(folders.values())
    for ours, theirs in folders.items():
        for path in (ROOT / ours).rglob("*.*"):
            if "__pycache__" not in path.parts:
                assert (site / theirs / path.relative_to(ROOT / ours)).exists(), path

    (home / "models").mkdir(parents=True)
    (home / "models" / "__init__.py").write_text("raise SystemExit('the wrong models')")
    (home / "models" / "mine.yaml").write_text("name: mine\nextends: asm2cn\n")
    study = write_study(home, ONE_TANK | {"model": "models/mine.yaml", "solver": "cvodes"})
    installed = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}
    done = command("run", study, "--out", "out", **installed)
    assert done.returncode == 0, done.stderr
    assert (home / "out" / "report.html").is_file()
    where = [sys.executable, "-c", "import calib; print(calib.__file__)"]
    found = subprocess.run(where, capture_output=True, text=True, check=True, **installed)
    assert found.stdout.startswith(str(site)), "ran another copy"
    with serving(tmp_path / "empty", site) as app:
        assert b"main.js" in app.request("GET", "/")[1]
        assert all(app.request("GET", f"/static/{x}")[0] == 200 for x in ("main.js", "plotly.js"))
        assert not app.change("example", name="tutorial")["mistakes"]
