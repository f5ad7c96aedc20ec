"""Score `calib init` on synthetic exports: python -m benchmarks.drafts [FIRST STOP] [--show]

A column is matched rightly if the study gives it its true role, wrongly if it gives it any other,
and is left otherwise. A decoy, such as a set point or a digester's flow, should be left.
"""

import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import calib
from benchmarks.made_up_exports import FLOWS, Truth, made_up
from calib.authoring.starter import write_starter
from calib.base.documents import read_document
from calib.base.units import conversion

_ROLES = {
    "plant.return_sludge.flow": "return.flow",
    "plant.waste.flow": "waste.flow",
    "plant.recycles.internal.flow": "recycle.flow",
    "plant.tanks.aerobic.DO": "aerobic.DO",
    "plant.tanks.aerobic.air.flow": "air",
    "aerobic.S_O": "aerobic.DO",
    "underflow.TSS": "return.TSS",
}
OUTCOMES = ("right", "wrong", "left")


def cited(
    content: Mapping[str, Any], key: str = ""
) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """The role, column and further keys of each place where a study may name a column."""
    for name, value in content.items():
        path = f"{key}.{name}".lstrip(".")
        role = re.sub(r"^(observations|balances\.measured)\.", "", path)
        if isinstance(value, str):
            yield _ROLES.get(role, role), value, {}
        elif isinstance(value, dict) and "column" in value:
            yield _ROLES.get(role, role), value["column"], value
        elif isinstance(value, dict) and path != "data":
            yield from cited(value, path)


def outcomes(seed: int, folder: Path) -> Iterator[tuple[str, Truth, str, bool]]:
    """Each column's name, truth and outcome, and whether it is read in a wrong unit."""
    export, path = made_up(seed), folder / f"{seed}.csv"
    export.frame.to_csv(path)
    write_starter(folder / str(seed), [path], {}, lambda _: None)
    content = read_document(folder / str(seed) / "study.yaml").content
    [entry] = content["data"].values()
    table, roles = calib.read_table(path), dict[str, list[tuple[str, str | None]]]()
    for role, column, keys in cited(content):
        # A stand-in, such as ammonium as a share of the nitrogen, is declared as one.
        if "scale" in keys and role.startswith("influent."):
            continue
        for name in re.findall("`(.*?)`", entry.get("derive", {}).get(column, "")) or [column]:
            roles.setdefault(name, []).append((role, keys.get("unit")))
    for name, truth in zip(table.columns, export.truths, strict=True):
        own = roles.get(name, [])
        if truth.role == "effluent.flow" and not any(
            x.role == "influent.flow" for x in export.truths
        ):
            own = [(truth.role, unit) for _, unit in own]
        outcome = "wrong" if any(x != truth.role for x, _ in own) else "right" if own else "left"
        unit = outcome == "right" and (own[0][1] or table.attrs["units"].get(name))
        yield name, truth, outcome, outcome == "right" and not _is_in(truth, unit or None)


def _is_in(truth: Truth, unit: str | None) -> bool:
    if truth.role == "air":  # Its scale is estimated.
        return True
    default = "m3/d" if truth.unit in FLOWS else "°C" if "°" in truth.unit else "mg/L"
    return conversion(unit or default, default) == conversion(truth.unit, default)


def tally(seeds: Iterable[int], folder: Path, show: bool = False) -> dict[str, Counter[str]]:
    """The counts of each outcome: of all columns, and by language and style."""
    counts: dict[str, Counter[str]] = {}
    for seed in seeds:
        export = made_up(seed)
        for name, truth, outcome, is_misread in outcomes(seed, folder):
            kind = outcome if truth.role else f"decoy {outcome}"
            for group in ("all", export.language, export.style):
                counts.setdefault(group, Counter()).update([kind, *["unit"] * is_misread])
            if show and (is_misread or kind not in ("right", "decoy left")):
                print(seed, "unit" if is_misread else kind, truth.role, name, sep="\t")
    return counts


def main() -> None:
    first, stop = [int(one) for one in sys.argv[1:] if one.isdigit()] or (560, 840)
    with tempfile.TemporaryDirectory() as folder:
        counts = tally(range(first, stop), Path(folder), "--show" in sys.argv)
    print("SYNTHETIC    columns   right   wrong    left  wrong unit   decoys    used")
    for group, own in sorted(counts.items(), key=lambda one: (one[0] != "all", len(one[0]) > 2)):
        total, decoys = sum(own[one] for one in OUTCOMES), own["decoy left"] + own["decoy wrong"]
        shares = "".join(f"{own[one] / total:8.1%}" for one in OUTCOMES)
        rest = f"{own['unit'] / total:12.1%}{decoys:9}{own['decoy wrong'] / decoys:8.1%}"
        print(f"{group:12}{total:8}{shares}{rest}")


if __name__ == "__main__":
    main()
