"""Imports between the parts of simsql point one way."""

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
PARTS = {path.stem for path in PACKAGE.iterdir()} - {"__pycache__"}


def imported_parts(node):
    """Also those imported inside functions, but not those that only annotations name."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "imports are absolute"
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for package, *inside in ((prefix + alias.name).split(".") for alias in node.names):
            if package == "simsql":
                yield inside[0] if inside and inside[0] in PARTS else "__init__"
    for child in ast.iter_child_nodes(node):
        yield from imported_parts(child)


def test_imports_point_down_the_layers_and_never_go_round():
    assert set(itertools.chain(*LAYERS)) <= PARTS
    order = graphlib.TopologicalSorter()
    for lower, upper in itertools.pairwise(LAYERS):
        for part in upper:
            order.add(part, *lower)
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        order.add(part, *set(imported_parts(ast.parse(path.read_bytes()))) - {part})
    try:
        order.prepare()
    except graphlib.CycleError as error:
        pytest.fail(f"each of these imports the next, or lies above it: {error.args[1][::-1]}")
