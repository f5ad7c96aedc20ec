"""What a release promises, found through its public interface alone.

To pin a release, put its models and studies in a folder of `tests/release`, install that commit,
and run `python tests/support/promises.py FOLDER`. Nothing in such a folder is ever edited.
"""

import dataclasses
import inspect
import io
import json
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path

import typer

import calib
from calib.cli import app, main

STEADY = {
    "equipment": "effluent.TN",
    "laboratory": "effluent.TN",
    "phosphorus": "effluent.TP",
    "lanes": "effluent.TP",
}


def run(*arguments):
    with redirect_stdout(io.StringIO()) as said:
        try:
            main([*map(str, arguments)])
        except SystemExit as end:
            assert not end.code, said.getvalue()
    return said.getvalue()


def signatures():
    """For each public function and method: [name, kind, default] of each argument."""
    study = calib.load_study(Path(__file__).parents[1] / "release/0eb4e13/studies/steps.yaml")
    found = {name: getattr(calib, name) for name in calib.__all__}
    for module in ("lab", "plots"):
        own = getattr(calib, module)
        found |= {f"{module}.{name}": getattr(own, name) for name in own.__all__}
    found |= {f"study.{name}": getattr(study, name) for name in ("simulate", "steady_state")}
    found |= {f"model.{name}": getattr(study.model, name) for name in ("matrix", "parameters")}
    return {
        name: [
            [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
            for one in inspect.signature(function).parameters.values()
        ]
        for name, function in found.items()
        if inspect.isroutine(function)
    }


def lab_fields():
    """The attributes of what each laboratory method returns."""
    kinds = {
        name: inspect.signature(getattr(calib.lab, name)).return_annotation
        for name in calib.lab.__all__
    }
    return [
        f"{name}.{field.name}"
        for name, kind in kinds.items()
        if dataclasses.is_dataclass(kind)
        for field in dataclasses.fields(kind)
    ]


def commands(command=None, name="calib"):
    """For each command: its flags and numbered arguments, and whether each is required."""
    command = command or typer.main.get_command(app)
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    own = {f"argument {i + 1}": one.required for i, one in enumerate(arguments)}
    own |= {
        flag: one.required for one in command.params if one not in arguments for flag in one.opts
    }
    found = {name: own}
    for word, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{name} {word}")
    return found


def study_keys():
    """Every key of `calib schema` by its path, with * for a user's name, and every choice."""
    schema = json.loads(run("schema"))

    def below(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        yield from (f"{path}={choice}" for choice in node.get("enum", ()))
        for key, own in node.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from below(own, f"{path}.{key}")
        for own in node.get("anyOf", ()):
            yield from below(own, path)
        for key in ("items", "additionalProperties"):
            if isinstance(node.get(key), dict):
                yield from below(node[key], f"{path}.*")

    return sorted({path[1:] for path in below(schema, "")})


def record(folder):
    studies, results = folder / "studies", folder / "results"
    run("run", studies / "steps.yaml", "--out", results)
    run("compare", studies / "steps.yaml", "--out", results)
    shutil.rmtree(results / ".calib")
    # They hold the plotting library, and nothing reads them.
    for page in results.glob("*.html"):
        page.unlink()
    run("parameters", "asm1", "bsm1", "-t", "10,15,20", "--out", folder / "asm1.nc")
    run("run", studies / "units.yaml", "--out", folder / "units")
    shutil.rmtree(folder / "units" / ".calib")
    (folder / "units" / "report.html").unlink()
    loaded = {name: calib.load_study(studies / f"{name}.yaml") for name in STEADY}
    promises = {
        "names": calib.__all__,
        "signatures": signatures(),
        "lab_fields": lab_fields(),
        "commands": commands(),
        "study_keys": study_keys(),
        "models": {
            path.stem: calib.load_model(path).matrix().shape
            for path in sorted((folder / "models").glob("*.yaml"))
        },
        "studies": {
            name: {
                "numbers": study.numbers,
                "outputs": study.outputs,
                "steady": study.steady_state(outputs=[STEADY[name]])[STEADY[name]].item(),
            }
            for name, study in loaded.items()
        },
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in promises.items()]
    (folder / "promises.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
