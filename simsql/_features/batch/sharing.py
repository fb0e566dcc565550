"""One scan of the edges for all the patterns of a batch."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern.shape import MAX_EDGES, MAX_NODES, Edge, Node, Reduced, Shape
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._rules.model import Clause, Rules
from simsql._support import sql
from simsql._support.database import Stored

# The steps that read `edge` only for some patterns, or only to pass it on.
_SPARING_READERS = {"linkable", "every_node", "hop"}


@dataclass(frozen=True)
class SharedScan:
    inputs: dict[str, exp.Query]
    """To read in place of the graph's own `node` and `edge`."""
    sieved: Stored | None

    def applied_to(self, program: Program) -> Program:
        rules = program.rules
        if self.sieved:
            linkable = rules.steps["linkable"]
            clause = Clause(self.sieved.select(), linkable.place)
            steps = {**rules.steps, "linkable": replace(linkable, clauses=(clause,))}
            rules = Rules(rules.name, steps, rules.minimizes, rules.built_in)
        return replace(program, rules=rules, inputs={**program.inputs, **self.inputs})


@contextmanager
def shared_scan(dataset: Dataset, rules: Rules, shapes: Sequence[Shape]) -> Iterator[SharedScan]:
    """Keep the edges between candidates of some pattern edge; and all edges, if some pattern needs more."""
    tables = inputs.graph_inputs(dataset.catalog, shapes)
    side_by_side = _side_by_side(shapes) if rules.built_in else None
    with dataset.database.scratch(dataset.catalog.objects) as scratch:
        tables["node"] = scratch.store("node", tables["node"]).select()
        if side_by_side is None or _needs_every_edge(rules, shapes):
            tables["edge"] = scratch.store("edge", tables["edge"]).select()
        sieved = None
        if side_by_side:
            sieve = Program.build(
                library.built_in("physical/sieve"), Reduced.unchanged(side_by_side), dataset.catalog
            )
            with dataset.evaluating(replace(sieve, inputs={**sieve.inputs, **tables})) as evaluator:
                sieved = scratch.store(
                    "sieved", evaluator.resolve(sql.query("SELECT * EXCLUDE (word, ways) FROM hit"))
                )
        yield SharedScan(tables, sieved)


def _needs_every_edge(rules: Rules, shapes: Sequence[Shape]) -> bool:
    readers = {step.name for step in rules.steps.values() if "edge" in step.reads}
    return not readers <= _SPARING_READERS or any(
        any(edge.is_walk for edge in shape.edges) or not all(node.labels for node in shape.nodes)
        for shape in shapes
    )


def _side_by_side(shapes: Sequence[Shape]) -> Shape | None:
    """One pattern with an edge like each one-hop edge of `shapes`, unless that is past the limits.

    Conditions are left out, so that a faulty one fails only its own pattern.
    """
    numbers: dict[tuple[str, ...], int] = {}
    edges: dict[Edge, None] = {}
    for shape in shapes:
        for edge in shape.edges:
            if not edge.is_walk:
                ends = (
                    numbers.setdefault(shape.nodes[u].labels, len(numbers))
                    for u in (edge.source, edge.target)
                )
                edges[Edge(next(ends), next(ends), edge.labels, directed=edge.directed)] = None
    if not edges or len(numbers) > MAX_NODES or len(edges) > MAX_EDGES:
        return None
    return Shape(tuple(Node(str(number), labels) for labels, number in numbers.items()), tuple(edges))
