"""The list of those copied graphs that came from files, in `simsql_store`."""

import json
from dataclasses import astuple, dataclass

from sqlglot import exp

from simsql._features.watch.graphs import Definition
from simsql._sources import Sources
from simsql._sources.stamps import Stamps
from simsql._stored.store import SCHEMA, Part, Store

COPIES = Part(
    "copies",
    1,
    {"copies": "edges_table TEXT, key TEXT, definition TEXT, sources TEXT, files TEXT, checksum UBIGINT"},
)


@dataclass(frozen=True)
class Copy:
    definition: Definition
    sources: Sources
    stamps: Stamps
    """Of the files that it has taken in."""
    checksum: int | None
    """Of its tables while they held just the rows of those files; None once they no longer do."""


def of_sources(store: Store, sources: Sources) -> list[Copy]:
    """The newest first."""
    return _where(store, "key", sources.key())


def of_graph(store: Store, definition: Definition) -> Copy | None:
    found = _where(store, "edges_table", definition.edges_table) if definition.edges_schema == SCHEMA else []
    return next((copy for copy in found if copy.definition == definition), None)


def _where(store: Store, column: str, value: str) -> list[Copy]:
    if not store.holds(COPIES):
        return []
    rows = store.run(
        f"SELECT definition, sources, files, checksum FROM {{copies}} WHERE {column} = {{value}} AND edges_table IN "
        "(SELECT table_name FROM duckdb_tables() WHERE database_name = {catalog} AND schema_name = {schema}) "
        "ORDER BY length(edges_table) DESC, edges_table DESC",
        copies=store.table("copies"),
        value=value,
        catalog=store.catalog,
        schema=SCHEMA,
    )
    return [
        Copy(Definition(*json.loads(definition)), Sources.loaded(sources), json.loads(files), checksum)
        for definition, sources, files, checksum in rows
    ]


def record(store: Store, copy: Copy) -> None:
    store.prepare(COPIES)
    forget(store, copy.definition)
    texts = json.dumps(astuple(copy.definition)), copy.sources.dumped(), json.dumps(copy.stamps)
    row = exp.convert((copy.definition.edges_table, copy.sources.key(), *texts, copy.checksum))
    store.run("INSERT INTO {copies} VALUES {row}", copies=store.table("copies"), row=row)


def forget(store: Store, definition: Definition) -> None:
    """Tables that a user has dropped leave their names to the next copy."""
    if store.holds(COPIES):
        store.run(
            "DELETE FROM {copies} WHERE edges_table = {name}",
            copies=store.table("copies"),
            name=definition.edges_table,
        )
