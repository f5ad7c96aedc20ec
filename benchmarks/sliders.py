"""From a slider's move to the redrawn plots in `calib app`, on Tilburg, beside two bare runs.

Run it as `python -m benchmarks.sliders [--data-dir DIR]`. It needs Chromium.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from itertools import cycle
from pathlib import Path

from playwright.sync_api import sync_playwright

import calib
from benchmarks.common import interleaved
from benchmarks.tilburg import STUDY
from calib.problem import calibration_problem

# The frame after the one that the plots were changed in has been painted.
MOVE = """(place) => new Promise((done) => {
  const painted = () => requestAnimationFrame(() => setTimeout(done));
  document.addEventListener("calib:redrawn", painted, {once: true});
  const slider = document.querySelector('input[type=range][aria-label="mu_A"]');
  slider.value = place;
  slider.dispatchEvent(new Event("input"));
})"""
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", help="to avoid the download")
    given = parser.parse_args()
    study = calib.load_study(STUDY, given.data_dir)
    slow = study.changed({"solver": {"method": "cvodes", "rtol": 1e-3}})
    runs = {
        name: partial(problem.predict_one, problem.space.start)
        for name, own in {"a bare run": study, "CVODES": slow}.items()
        for problem in [calibration_problem(own)]
    }
    with tempfile.TemporaryDirectory() as home, sync_playwright() as driver:
        study.save((folder := Path(home) / "tilburg") / "study.yaml")
        command = [sys.executable, "-m", "calib", "app", str(folder), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(line for line in server.stdout or () if line.startswith("http"))
                browser = driver.chromium.launch(
                    executable_path=shutil.which("chromium"), args=FLAGS
                )
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(f"{address.strip()}#check")
                page.wait_for_selector('body[data-busy="0"] .slider', timeout=300_000)
                places = cycle(range(250, 290, 4))
                times = interleaved(
                    {"slider": lambda: page.evaluate(MOVE, next(places)), **runs}, 15
                )
            finally:
                server.terminate()
    for name, seconds in times.items():
        print(f"{name:12}{1000 * seconds:7.0f} ms, {seconds / times['CVODES']:.3f} of CVODES")


if __name__ == "__main__":
    main()
