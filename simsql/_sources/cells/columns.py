"""The types and the cells of a graph's columns, as far as they can be known."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from weakref import WeakKeyDictionary

import duckdb
from sqlglot import exp

from simsql._plan.catalog import Catalog, GraphTable
from simsql._sources.cells.date_formats import looks_like_date
from simsql._sources.cells.dates import date_spelling
from simsql._sources.cells.numbers import looks_like_number, number_spelling
from simsql._sources.cells.survey import PADDING, Kind, Spelling, Survey, is_gap
from simsql._support import sql
from simsql._support.database import Database, Kept
from simsql._support.errors import SimsqlError

_FIRST_CELLS = 1000
_NUMBERS = ("TINYINT", "SMALLINT", "INT", "BIGINT", "HUGEINT", "BIGNUM", "FLOAT", "DOUBLE", "DECIMAL")
_SPELLINGS: dict[Kind, Callable[[Survey], Spelling]] = {
    Kind.NUMBER: number_spelling,
    Kind.DATE: date_spelling,
}


@dataclass(frozen=True)
class Element:
    """The nodes or edges that a variable of a pattern ranges over."""

    is_edge: bool
    labels: tuple[str, ...] = ()
    """Any one of these; any row at all if there are none."""


@dataclass(frozen=True)
class Found:
    spelling: Spelling
    tidy: Callable[[exp.Expr], exp.Expr]

    def value(self, text: exp.Expr, *, lenient: bool) -> exp.Expr:
        return self.spelling.convert(self.tidy(text.copy()), lenient)


_known_types: WeakKeyDictionary[Catalog, dict[tuple[bool, str], str | None]] = WeakKeyDictionary()
# Only for rows that were loaded: a user's table or file may change between two questions.
_remembered: WeakKeyDictionary[Catalog, dict[object, Found]] = WeakKeyDictionary()


def kind_of(type_name: str | None) -> Kind | None:
    if type_name is None or type_name.endswith("]") or type_name == "INTERVAL":
        return None
    if type_name.startswith(("DATE", "TIME")):
        return Kind.DATE
    return Kind.NUMBER if type_name.removeprefix("U").startswith(_NUMBERS) else None


@cache
def _binder(process: int) -> Database:
    """Apart from the user's connection, whose transaction a failed attempt might abort."""
    return Database.given(None)


@lru_cache(maxsize=4096)
def result_type(query: str) -> str | None:
    """Of the one column of a query without tables; None if DuckDB rejects it."""
    with _binder(os.getpid()).scratch() as scratch:
        try:
            return str(scratch.rows(f"DESCRIBE {query}")[0][1])
        except duckdb.Error:
            return None


class Columns:
    def __init__(self, database: Database, catalog: Catalog) -> None:
        self.database = database
        self.catalog = catalog
        self._types = _known_types.setdefault(catalog, {})
        loaded = {kept.name for kept in catalog.holds if isinstance(kept, Kept)}
        sources = (table.source for table in (*catalog.node_tables, *catalog.edge_tables))
        is_fixed = all(isinstance(source, exp.Table) and source.name in loaded for source in sources)
        self._found = _remembered.setdefault(catalog, {}) if is_fixed else {}

    def tables(self, element: Element) -> list[GraphTable]:
        tables = self.catalog.edge_tables if element.is_edge else self.catalog.node_tables
        return [t for t in tables if not t.is_reversed and t.labels.test(element.labels) is not False]

    def type(self, element: Element, name: str) -> str | None:
        key = (element.is_edge, name.lower())
        if key not in self._types:
            types = list(self._types_of(Element(element.is_edge), name))
            self._types[key] = next(filter(sql.is_text, types), next(iter(types), None))
        return self._types[key]

    def _types_of(self, element: Element, name: str) -> Iterator[str]:
        for table in self.tables(element):
            if table.columns is None or name.lower() not in map(str.lower, table.columns):
                continue
            value = table.column(name)
            if isinstance(value, exp.Column) and table.origin and value.name in table.origin.columns:
                yield table.origin.columns[value.name]
            elif isinstance(value, exp.Cast):
                yield result_type(f"SELECT {sql.render(exp.Cast(this=exp.Null(), to=value.to.copy()))}") or ""
            elif not isinstance(value, exp.Null):
                with self.database.scratch(self.catalog.objects):
                    yield from list(self.database.columns(sql.select(table.source, value)).values())

    def check_usable(self, element: Element, name: str) -> None:
        for table in self.tables(element):
            if table.origin and table.origin.unusable and name.lower() in map(str.lower, table.columns or ()):
                for column in table.column(name).find_all(exp.Column):
                    if fault := table.origin.unusable.get(column.name):
                        raise SimsqlError(fault)

    def is_id(self, element: Element, name: str) -> bool:
        ids = [column for table in self.tables(element) if table.origin for column in table.origin.roles.ids]
        return name.lower() in map(str.lower, ids if element.is_edge else [*ids, self.catalog.id_column])

    def title(self, element: Element, name: str) -> str:
        having = [table for table in self.tables(element) if table.column(name).find(exp.Column)]
        titles = list(dict.fromkeys(table.title for table in having)) or ["the graph"]
        return f"column {name!r} of {titles[0]}" + (f" (and {len(titles) - 1} more)" if titles[1:] else "")

    def may_hold(self, element: Element, text: exp.Expr) -> list[Kind]:
        """The kinds that are worth a scan of `text`, going by its first cells."""
        first = sql.query("SELECT cell FROM $rows WHERE cell IS NOT NULL", rows=self._cells(element, text))
        with self.database.scratch(self.catalog.objects) as scratch:
            cells = {cell.strip(PADDING) for (cell,) in scratch.rows(first.limit(_FIRST_CELLS))}
        if cells and all(map(is_gap, cells)):
            return list(Kind)
        cells = {cell for cell in cells if len(cell) <= 100 and any(map(str.isdigit, cell))}
        tests = {Kind.NUMBER: looks_like_number, Kind.DATE: looks_like_date}
        return [kind for kind, test in tests.items() if any(map(test, cells))]

    def read(self, element: Element, text: exp.Expr, kind: Kind) -> Found:
        """What all the cells of `text`, an expression over the columns of `element`, are as `kind`."""
        rows = self._cells(element, text)
        key = (sql.render(rows), kind)
        if key not in self._found:
            with self.database.scratch(self.catalog.objects) as scratch:
                survey = Survey(scratch, rows)
                self._found[key] = Found(_SPELLINGS[kind](survey), survey.tidy)
        return self._found[key]

    def _cells(self, element: Element, text: exp.Expr) -> exp.Query:
        parts: list[exp.Query] = []
        for table in self.tables(element):
            value = text.transform(lambda n, t=table: t.column(n.name) if self._is_own(n, t) else n)
            inner = value.this if isinstance(value, exp.Cast) else None
            own_type = table.origin and isinstance(inner, exp.Column) and table.origin.columns.get(inner.name)
            if not isinstance(text, exp.Column):  # Another part of the condition may keep it from failing.
                value = exp.Try(this=value)
            rows = sql.select(
                table.source,
                exp.alias_(sql.cast(value, "VARCHAR"), "cell"),
                exp.alias_(exp.convert(kind_of(own_type or None) is Kind.NUMBER), "was_number"),
            )
            # A row without its ids, such as a line of totals, is no part of the graph.
            tests = [sql.is_not_null(key.value.copy()) for key in table.keys]
            tests += [
                test
                for test in (table.labels.test(element.labels), table.where)
                if isinstance(test, exp.Expr)
            ]
            parts.append(rows.where(*tests))
        return sql.union_all(parts or [sql.query("SELECT CAST(NULL AS TEXT) AS cell, false AS was_number")])

    @staticmethod
    def _is_own(node: exp.Expr, table: GraphTable) -> bool:
        is_qualified = isinstance(node, exp.Column) and bool(node.table)
        return is_qualified and node.name.lower() in map(str.lower, table.columns or ())
