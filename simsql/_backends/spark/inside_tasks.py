"""DuckDB inside Spark's tasks, for the expressions that Spark would evaluate otherwise."""

from collections.abc import Callable

import pyarrow as pa

from simsql._backends.spark.errors import CONDITION_FAULT


def evaluating(expression: str, time_zone: str) -> Callable[..., pa.Array]:
    """Of the columns given_0, given_1… It is sent to the executors whole, so it refers to nothing of simsql's."""
    fault = CONDITION_FAULT

    def evaluated(*columns: pa.Array) -> pa.Array:
        import duckdb

        rows = pa.table({f"given_{place}": column for place, column in enumerate(columns)})
        rows = rows.append_column("place", pa.arange(0, len(rows)))
        with duckdb.connect(config={"threads": 1, "enable_external_access": False}) as connection:
            connection.execute("SET TimeZone = ?", [time_zone])
            try:
                connection.register("given", rows)
                found = connection.execute(f"SELECT {expression} FROM given ORDER BY place")
                table: pa.Table = found.to_arrow_table()
                return table.column(0).combine_chunks()
            except (duckdb.ProgrammingError, duckdb.DataError) as error:
                raise ValueError(fault + str(error).split("\n")[0]) from None

    return evaluated
