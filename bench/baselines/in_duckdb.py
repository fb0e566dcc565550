"""The floor, and the loop that a SQL user writes today."""

import duckdb
import pyarrow as pa

from bench.baselines.plain import Plain
from bench.workloads import Files


def _connection() -> duckdb.DuckDBPyConnection:
    """A new connection to a running DuckDB, which is what simsql starts from too."""
    return duckdb.cursor().execute("SET enable_progress_bar = false")


def _reading(path: str) -> str:
    # Not a parameter: binding one makes DuckDB import pandas, which would be charged to the baseline.
    return "read_parquet('" + path.replace("'", "''") + "')"


def floor(files: Files) -> None:
    """Read both edge columns once."""
    _connection().execute(f"SELECT bit_xor(src), bit_xor(dst) FROM {_reading(files.edges)}").fetchall()


def loop(files: Files, pattern: Plain) -> pa.Table:
    connection = _connection()
    connection.execute(f"CREATE TEMP TABLE edge AS FROM {_reading(files.edges)}")
    connection.execute("CREATE TEMP TABLE sim (u INT, v BIGINT)")
    for u, label in enumerate(pattern.labels):
        connection.execute(
            f"INSERT INTO sim SELECT {u}, id FROM {_reading(files.nodes)} WHERE label = '{label}'"
        )
    duties = [(u, w, "src", "dst") for u, w in pattern.edges] + [
        (w, u, "dst", "src") for u, w in pattern.edges
    ]
    deletes = [
        f"""DELETE FROM sim WHERE u = {u} AND NOT EXISTS (
              SELECT 1 FROM edge JOIN sim AS other ON other.v = edge.{far} AND other.u = {w}
              WHERE edge.{near} = sim.v)"""
        for u, w, near, far in duties
    ]
    while sum(connection.execute(delete).fetchall()[0][0] for delete in deletes):
        pass
    matches = (connection.sql(f"SELECT v FROM sim WHERE u = {u}") for u in range(len(pattern.names)))
    return pattern.answer([rows.to_arrow_table()["v"].to_numpy() for rows in matches])
