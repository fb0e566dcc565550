"""The tables of a plan on Spark, empty and in DuckDB, which tells from them the types that it would give."""

from collections.abc import Mapping

import duckdb

from simsql._backends.duckdb.faults import unfit_condition
from simsql._backends.queries import Queries
from simsql._plan import ir
from simsql._plan.ir import Relation, Step
from simsql._support import sql
from simsql._support.database import Database, summary, unique_name


class Shadow:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._steps: dict[Step, str] = {}
        self._queries = Queries(self._steps.__getitem__)
        self._types: dict[Relation, dict[str, str]] = {}

    def add(self, name: str, columns: Mapping[str, str]) -> None:
        """A table that Spark has under `name`."""
        items = (f"CAST(NULL AS {kind}) AS {sql.render(sql.name(own))}" for own, kind in columns.items())
        self._database.rows(f"CREATE TEMP VIEW {name} AS SELECT {', '.join(items)} LIMIT 0")

    def types(self, rows: Relation) -> dict[str, str]:
        if rows not in self._types:
            try:
                for step in ir.steps_of([rows], self._steps):
                    self._steps[step] = name = unique_name("step")
                    self._database.rows(
                        f"CREATE TEMP TABLE {name} AS {self._queries.definition(step)} LIMIT 0"
                    )
                select = self._queries.select(rows)
                described = self._database.rows(f"DESCRIBE {select.text()}")
            except duckdb.Error as error:
                raise unfit_condition(summary(error)) from error
            self._types[rows] = {name: row[1] for name, row in zip(select.columns, described, strict=True)}
        return self._types[rows]
