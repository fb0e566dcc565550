"""The schema `simsql_store`, and the format version of each part of it."""

from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError

SCHEMA = "simsql_store"


class NewerFormatError(SimsqlError):
    """A later simsql wrote this."""


@dataclass(frozen=True)
class Part:
    """Something that is stored, with a version of its own. Any change to its tables needs a new version."""

    name: str
    version: int
    tables: dict[str, str]
    """The columns of each table that it always has."""


@dataclass(frozen=True)
class Store:
    database: Database
    catalog: str
    """Which of the connection's databases it is in."""

    def table(self, name: str, schema: str = SCHEMA) -> exp.Table:
        return exp.Table(this=sql.name(name), db=sql.name(schema), catalog=sql.name(self.catalog))

    def run(self, statement: str, /, **holes: exp.Expr | str | int | None) -> list[tuple[Any, ...]]:
        """Run our own `statement`, with each tree or constant in `holes` where its `{name}` stands."""
        texts = {name: sql.render(exp.convert(hole)) for name, hole in holes.items()}
        return self.database.rows(statement.format_map(texts))

    def holds(self, part: Part) -> bool:
        """Whether `part` is stored here. A newer format is refused."""
        if not self.run(
            "FROM duckdb_schemas() WHERE database_name = {catalog} AND schema_name = {schema}",
            catalog=self.catalog,
            schema=SCHEMA,
        ):
            return False
        found = self.run(
            "SELECT version FROM {format} WHERE part = {part}", format=self.table("format"), part=part.name
        )
        if found and found[0][0] > part.version:
            raise NewerFormatError(
                f"the {part.name} in database {self.catalog} are stored in format {found[0][0]}, but this "
                f"simsql reads formats up to {part.version}. Upgrade simsql; nothing was changed."
            )
        return bool(found)

    def prepare(self, part: Part) -> None:
        """Make the tables of `part`, unless they are there."""
        if self.holds(part):
            return
        self.run(
            "CREATE SCHEMA IF NOT EXISTS {catalog}.{schema};"
            "CREATE TABLE IF NOT EXISTS {format} (part TEXT PRIMARY KEY, version INTEGER NOT NULL);"
            "INSERT INTO {format} VALUES ({part}, {version})",
            catalog=sql.name(self.catalog),
            schema=sql.name(SCHEMA),
            format=self.table("format"),
            part=part.name,
            version=part.version,
        )
        for name, columns in part.tables.items():
            self.run(f"CREATE TABLE {{table}} ({columns})", table=self.table(name))

    def put(self, name: str, rows: exp.Query) -> None:
        self.run("CREATE OR REPLACE TABLE {table} AS {rows}", table=self.table(name), rows=rows)

    def drop(self, name: str) -> None:
        self.run("DROP TABLE IF EXISTS {table}", table=self.table(name))


def stores(database: Database) -> list[Store]:
    """Those that exist. Connections of our own share one DuckDB, in which each has just one database."""
    own_only = "" if database.borrowed else "AND database_name = current_database()"
    found = database.rows(
        f"SELECT database_name FROM duckdb_schemas() WHERE schema_name = '{SCHEMA}' {own_only}"
    )
    return [Store(database, catalog) for (catalog,) in found]


def default_store(database: Database) -> Store:
    [(catalog,)] = database.rows("SELECT current_database()")
    return Store(database, catalog)
