"""The few rows of a pattern's tables, as Python values."""

from typing import Any

from simsql._sources.opening import open_source
from simsql._sources.reading import reading_into
from simsql._sources.roles import Wanted
from simsql._support import sql
from simsql._support.database import Database


def read_records(database: Database, source: object, ids: tuple[str, ...], most: int) -> list[dict[str, Any]]:
    """Up to `most` rows of each table in `source`, by lower-case column name, with `ids` and `label`."""
    records = []
    with reading_into(database, None) as reading:
        for table in open_source(reading, source, Wanted((None,) * len(ids), None)):
            for values in database.rows(table.select(*map(sql.column, table.columns)).limit(most)):
                row = dict(zip(table.columns, values, strict=True))
                roles = {name: row[column] for name, column in zip(ids, table.roles.ids, strict=True)}
                roles["label"] = row[table.roles.label] if table.roles.label else None
                records.append({name.lower(): value for name, value in row.items()} | roles)
    return records
