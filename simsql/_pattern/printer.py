"""From a `Shape` back to path syntax that parses to the same `Shape`."""

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.scanner import is_name_character
from simsql._pattern.shape import Edge, Node, Shape
from simsql._support import sql


def pattern_text(shape: Shape) -> str:
    """One part per edge. Nodes are introduced in their order, which `tight` depends on."""
    parts = []
    introduced = 0

    def mention(number: int) -> str:
        nonlocal introduced
        if number < introduced:
            return f"({quoted(shape.nodes[number].name)})"
        introduced += 1
        return node_text(shape.nodes[number])

    for edge in shape.edges:
        low, high = sorted((edge.source, edge.target))
        backwards = edge.directed and edge.source > edge.target >= introduced
        # Introduce on their own the nodes that this edge would otherwise overtake.
        in_order = backwards or edge.source <= edge.target
        while introduced < (low if in_order and low == high - 1 else high):
            parts.append(mention(introduced))
        left, right = (edge.target, edge.source) if backwards else (edge.source, edge.target)
        parts.append(mention(left) + arrow_text(edge, backwards=backwards) + mention(right))
    while introduced < len(shape.nodes):
        parts.append(mention(introduced))
    return ", ".join(parts)


def node_text(node: Node) -> str:
    name = quoted(node.name)
    return f"({name}{_labels(node.labels)}{_where(node.condition, name)})"


def edge_text(shape: Shape, edge: Edge) -> str:
    """An edge between the bare names of its ends."""
    source, target = (quoted(shape.nodes[end].name) for end in (edge.source, edge.target))
    return f"({source}){arrow_text(edge)}({target})"


def arrow_text(edge: Edge, *, backwards: bool = False) -> str:
    hops = ""
    if edge.is_walk:
        hops = f"*{edge.min_hops}" + ("" if edge.min_hops == edge.max_hops else f"..{edge.max_hops or ''}")
    inside = ("e" if edge.condition else "") + _labels(edge.labels) + hops + _where(edge.condition, "e")
    line = f"-[{inside}]-" if inside else "--"
    if not edge.directed:
        return line
    return f"<{line}" if backwards else f"{line}>"


def quoted(name: str) -> str:
    if name and all(map(is_name_character, name)) and name.upper() != "WHERE":
        return name
    return "`" + name.replace("`", "``") + "`"


def _labels(labels: tuple[str, ...]) -> str:
    return ":" + "|".join(map(quoted, labels)) if labels else ""


def _where(condition: exp.Expr | None, variable: str) -> str:
    if condition is None:
        return ""
    owner = variable if variable.isidentifier() else f"`{variable}`" if variable[0] != "`" else variable
    readable = conditions.with_columns(
        condition, lambda name: exp.Column(this=exp.to_identifier(name), table=exp.Var(this=owner))
    )
    return f" WHERE {sql.render(readable)}"
