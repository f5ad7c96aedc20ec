import pytest
from plants import DECAY_MODEL, ROOT

import calib
from calib import InputError


def variant(tmp_path, model, old, new):
    text = (ROOT / "models" / f"{model}.yaml").read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / "mine.yaml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "simulated", "processes"),
    [("asm1", 13, 8), ("asm1_corrected", 14, 8), ("asm2cn", 10, 5), ("ASM-CN", 10, 5)],
)
def test_sizes_are_the_papers(name, simulated, processes):
    model = calib.load_model(name)
    assert sum(c.phase != "gas" for c in model.definition.components.values()) == simulated
    assert len(model.matrix()) == processes


@pytest.mark.parametrize(
    ("model", "old", "new", "message"),
    [
        # The decay rows as the paper prints them.
        ("asm2cn", ", S_ALK: i_XB/14}", "}", '"decay of heterotrophs" does not conserve charge'),
        ("asm1", "(4.57 - Y_A)", "(4.33 - Y_A)", 'growth of autotrophs" does not conserve COD'),
        ("asm1", "i_XB - f_P*i_XP", "i_XB", '"decay of heterotrophs" does not conserve nitrogen'),
        # Right for the published yield, and for no other.
        ("asm2cn", "S_S: -1/Y_H", "S_S: -1/0.71", '"growth of heterotrophs" does not conserve'),
        ("asm2cn", "S_NH: NH4 + organic_N", "S_NH: NH4", "turns 43 g of nitrogen into 32"),
        ("asm2cn", "rate: k_h * X_S", "rate: kh * X_S", 'did you mean "k_h"'),
        ("asm2cn", "{S_S: 1, X_S: -1}", "{SS: 1, X_S: -1}", 'did you mean "S_S"'),
        ("asm2cn", "K_S: 20, ", "", "needs a value for K_S"),
        ("asm2cn", "format: 1", "format: 2", "upgrade"),
    ],
)
def test_a_faulty_model_is_refused_at_its_line(tmp_path, model, old, new, message):
    with pytest.raises(InputError, match=rf"mine.yaml:\d+: .*{message}"):
        calib.load_model(variant(tmp_path, model, old, new))


def test_an_extension_changes_only_what_it_names(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(
        "name: mine\nextends: asm2cn\nprocesses:\n"
        "  hydrolysis: {rate: k_h * sqrt(X_S)}\n  decay of autotrophs: null\n"
    )
    matrix = calib.load_model(path).matrix()
    assert list(matrix.loc["hydrolysis", ["S_S", "rate"]]) == ["1", "k_h * sqrt(X_S)"]
    assert len(matrix) == 4


def test_a_model_cannot_extend_itself(tmp_path):
    (tmp_path / "loop.yaml").write_text("name: loop\nextends: loop.yaml\n")
    with pytest.raises(InputError, match=r"loop.yaml:2: .*extend itself"):
        calib.load_model(tmp_path / "loop.yaml")


def test_a_model_from_another_package(tmp_path, monkeypatch):
    (tmp_path / "decay.yaml").write_text(DECAY_MODEL)
    (tmp_path / "their_models.py").write_text(f"DECAY = {str(tmp_path / 'decay.yaml')!r}")
    info = tmp_path / "theirs-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[calib.models]\ndecay = their_models:DECAY\nbroken = their_models:ABSENT\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert calib.load_model("decay").parameters()["k"] == 1
    with pytest.raises(InputError, match='plugin "broken"'):
        calib.load_model("broken")


def test_a_misspelt_model():
    with pytest.raises(InputError, match='did you mean "asm2cn"'):
        calib.load_model("asm2nc")
