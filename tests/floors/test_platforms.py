import tomllib

import pytest
from packaging.requirements import Requirement
from plants import ROOT


@pytest.mark.parametrize(
    ("name", "last", "next_one"), [("llvmlite", "0.45.1", "0.46.0"), ("numba", "0.62.1", "0.63.0")]
)
def test_an_intel_mac_gets_the_last_versions_that_have_its_wheels(name, last, next_one):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    own = [one for one in map(Requirement, declared["dependencies"]) if one.name == name]

    def allows(version, machine):
        platform = {"sys_platform": "darwin", "platform_machine": machine}
        return all(
            version in x.specifier for x in own if not x.marker or x.marker.evaluate(platform)
        )

    assert allows(last, "x86_64") and not allows(next_one, "x86_64")
    assert allows(next_one, "arm64")
