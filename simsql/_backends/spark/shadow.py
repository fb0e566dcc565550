"""The tables of a plan on Spark, empty and in DuckDB, which tells from them the types that it would give."""

from collections.abc import Mapping

import duckdb

from simsql._backends.duckdb.faults import unfit_condition
from simsql._backends.queries import Queries, Select
from simsql._plan import ir
from simsql._plan.fixpoints import Ref
from simsql._plan.ir import Relation, Step
from simsql._plan.rule_answer import RuleAnswer
from simsql._support import sql
from simsql._support.database import Database, summary, unique_name


class _OfNoRows(Queries):
    """Relations that no table of DuckDB's holds stand for others with the same types."""

    def query(self, rows: Relation) -> Select:
        if isinstance(rows, RuleAnswer):
            pair = f"STRUCT(u SMALLINT, v {rows.catalog.id_type})"
            types = {"u": "SMALLINT", "v": rows.catalog.id_type, "pairs": f"{pair}[]"}
            return Select({name: f"CAST(NULL AS {types[name]})" for name in rows.columns}, "")
        return super().query(rows.like if isinstance(rows, Ref) else rows)


class Shadow:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._steps: dict[Step, str] = {}
        self._queries = _OfNoRows(self._table_of)
        self._types: dict[Relation, dict[str, str]] = {}

    def add(self, name: str, columns: Mapping[str, str]) -> None:
        """A table that Spark has under `name`."""
        items = (f"CAST(NULL AS {kind}) AS {sql.render(sql.name(own))}" for own, kind in columns.items())
        self._database.rows(f"CREATE TEMP VIEW {name} AS SELECT {', '.join(items)} LIMIT 0")

    def types(self, rows: Relation) -> dict[str, str]:
        if rows not in self._types:
            try:
                select = self._queries.select(rows)
                described = self._database.rows(f"DESCRIBE {select.text()}")
            except duckdb.Error as error:
                raise unfit_condition(summary(error)) from error
            self._types[rows] = {name: row[1] for name, row in zip(select.columns, described, strict=True)}
        return self._types[rows]

    def _table_of(self, step: Step) -> str:
        for each in ir.steps_of([step], self._steps):
            name, text = unique_name("step"), self._queries.definition(each)
            self._database.rows(f"CREATE TEMP TABLE {name} AS FROM ({text}) LIMIT 0")
            self._steps[each] = name
        return self._steps[step]
