import tomllib

from packaging.requirements import Requirement
from packaging.version import Version

from helpers import ROOT


def test_the_oldest_lock_has_the_readers_lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [project["optional-dependencies"][extra] for extra in ("delta", "remote", "gs", "s3")]
    declared = [Requirement(text) for texts in (project["dependencies"], *extras) for text in texts]
    lowest = {
        each.name: Version(bound.version)
        for each in declared
        for bound in each.specifier
        if bound.operator == ">="
    }
    locked = map(Requirement, (ROOT / ".ci" / "oldest.lock").read_text().splitlines())
    pinned = {each.name: Version(pin.version) for each in locked for pin in each.specifier}
    assert lowest == {each.name: pinned[each.name] for each in declared if each.name != "simsql"}
