import ast
import re
import subprocess
import sys

from plants import ROOT

import calib

# A module may import only from its own layer and those before it.
LAYERS = [
    {"errors", "storage", "encoding", "units", "documents", "records", "netcdf", "wording", "jit"},
    {"tables", "kinetics"},
    {"plant", "quality", "lab"},
    {"solver"},
    {"inputs"},
    {"study"},
    {"problem"},
    {"methods"},
    {"results"},
    {"report"},
    {"pipeline", "plots"},
    {"cli", "__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
SOURCES = sorted((ROOT / "calib").rglob("*.py"))


def test_imports_point_only_backwards():
    for path in SOURCES:
        own = path.relative_to(ROOT / "calib").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("calib."):
                assert RANK[node.module.split(".")[1]] <= RANK[own], f"{path}: {node.module}"


def test_the_plant_and_solver_name_no_component_or_parameter():
    definition = calib.load_model("asm1_corrected").definition
    names = re.compile(rf"\b({'|'.join([*definition.components, *definition.parameters])})\b")
    for path in SOURCES:
        # The laboratory methods have fractions of their own, which share the field's names.
        in_lab = path.parent.name == "lab" or path.stem in (
            "lab_plots",
            "characterisation",
            "starter",
        )
        if RANK["tables"] <= RANK.get(path.parent.name, 0) <= RANK["report"] and not in_lab:
            assert not names.search(path.read_text(encoding="utf-8")), path


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, calib.cli; print({'numpy', 'pandas', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_resolves():
    assert all(callable(getattr(calib, name)) for name in set(calib.__all__) - {"lab", "plots"})
    assert all(callable(getattr(calib.lab, name)) for name in calib.lab.__all__)
