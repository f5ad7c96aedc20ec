import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import pytest
from plants import ROOT

import calib
from calib.steps import STEPS

# A module may import only from its own layer and those before it.
LAYERS = [
    {"base"},
    {"tables", "kinetics"},
    {"plant", "lab", "balances"},
    {"solver"},
    {"inputs"},
    {"schema", "simulation"},
    {"study"},
    {"problem"},
    {"estimation"},
    {"rivals"},
    {"store"},
    {"report"},
    {"authoring"},
    {"steps"},
    {"app"},
    {"plots", "cli", "__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
SOURCES = sorted((ROOT / "calib").rglob("*.py"))
TELLING = {"presentation", "findings", "tables", "figures", "balances"}
SIMULATING = {"Problem", "calibration_problem", "simulate", "steady_state", "plan"}
SIMULATING |= {"run_each", "totals_of"}


def layer(path):
    return path.relative_to(ROOT / "calib").parts[0].removesuffix(".py")


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


@cache
def imports(path):
    found = [node.module for node in nodes(path) if isinstance(node, ast.ImportFrom)]
    return found + [one.name for n in nodes(path) if isinstance(n, ast.Import) for one in n.names]


def step_of(path):
    return path.parent.name if path.parent.parent.name == "steps" else None


def test_imports_point_only_backwards():
    for path in SOURCES:
        for module in imports(path):
            if module.startswith("calib."):
                assert RANK[module.split(".")[1]] <= RANK[layer(path)], f"{path}: {module}"


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those that serve type annotations alone, count too."""
    named = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in SOURCES
    }

    def needs(path):
        for node in nodes(path):
            if isinstance(node, ast.Import):
                yield from (one.name for one in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, path
                inner = (f"{node.module}.{one.name}" for one in node.names)
                yield from (name if name in named else node.module for name in inner)

    graph = {name: set(needs(path)) & named.keys() for name, path in named.items()}
    assert "calib.study.study" in graph["calib.study.load"]
    TopologicalSorter(graph).prepare()


def test_what_was_written_and_how_it_is_simulated_know_nothing_of_each_other():
    for path in SOURCES:
        other = {"schema": "calib.simulation", "simulation": "calib.schema"}.get(layer(path))
        assert not other or not [one for one in imports(path) if one.startswith(other)], path


def test_each_step_is_one_folder():
    assert set(map(step_of, SOURCES)) - {None} == set(STEPS)


@pytest.mark.parametrize("name", STEPS)
def test_three_files_at_most_name_a_step_from_outside(name):
    """Besides the list itself, and the later steps that build on this one."""
    later = list(STEPS)[list(STEPS).index(name) :]
    builders = {step_of(path) for path in SOURCES if _uses(path, name)} & set(later)
    naming = [
        path.relative_to(ROOT).as_posix()
        for path in SOURCES
        if step_of(path) not in {name, *builders} and _names(path, name)
    ]
    assert "calib/steps/__init__.py" in naming and len(naming) <= 1 + 3, naming
    assert not [one for one in naming if one.startswith("calib/study/")]


def _uses(path, name):
    return any(module.split(".")[:3] == ["calib", "steps", name] for module in imports(path))


def _names(path, name):
    """By importing it or quoting its name. A word that is not everyday English is enough."""
    text = path.read_text(encoding="utf-8")
    if name in ("campaign", "identifiability"):
        return name in text.lower()
    # These are also a batch's dimension, and the laboratory's word.
    quoted = rf'"{name}" (not )?in \S*steps' if name == "sample" else f'"{name}"'
    return _uses(path, name) or bool(re.search(quoted, text))


def test_campaign_is_named_in_three_other_files_at_most():
    assert sum(_names(path, "campaign") for path in SOURCES if step_of(path) != "campaign") <= 3


def test_a_step_imports_only_from_earlier_steps():
    for path in filter(step_of, SOURCES):
        for name in list(STEPS)[list(STEPS).index(step_of(path)) + 1 :]:
            assert not _uses(path, name), f"{path}: {name}"


def test_methods_import_no_plotting_and_presentation_never_simulates():
    for path in SOURCES:
        if layer(path) == "report" or (step_of(path) and path.stem in TELLING):
            called = {
                ast.unparse(n.func).split(".")[-1] for n in nodes(path) if isinstance(n, ast.Call)
            }
            assert not called & SIMULATING, path
    methods = "; ".join(f"calib.{name}" for name in STEPS)
    code = f"import sys, calib; {methods}; print('calib.report' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
    for path in SOURCES:
        if RANK[layer(path)] < RANK["report"] or (step_of(path) and path.stem not in TELLING):
            assert not [one for one in imports(path) if one.startswith("matplotlib")], path


def test_the_plant_and_solver_name_no_component_or_parameter():
    definition = calib.load_model("asm1_corrected").definition
    names = re.compile(rf"\b({'|'.join([*definition.components, *definition.parameters])})\b")
    for path in SOURCES:
        # The laboratory methods have fractions of their own, which share the field's names.
        in_lab = layer(path) == "lab" or path.stem in ("lab_plots", "characterisation")
        if layer(path) not in ("base", "authoring", "cli") and not in_lab:
            assert not names.search(path.read_text(encoding="utf-8")), path


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, calib.cli; print({'numpy', 'pandas', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_resolves():
    assert all(callable(getattr(calib, name)) for name in set(calib.__all__) - {"lab", "plots"})
    assert all(callable(getattr(calib.lab, name)) for name in calib.lab.__all__)
