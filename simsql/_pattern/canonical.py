"""Keys that are equal for parts of a question that ask the same, whatever their names and their order."""

from collections.abc import Callable, Sequence

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.references import Kind, Reference, reference, subpattern_number
from simsql._pattern.shape import Edge, Node, Shape, Subpattern

Naming = Callable[[Reference], str]
"""What to call the node, edge or argument that a leaf reads."""

_MIRRORED = {"gt": "lt", "gte": "lte"}
_COMMUTING = (exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ, exp.And, exp.Or, exp.Add, exp.Mul)
_ANY_ORDER = ("least", "greatest")


def demand(part: Node | Edge) -> str:
    """What a node or an edge asks of the data by itself."""
    tests = sorted(key(test, None, repr) for test in conditions.conjuncts(part.condition))
    asked = f"{sorted(part.labels)}{tests}"
    if isinstance(part, Node):
        return asked
    group = part.group and (
        _facts(part.group.shape, lambda read: f"{read.of_edge}{read.at}"),
        part.group.last,
    )
    return f"{asked}{part.min_hops, part.max_hops, part.unbound_hops, part.directed, group}"


def edge_key(edge: Edge, source: str, target: str) -> str:
    return f"{[source, target] if edge.directed else sorted((source, target))}{demand(edge)}"


def key(tree: exp.Expr, shape: Shape | None, naming: Naming) -> str:
    tree = tree.unnest() if isinstance(tree, exp.Paren) else tree
    if read := reference(tree):
        if read.kind is Kind.ARGUMENT:
            return naming(read)
        name = read.name.lower() if read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN) else read.name
        return f"{read.kind.value}({'' if read.kind is Kind.PARAMETER else naming(read)}, {name!r})"
    if shape and (number := subpattern_number(tree)) is not None:
        arguments = [key(each, shape, naming) for each in tree.expressions]
        return _subpattern_key(shape.subpatterns[number], arguments)
    if isinstance(tree, exp.Column):
        return f"column({tree.table!r}, {tree.name.lower()!r})"
    if isinstance(tree, _COMMUTING):
        operands = tree.flatten() if isinstance(tree, exp.Connector | exp.Add) else (tree.left, tree.right)
        return f"{tree.key}({', '.join(sorted(key(each, shape, naming) for each in operands))})"
    if tree.key in ("lt", "lte", *_MIRRORED):
        sides = [key(each, shape, naming) for each in (tree.this, tree.expression)]
        return (
            f"{_MIRRORED.get(tree.key, tree.key)}({', '.join(sides[:: -1 if tree.key in _MIRRORED else 1])})"
        )
    parts = []
    for name, given in sorted(tree.args.items()):
        values = given if isinstance(given, list) else [given] * bool(given)
        keys = [key(each, shape, naming) if isinstance(each, exp.Expr) else repr(each) for each in values]
        if isinstance(tree, exp.Anonymous) and tree.name in _ANY_ORDER:
            keys.sort()
        parts += [f"{name}=[{', '.join(keys)}]"] * bool(keys)
    return f"{tree.key}({', '.join(parts)})"


def _subpattern_key(subpattern: Subpattern, arguments: Sequence[str]) -> str:
    fixed = [(False, u) for u in subpattern.fixed_nodes] + [(True, e) for e in subpattern.fixed_edges]
    names = dict(zip(fixed, arguments, strict=False))
    free = [u for u in range(len(subpattern.shape.nodes)) if u not in subpattern.fixed_nodes]

    def naming(read: Reference) -> str:
        if read.kind is Kind.ARGUMENT:
            return arguments[read.at]
        return names.get((read.of_edge, read.at)) or (
            f"e{read.at}" if read.of_edge else f"n{free.index(read.at)}"
        )

    distinct = subpattern.distinct and key(subpattern.distinct, subpattern.shape, naming)
    return f"subpattern({subpattern.counts}, {_facts(subpattern.shape, naming)}, {distinct})"


def _facts(shape: Shape, naming: Naming) -> str:
    names = [naming(Reference(Kind.NODE_ID, u)) for u in range(len(shape.nodes))]
    differing = {e: clause for clause, edges in enumerate(shape.different_edges) for e in edges}
    facts = [name + demand(node) for name, node in zip(names, shape.nodes, strict=True)]
    for e, edge in enumerate(shape.edges):
        name = naming(Reference(Kind.EDGE_ROW, e)) if edge.name else ""
        facts.append(f"{name}{edge_key(edge, names[edge.source], names[edge.target])}{differing.get(e)}")
    return "; ".join(sorted(facts + [key(piece.test, shape, naming) for piece in shape.pieces]))
