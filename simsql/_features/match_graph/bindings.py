"""Which edge rows meet the conditions that reach beyond one edge's own columns.

The planner knows what those conditions mean, so it is asked: a question with RETURN for each pattern edge
that they bear on. A row comes back as a fingerprint of all that the question reads of it. Rows with the same
fingerprint fare alike.
"""

from dataclasses import replace

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.question import Question
from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import among
from simsql._pattern import conditions, references
from simsql._pattern.features import Feature, UnsupportedError
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Item, Piece, Returning, Scope, Shape
from simsql._plan.catalog import Catalog, GraphTable
from simsql._rules import library
from simsql._support import sql
from simsql._support.database import Stored

FINGERPRINT = "simsql_fingerprint"


class Bindings:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._shape = reading, reading.outcome.shape
        self._joint = self._edges_tested_jointly()
        self.edges = sorted({*self._joint, *filter(self._shape.edge_tests, range(len(self._shape.edges)))})
        """The positions of the pattern edges that such conditions bear on."""
        for e, edge in enumerate(self._shape.edges):
            if edge.group or (edge.is_walk and e in self.edges):
                self._refuse(
                    Feature.GROUPS.value if edge.group else "a label expression or id on a hop range"
                )
        self._stored: Stored | None = None

    def fingerprint(self, table: GraphTable) -> exp.Expr:
        """The same for a row in either direction."""
        tables = self._reading.catalog.edge_tables
        number = sum(not each.is_reversed for each in tables[: tables.index(table) + 1])
        keys = table.keys[::-1] if table.is_reversed else table.keys
        parts = [exp.Literal.number(number), *(key.value for key in keys), table.labels.value or exp.Null()]
        parts += map(table.column, _columns_read(self._shape))
        return exp.Array(expressions=[sql.cast(part.copy(), "VARCHAR") for part in parts])

    def test(self) -> exp.Expr:
        """Whether a row with FINGERPRINT and the columns of `served` is a binding."""
        self._stored = self._stored or self._reading.scratch.store(
            "bindings", sql.union_all([self._of_edge(e).select() for e in self.edges])
        )
        edges = self._shape.edges

        def serves(positions: list[int]) -> str:
            return f"served.pattern_edge IN ({', '.join(str(e + 1) for e in positions) or 0})"

        oriented = [e for e in self.edges if edges[e].directed and edges[e].source != edges[e].target]
        by_match = [e for e in self._joint if self._reading.outcome.answer.numbered]
        return sql.template(
            f"""
            NOT {serves(self.edges)} OR EXISTS (
              SELECT 1 FROM {self._stored.name} AS bound
              WHERE bound.e = served.pattern_edge AND bound.fingerprint = {FINGERPRINT}
                AND bound.match_id = CASE WHEN {serves(by_match)} THEN served.match_id ELSE 0 END
                AND bound.start IS NOT DISTINCT FROM CASE WHEN {serves(oriented)} THEN served.src END
            )
            """
        )

    def _edges_tested_jointly(self) -> set[int]:
        shape, outcome = self._shape, self._reading.outcome
        if not outcome.question.is_join:
            return {e for turn in shape.turn_tests() for e in turn}
        # What is said of nodes alone, each match has met.
        wide = (piece.test for piece in shape.pieces if piece.scope in (Scope.TURN, Scope.WHOLE))
        joint = {e for edges in (*map(references.edges_read, wide), *shape.different_edges) for e in edges}
        if joint and not outcome.answer.numbered:
            self._refuse("merged matches with a condition over several edges, or with DIFFERENT EDGES")
        return joint

    def _refuse(self, feature: str) -> None:
        raise UnsupportedError(f"{self._reading.purpose} cannot take {feature}. Use nodes(), or RETURN.")

    def _of_edge(self, e: int) -> Stored:
        """`e, match_id, start, fingerprint`."""
        reading, edge = self._reading, self._shape.edges[e]
        by_match = e in self._joint and reading.outcome.answer.numbered
        if e in self._joint:
            shape, rules, at = self._shape, reading.outcome.answer.rules, e
        else:
            shape, rules, at = _alone(self._shape, e), library.built_in("homomorphism"), 0
        nodes = range(len(shape.nodes)) if by_match else [shape.edges[at].source]
        items = [Item(f"v{u}", Reference(Kind.NODE_ID, u).leaf()) for u in nodes]
        items.append(Item("fingerprint", Reference(Kind.EDGE_COLUMN, at, FINGERPRINT).leaf()))
        shape = replace(shape, returning=Returning(tuple(items), distinct=True))
        dataset = replace(reading.outcome.dataset, catalog=self._catalog())
        outcome = matching.match(dataset, Question(shape, rules, asked=shape))
        start = f"v{shape.edges[at].source}"
        start = start if edge.directed and edge.source != edge.target else f"CASE WHEN false THEN {start} END"
        matches = f"""
            JOIN (SELECT match_id, list(v ORDER BY u) AS nodes FROM $pairs GROUP BY match_id)
            ON nodes = [{", ".join(f"v{u}" for u in nodes)}]
        """
        with outcome.reading() as (_, rows):
            return reading.scratch.store(
                "bindings",
                sql.query(
                    f"SELECT {e + 1} AS e, {'match_id' if by_match else 0} AS match_id, {start} AS start, "
                    f"fingerprint FROM $rows {matches * by_match}",
                    rows=rows,
                    pairs=reading.pairs,
                ),
            )

    def _catalog(self) -> Catalog:
        """With fingerprints; and with only the edges between matches, unless the question looks further."""
        catalog, shape = self._reading.catalog, self._shape
        looks_further = shape.subpatterns or any(edge.is_walk for edge in shape.edges)
        matches = self._reading.matches_of(range(len(shape.nodes)))

        def marked(table: GraphTable) -> GraphTable:
            tests = [] if looks_further else [among(key, matches) for key in table.keys]
            return replace(
                table,
                columns={**(table.columns or {}), FINGERPRINT: self.fingerprint(table)},
                where=exp.and_(*tests, table.where) if tests else table.where,
                sorted_sources=(),
                size=None,
            )

        return replace(
            catalog,
            edge_tables=tuple(map(marked, catalog.edge_tables)),
            edge_columns=(*(catalog.edge_columns or ()), FINGERPRINT),
            dense=None,
            renewed=None,
        )


def _alone(shape: Shape, e: int) -> Shape:
    """One pattern edge between two nodes of its own, with the conditions of its scope."""
    edge = shape.edges[e]

    def moved(read: Reference) -> exp.Expr | None:
        if read.of_node or read.of_edge:
            return replace(read, at=int(read.of_node and read.at != edge.source)).leaf()
        return None

    pieces = (Piece(references.substituted(test, moved), Scope.EDGE, ((0,),)) for test in shape.edge_tests(e))
    source, target = shape.nodes[edge.source], shape.nodes[edge.target]
    ends = source, replace(target, name=target.name + "'" * (edge.source == edge.target))
    return Shape(ends, (replace(edge, source=0, target=1),), tuple(pieces), shape.subpatterns)


def _columns_read(shape: Shape) -> list[str]:
    """Of any edge."""
    names = []
    for each in shape.with_inner_shapes():
        reads = (read for tree in each.expressions() for read in references.references(tree))
        names += [read.name for read in reads if read.kind is Kind.EDGE_COLUMN]
        names += [
            name for edge in each.edges if edge.condition for name in conditions.own_columns(edge.condition)
        ]
    return list(dict.fromkeys(names))
