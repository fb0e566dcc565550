"""Which table of which database a source names."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

_NAMESAKES = """
SELECT *, in_search_path(database_name, schema_name), current_database(), current_schema()
FROM (
  SELECT database_name, schema_name, table_name AS name, NOT temporary AS lasting FROM duckdb_tables()
  UNION ALL
  SELECT database_name, schema_name, view_name, false FROM duckdb_views() WHERE NOT internal
)
WHERE lower(name) IN {names}
"""


@dataclass(frozen=True)
class Place:
    catalog: str
    schema: str
    table: str


@dataclass(frozen=True)
class _Namesake:
    catalog: str
    schema: str
    table: str
    lasting: bool
    on_search_path: bool
    current_catalog: str
    current_schema: str

    def may_be(self, source: exp.Table) -> bool:
        catalog, schema, qualifier = self.catalog.lower(), self.schema.lower(), source.db.lower()
        if self.table.lower() != source.name.lower():
            return False
        if source.catalog:
            return (catalog, schema) == (source.catalog.lower(), qualifier)
        if qualifier:
            near = self.on_search_path or self.catalog == self.current_catalog
            return (schema == qualifier and near) or catalog == qualifier
        return self.on_search_path


def places_of(database: Database, sources: Sequence[exp.Expr]) -> list[Place | None]:
    """Where each source is, if it is surely one lasting table: not a view, a temporary table or a file."""
    named = [
        source if isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier) else None
        for source in sources
    ]
    names = tuple(source.name.lower() for source in named if source)
    rows = database.rows(_NAMESAKES.format(names=sql.render(exp.convert(names)))) if names else []
    namesakes = [_Namesake(*row) for row in rows]
    return [_meant(source, namesakes) if source else None for source in named]


def _meant(source: exp.Table, namesakes: list[_Namesake]) -> Place | None:
    found = [each for each in namesakes if each.may_be(source)]
    if not all(each.lasting for each in found):
        return None
    if len(found) > 1 and not source.db:  # The current schema comes first on the search path.
        found = [
            each
            for each in found
            if (each.catalog, each.schema) == (each.current_catalog, each.current_schema)
        ]
    return Place(found[0].catalog, found[0].schema, found[0].table) if len(found) == 1 else None
