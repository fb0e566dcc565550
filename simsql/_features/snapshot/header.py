"""The one row that makes a DuckDB file a snapshot: its format, its layout and its sources."""

import json
from dataclasses import asdict, dataclass

import duckdb
from sqlglot import exp

from simsql import __version__
from simsql._features.snapshot.layout import Layout
from simsql._features.snapshot.sources import Provenance
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError

FORMAT = 1
TABLE = "simsql_snapshot"


@dataclass(frozen=True)
class Header:
    layout: Layout
    sources: Provenance

    def row(self) -> exp.Query:
        return sql.query(
            "SELECT $format AS format, $release AS written_by, $layout AS layout, $sources AS sources",
            format=exp.Literal.number(FORMAT),
            release=exp.Literal.string(f"simsql {__version__}"),
            layout=exp.Literal.string(json.dumps(asdict(self.layout))),
            sources=exp.Literal.string(json.dumps(asdict(self.sources))),
        )


def stored_format(database: Database, catalog: str) -> object:
    """None if the attached database is no snapshot."""
    try:
        return next(
            (number for (number,) in database.rows(f"SELECT format FROM {catalog}.main.{TABLE}")), None
        )
    except (duckdb.CatalogException, duckdb.BinderException):
        return None


def read_header(database: Database, catalog: str, title: str) -> Header:
    number = stored_format(database, catalog)
    if number is None:
        raise SimsqlError(
            f"{title} is a DuckDB database, but not a snapshot. To match on its tables, give it as --db "
            "(connection= in Python); to write a snapshot, use 'simsql snapshot'."
        )
    if number != FORMAT:
        raise SimsqlError(
            f"{title} is a snapshot in format {number}, and simsql {__version__} reads format {FORMAT}. "
            "Upgrade simsql, or write the snapshot again."
        )
    try:
        [(layout, sources)] = database.rows(f"SELECT layout, sources FROM {catalog}.main.{TABLE}")
        return Header(Layout.from_json(json.loads(layout)), Provenance.from_json(json.loads(sources)))
    except (ValueError, KeyError, TypeError, duckdb.BinderException) as error:
        raise SimsqlError(
            f"the snapshot {title} is damaged: {TABLE} has been altered. Write it again."
        ) from error
