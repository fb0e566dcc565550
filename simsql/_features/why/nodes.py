"""Looking up single data nodes by their ids as text."""

from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._features.why.findings import Profile
from simsql._pattern import conditions
from simsql._pattern.shape import Node, Shape
from simsql._plan import key_columns
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError, did_you_mean

_IDS = f"SELECT {ID} AS id FROM $nodes UNION ALL SELECT unnest([{SRC}, {DST}]) FROM $edges"
# A cast to any other type could round, or drop leading zeros.
_SPELT_FREELY = ("UUID", "FLOAT", "DOUBLE", "BLOB")


@dataclass(frozen=True)
class Nodes:
    """For use while the graph's objects are exposed, as they are under an evaluator."""

    database: Database
    tables: Catalog
    id_type: str

    @classmethod
    def of(cls, dataset: Dataset) -> "Nodes":
        return cls(dataset.database, dataset.catalog, dataset.database.columns(dataset.catalog.edges)[SRC])

    def constant(self, node: str) -> exp.Expr:
        return sql.cast(_text(node), self.id_type)

    def find(self, given: object) -> str:
        """The id that the user means, as DuckDB prints it."""
        text = "".join(f"\\x{byte:02X}" for byte in given) if isinstance(given, bytes) else str(given)
        ids = sql.query(_IDS, nodes=self.tables.nodes, edges=self.tables.edges)
        value = exp.TryCast(this=_text(text), to=sql.cast(exp.Null(), self.id_type).to)
        found = self.database.rows(
            sql.query("SELECT id::TEXT FROM $ids WHERE id = $id LIMIT 1", ids=ids, id=value)
        )
        if found and (found[0][0] == text or self.id_type in _SPELT_FREELY):
            return str(found[0][0])
        nearest = found or self.database.rows(
            sql.query(
                "SELECT id::TEXT FROM $ids "
                "ORDER BY jaro_winkler_similarity(lower(id::TEXT), lower($id)) DESC, 1 LIMIT 1",
                ids=ids,
                id=_text(text),
            )
        )
        known = [name for (name,) in nearest]
        example = f" Give an id as the graph has it, such as {known[0]!r}." if known else " It is empty."
        raise SimsqlError(f"the graph has no node {text!r}.{did_you_mean(text, known) or example}")

    def pinned(self, shape: Shape, u: int, node: str) -> Shape:
        """`shape`, with `node` as the only candidate of `u`."""
        pin = conditions.own(self.tables.id_column).eq(self.constant(node))
        own = replace(shape.nodes[u], condition=conditions.all_of([pin, shape.nodes[u].condition]))
        return replace(shape, nodes=(*shape.nodes[:u], own, *shape.nodes[u + 1 :]))

    def failed_piece(self, node: str, wanted: Node) -> exp.Expr | None:
        """Where a condition has several pieces: the first, as written, that leaves `node` no row."""
        pieces = conditions.conjuncts(wanted.condition)
        written = conditions.conjuncts(conditions.as_written(wanted.condition))
        if len(pieces) < 2 or len(pieces) != len(written):
            return None

        def value(name: str) -> exp.Expr:
            return self.constant(node) if name.lower() == self.tables.id_column.lower() else sql.column(name)

        labelled = (
            exp.column(LABEL).isin(*map(exp.Literal.string, wanted.labels)) if wanted.labels else exp.true()
        )
        # A node known only from edges has one row, of NULLs.
        rows = f"(SELECT 1) LEFT JOIN (SELECT * FROM $nodes WHERE {ID} = $id AND $labelled) ON true"
        for count in range(1, len(pieces)):
            test = conditions.with_columns(exp.and_(*pieces[:count]), value)
            holes = {
                "nodes": self.tables.nodes,
                "id": self.constant(node),
                "labelled": labelled,
                "test": test,
            }
            if not self.database.rows(sql.query(f"SELECT 1 FROM {rows} WHERE $test", **holes)):
                return written[count - 1]
        return written[-1]

    def profile(self, node: str, condition: exp.Expr | None) -> Profile:
        read = dict.fromkeys(conditions.own_columns(condition) if condition else ())
        names = [name for name in read if name.lower() != self.tables.id_column.lower()]
        columns = (key_columns.or_from_id(self.tables, sql.column(n), self.constant(node)) for n in names)
        rows = self.database.rows(
            sql.query(
                f"SELECT DISTINCT {LABEL}, $values "
                f"FROM (SELECT 1) LEFT JOIN (SELECT * FROM $nodes WHERE {ID} = $id) ON true ORDER BY ALL",
                values=[sql.cast(column, "TEXT") for column in columns],
                nodes=self.tables.nodes,
                id=self.constant(node),
            )
        )
        labels = dict.fromkeys(row[0] for row in rows if row[0] is not None)
        values = (pair for row in rows for pair in zip(names, row[1:], strict=True))
        return Profile(node, tuple(labels), tuple(dict.fromkeys(values)))


def _text(value: str) -> exp.Expr:
    """Not a plain literal, which cannot hold NUL."""
    digits = exp.Literal.string(value.encode(errors="replace").hex())
    return exp.Anonymous(this="decode", expressions=[exp.Anonymous(this="from_hex", expressions=[digits])])
