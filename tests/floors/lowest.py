"""Print a pip requirement for the lowest declared version of each dependency."""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).parents[2] / "pyproject.toml"


def lowest(requirement: str) -> str:
    found = re.fullmatch(r"([\w.\[\]-]+)>=([\d.]+)", requirement)
    if not found:
        raise SystemExit(f'pyproject.toml: write "{requirement}" as name>=version')
    return f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    project = tomllib.loads(PROJECT.read_text("utf-8"))["project"]
    for declared in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
        # A requirement for one platform only adds an upper bound.
        if ";" not in declared:
            print(lowest(declared))
