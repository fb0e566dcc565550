"""Which table of the connection a name stands for, and the keys that it declares."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from simsql._sources import named_tables
from simsql._sources.mapping.entries import Columns
from simsql._sources.reading import Reading

FullName = tuple[str, ...]
"""The database, schema and name of a table or view."""

_TABLES = """
SELECT database_name, schema_name, table_name FROM duckdb_tables()
UNION ALL SELECT database_name, schema_name, view_name FROM duckdb_views() WHERE NOT internal
"""
_KEYS = """
SELECT [database_name, schema_name, table_name], referenced_table, constraint_column_names, referenced_column_names
FROM duckdb_constraints() WHERE constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY')
"""


@dataclass(frozen=True)
class _Key:
    table: FullName
    target: str | None
    """The table of the same schema that it refers to; None for a primary key."""
    columns: Columns
    referred: Columns


class DatabaseTables:
    """It asks the database only for what is needed, and once."""

    def __init__(self, reading: Reading) -> None:
        self._database = reading.database

    def full_name(self, name: str) -> FullName | None:
        """As DuckDB resolves `name`; None if it is no table or view."""
        is_whole = "." in name and any(path[-1] == name for path in self._tables.values())
        *qualifiers, table = _folded([name] if is_whole else named_tables.parts_of(name))
        candidates = ((*schema, table) for schema in self._schemas(qualifiers))
        return next((self._tables[each] for each in candidates if each in self._tables), None)

    def primary_key(self, name: str) -> Columns:
        return next((key.columns for key in self._keys_of(name) if key.target is None), ())

    def foreign_keys(self, name: str, target: str, others: Iterable[str]) -> list[tuple[Columns, Columns]]:
        """Those to `target`, each with the columns that it refers to.

        A namesake in another schema, such as a view, stands in for a table that is not among the `others`.
        """
        keys = [key for key in self._keys_of(name) if key.target]
        if not keys or not (path := self.full_name(target)):
            return []
        rivals = {_folded(other) for other in map(self.full_name, others) if other and other != path}
        return [
            (key.columns, key.referred)
            for key in keys
            if (referred := _folded([*key.table[:-1], str(key.target)]))[-1] == path[-1].lower()
            and referred not in rivals
        ]

    def _keys_of(self, name: str) -> list[_Key]:
        path = self.full_name(name) if self._keys else None
        return [key for key in self._keys if key.table == path]

    def _schemas(self, qualifiers: list[str]) -> list[FullName]:
        """Those in which DuckDB looks for a name with these `qualifiers`, in its order."""
        if len(qualifiers) != 1:
            return [tuple(qualifiers)] if qualifiers else self._search_path
        [qualifier] = qualifiers
        as_schema = [schema for schema in self._search_path if schema[1] == qualifier]
        as_database = [schema for schema in self._search_path if schema[0] == qualifier]
        return [*as_schema, (self._search_path[1][0], qualifier), *as_database, (qualifier, "main")]

    @cached_property
    def _search_path(self) -> list[FullName]:
        """The temporary tables come first, and then the current schema."""
        [(database, setting)] = self._database.rows(
            "SELECT current_database(), current_setting('search_path')"
        )
        entries = map(named_tables.parts_of, re.findall(r'(?:"[^"]*"|[^,"])+', setting))
        listed = [_folded([database, *parts][-2:]) for parts in entries]
        return [("temp", "main"), *listed, (database.lower(), "main")]

    @cached_property
    def _tables(self) -> dict[FullName, FullName]:
        """By their paths in lower case."""
        return {_folded(path): path for path in self._database.rows(_TABLES)}

    @cached_property
    def _keys(self) -> list[_Key]:
        return [
            _Key(tuple(table), target, tuple(columns), tuple(referred))
            for table, target, columns, referred in self._database.rows(_KEYS)
        ]


def _folded(names: Iterable[str]) -> FullName:
    return tuple(name.lower() for name in names)
