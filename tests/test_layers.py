"""Imports point one way, between the parts of simsql and between any two of its modules."""

import ast
import graphlib
import itertools

import pytest

from helpers import ROOT

PACKAGE = ROOT / "simsql"
# A part imports none from a later line. The parts of one line may import each other, but never in a circle.
LAYERS = [
    ["_support"],
    ["_pattern", "_rules"],
    ["_plan"],
    ["_sources"],
    ["_backends"],
    ["_stored"],
    ["_answering"],
    ["_features"],
    ["_api"],
    ["_cli"],
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(node):
    """The modules, also those imported inside functions, but not those that only annotations name."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "imports are absolute"
        package = getattr(node, "module", None)
        for name in (f"{package}.{alias.name}" if package else alias.name for alias in node.names):
            yield from [each for each in (name, package) if each in MODULES][:1]
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


@pytest.fixture(scope="module")
def imports():
    return {name: set(imported(ast.parse(path.read_bytes()))) for name, path in MODULES.items()}


def require_no_circle(order):
    try:
        order.prepare()
    except graphlib.CycleError as error:
        pytest.fail(f"each of these imports the next, or lies above it: {error.args[1][::-1]}")


def test_imports_point_down_the_layers(imports):
    def part(module):
        return (*module.split("."), "__init__")[1]

    assert set(itertools.chain(*LAYERS)) <= set(map(part, MODULES))
    order = graphlib.TopologicalSorter()
    for lower, upper in itertools.pairwise(LAYERS):
        for each in upper:
            order.add(each, *lower)
    for module, others in imports.items():
        order.add(part(module), *set(map(part, others)) - {part(module)})
    require_no_circle(order)


def test_no_modules_import_each_other_in_a_circle(imports):
    require_no_circle(graphlib.TopologicalSorter(imports))
