"""What the commands have left in the folder, and what a quick step says, as the page shows it."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from calib.app import curves
from calib.base.errors import collected_warnings
from calib.base.fence import permitted
from calib.base.netcdf import read_netcdf, read_tree
from calib.report.account import Account
from calib.report.page import blocks_of
from calib.steps import STEPS
from calib.store.results import Results
from calib.study import Study

_CURVES = {"validation": curves.of_validation, "prediction": curves.of_prediction}


def _shown(account: Account, blocks: Iterable[Any]) -> dict[str, Any]:
    found = blocks_of({"": list(blocks)})[""]
    return {
        "findings": [asdict(one) for one in (*account.alarms, *account.findings)],
        "tables": [asdict(block) for kind, block in found if kind == "table"],
        "pictures": [block for kind, block in found if kind == "figure"],
    }


def data_checks(study: Study) -> list[dict[str, Any]]:
    """Of the steps that need the data alone."""
    found = []
    for step in (step for step in STEPS.values() if step.reads_data_alone):
        with collected_warnings():
            account = step.tell(step.run(study, {}, None), None)  # type: ignore[arg-type]
        found.append(_shown(account, account.blocks))
    return found


def summary_of(folder: Path) -> dict[str, Any]:
    path = permitted(folder / "summary.json")
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def stored(folder: Path, study: Study, names: Iterable[str]) -> dict[str, Any]:
    """For each of these results that the folder holds: its curves, or else its own account."""

    def read(name: str) -> Any:
        path = permitted(folder / f"{name}.nc")
        return (read_tree if name == "posterior" else read_netcdf)(path) if path.is_file() else None

    steps = {step.result or name: step for name, step in STEPS.items()}
    found = {name: read(name) for name in ("posterior", *names) if name in steps}
    results = Results(study, None, read("parameters"), (), (), found)  # type: ignore[arg-type]
    told: dict[str, Any] = {}
    for name in (name for name in names if found.get(name) is not None):
        told[name] = {"curves": list(_CURVES[name](found[name]))} if name in _CURVES else {}
        # The account of a validation needs the whole run, and the report has it.
        if name != "validation":
            account = steps[name].tell(found[name], results)
            has_figure = steps[name].needs_plant and name not in _CURVES
            pictures = [x for x in account.blocks if isinstance(x, tuple)] * has_figure
            told[name] |= _shown(account, [*account.main, *pictures])
    return told
