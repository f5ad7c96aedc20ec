"""Other CPUs, and caches in every state."""

import ctypes
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import llvmlite.binding as llvm
import numpy as np
import pytest
from plants import DECAY_TANK, ROOT, TWO_TANKS, changed, daily_log, write_study

from calib.solver import code_cache, machine, stages

LAYERED = changed(
    TWO_TANKS, plant__settler={"type": "takacs", "area": 2500, "height": 4, "layers": 3}
)
VALUES = {"mu_A": np.linspace(0.4, 1, 11)}


@pytest.mark.parametrize("lanes", ["2", "4", "8"])
def test_every_width_gives_the_same_bits(load, monkeypatch, lanes):
    expected = load(LAYERED, daily_log(5)).simulate(VALUES)
    monkeypatch.setenv("CALIB_LANES", lanes)
    assert machine.host_target().lanes == int(lanes)
    assert load(LAYERED, daily_log(5)).simulate(VALUES).equals(expected)


def test_a_cpu_without_avx_or_fma(load, monkeypatch):
    content = changed(LAYERED, solver__rtol=1e-6)
    expected = load(content, daily_log(5)).simulate(VALUES).to_dataarray()
    monkeypatch.setenv("CALIB_CPU", "generic")
    assert machine.host_target().lanes == 2
    run = load(content, daily_log(5)).simulate(VALUES).to_dataarray()
    np.testing.assert_allclose(run, expected, rtol=1e-4, atol=1e-6)


HARNESS = """
#include <stdio.h>
void prepare(double*, double*, double*), step(double*, double*, double*);
static double work[20000], numbers[1000], start[1000], end[1000];
int main(void) {
    if (!fread(numbers, 8, 1000, stdin) || !fread(start, 8, 1000, stdin)) return 1;
    prepare(work, numbers, numbers);
    step(work, start, end);
    return !fwrite(end, 8, 1000, stdout);
}
"""


def test_a_step_on_arm(load, tmp_path):
    simulator = load(LAYERED, daily_log(5)).simulator
    program, host = stages.step_program(simulator.system), replace(machine.host_target(), lanes=2)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    arm = machine.Target("aarch64-unknown-linux-gnu", "generic", "+neon", 2)
    code = machine.compile_program(program, arm)[8:]
    assert int.from_bytes(code[18:20], "little") == 183, "not an AArch64 object file"
    if not (shutil.which("qemu-aarch64") and shutil.which("aarch64-linux-gnu-gcc")):
        pytest.skip("running ARM code needs qemu-aarch64 and aarch64-linux-gnu-gcc")
    (tmp_path / "step.o").write_bytes(code)
    (tmp_path / "main.c").write_text(HARNESS)
    # Without libm: the code must call nothing.
    subprocess.run(
        ["aarch64-linux-gnu-gcc", "-static", "main.c", "step.o"], cwd=tmp_path, check=True
    )

    size, means = len(simulator.system.names), simulator.timeline.means
    states = np.random.default_rng(0).uniform(1, 300, (size, 2))
    numbers, start, end = np.zeros((3, 500, 2))
    settings = [*simulator.settings.rows({})[0], 1e-2, 1e-2, 1e-2, 1, 1]
    numbers[: len(settings)] = np.array(settings)[:, None]
    rest = np.array([*means, *(0.1 * means), 1, 1e-3])
    start[: size + len(rest)] = np.vstack([states, np.tile(rest[:, None], 2)])
    emulated = subprocess.check_output(
        ["qemu-aarch64", tmp_path / "a.out"], input=numbers.tobytes() + start.tobytes()
    )
    library = machine.Library(
        host, simulator.system.function(simulator.system.derivative), stages.STEP, lambda: program
    )
    work = np.zeros((library.workspace_rows, 2))
    for address, source in zip(library.addresses, (numbers, start), strict=True):
        ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(address)(
            work.ctypes.data, source.ctypes.data, end.ctypes.data
        )
    assert np.isfinite(end).all() and end[:size].all()
    np.testing.assert_allclose(np.frombuffer(emulated).reshape(500, 2), end, rtol=1e-9)


@pytest.fixture
def compilations(tmp_path, monkeypatch, load):
    """How many compilations one correct run takes, in a cache of its own."""
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "cache"))
    compile_program = machine.compile_program

    def count(volume=200):
        calls = []
        monkeypatch.setattr(
            machine, "compile_program", lambda *a: calls.append(a) or compile_program(*a)
        )
        state = load(changed(DECAY_TANK, plant__tanks__tank__volume=volume)).steady_state()
        assert state["tank.A"] == pytest.approx(10 / (1 + volume / 100))
        return len(calls)

    return count


def test_code_is_reused_for_other_numbers_and_not_after_an_upgrade(compilations, monkeypatch):
    assert [compilations(), compilations(volume=50)] == [2, 0]
    monkeypatch.setattr(machine, "source_digest", lambda folder: "another release")
    assert compilations() == 2


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "swapped", "writable by all"])
def test_a_damaged_cache_is_mended(compilations, tmp_path, damage):
    if damage == "writable by all" and os.name == "nt":
        pytest.skip("Windows has no such file mode")
    compilations()
    files = {path: path.read_bytes() for path in tmp_path.glob("cache/compiled/*")}
    for (path, code), other in zip(files.items(), reversed(files.values()), strict=True):
        flipped = code[:200] + bytes([code[200] ^ 1]) + code[201:]
        path.write_bytes(
            {"empty": b"", "cut": code[:-9], "flipped": flipped, "swapped": other}.get(damage, code)
        )
        path.chmod(0o666 if damage == "writable by all" else 0o644)
    assert [compilations(), compilations()] == [2, 0]


def test_a_cache_that_cannot_be_written(compilations, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert [compilations(), compilations()] == [2, 2]


def test_the_cache_does_not_grow_without_end(tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(code_cache, "MOST_FILES", 3)
    for key in "abcde":
        code_cache.write(key, b"code")
    assert len(list(tmp_path.glob("compiled/*"))) == 3


def test_processes_that_share_caches_and_find_numbas_damaged(tmp_path):
    script = (
        "import calib, sys; print(float(calib.load_study(sys.argv[1]).steady_state()['tank.A']))"
    )
    caches = {"CALIB_CACHE_DIR": str(tmp_path / "ours"), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    arguments = [sys.executable, "-c", script, write_study(tmp_path, DECAY_TANK)]

    def run_at_once(count):
        options = {"env": os.environ | caches, "stdout": subprocess.PIPE, "cwd": ROOT}
        started = [subprocess.Popen(arguments, **options) for _ in range(count)]
        return [float(process.communicate()[0]) for process in started]

    assert run_at_once(2) == pytest.approx([10 / 3] * 2)
    damaged = [path.write_bytes(b"rubbish") for path in tmp_path.glob("numba/*/*.nb?")]
    assert damaged and run_at_once(1) == pytest.approx([10 / 3])
