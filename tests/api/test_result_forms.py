"""A result's rows in other libraries and in files, and how a result shows itself."""

import datetime
import decimal
import os
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor

import duckdb
import networkx
import openpyxl
import polars
import pyarrow as pa
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning
from simsql._support import output, spreadsheets
from simsql._support.database import Database
from simsql._support.sql import query

from helpers import COMMAND, graph_of, listed

NODES, EDGES = [(1, "A"), (2, "B"), (3, "B")], [(1, 2), (1, 3)]
PATTERN, ROWS = "(a:A)-->(b:B)", [("a", 1), ("b", 2), ("b", 3)]


@pytest.fixture(scope="module")
def result():
    return graph_of(NODES, EDGES).match(PATTERN)


def sheet_rows(path):
    return [
        [(cell.value, cell.data_type) for cell in row] for row in openpyxl.load_workbook(path).active.rows
    ]


@pytest.mark.parametrize("batch", [2, 1000])
def test_other_libraries_read_the_rows(result, batch, monkeypatch):
    monkeypatch.setattr(output, "ROWS_PER_BATCH", batch)
    assert list(result) == result.to_polars().rows() == polars.DataFrame(result).rows() == ROWS
    assert listed(pa.table(result)) == duckdb.sql("FROM result").fetchall() == ROWS
    assert [len(each) for each in pa.RecordBatchReader.from_stream(result)] == ([2, 1] if batch == 2 else [3])


def test_the_graph_is_free_while_rows_are_read():
    graph = graph_of([], [(v, v + 1) for v in range(3000)])
    rows = iter(graph.match("(a)"))
    assert next(rows) == ("a", 0) and graph.count("(a)-->(b)") == 6000
    assert [v for _, v in rows] == list(range(1, 3001))


def test_a_relation_keeps_types_and_order():
    edges = duckdb.sql(f"SELECT range::HUGEINT + {2**126} AS src, src AS dst FROM range(200000)")
    relation = simsql.Graph(edges).match("(a)").relation
    assert [v - 2**126 for _, v in relation.fetchall()] == list(range(200_000))
    keyed = simsql.Graph(duckdb.sql(f"SELECT '{uuid.UUID(int=5)}'::UUID AS src, src AS dst")).match("(a)")
    assert keyed.relation.fetchall() == [("a", uuid.UUID(int=5))]
    assert keyed.to_polars().rows() == [("a", str(uuid.UUID(int=5)))]


def test_threads_read_results_while_others_match(result):
    graph, connection = graph_of(NODES, EDGES), duckdb.connect()
    readers = [
        lambda: graph.match(PATTERN).relation.fetchall(),
        lambda: result.relation.fetchall(),
        lambda: list(graph.match(PATTERN)),
        lambda: listed(graph.match(PATTERN).nodes().select([0, 1])),
        lambda: list(graph_of(NODES, EDGES, connection=connection).match(PATTERN)),
    ]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda read: read(), readers * 3)) == [ROWS] * 15


def test_reason(result):
    connection = duckdb.connect().execute("CREATE TABLE e AS SELECT 1 AS src, 2 AS dst, 'paid' AS label")
    graph = simsql.Graph("e", connection=connection)
    mistyped, outdated = graph.match("(a)-[:payd]->(b)"), graph.match("(a)-->(a)")
    connection.execute("INSERT INTO e VALUES (1, 1, 'paid')")
    assert result.reason is None and "Did you mean 'paid'?" in mistyped.reason
    assert "Did you mean" in mistyped._repr_html_() and "Did you mean" in repr(mistyped)
    assert "has changed" in outdated.reason


def test_repr_shows_counts_and_first_rows():
    connection = duckdb.connect()
    shown = graph_of([], [("\x1b[31m", str(v)) for v in range(11)], connection=connection).match("(a)-->(b)")
    lines = repr(shown).splitlines()
    assert lines[:4] == [
        "<simsql.Result of dual: 12 rows>",
        "Matches of a: 1, b: 11",
        "pattern_node  node",
        "a             \\x1b[31m",
    ]
    assert lines[-1] == "… and 2 more rows"
    connection.close()
    assert repr(shown) == lines[0]


@pytest.mark.parametrize(
    ("module", "action"),
    [
        ("pandas", lambda result, folder: result.to_pandas()),
        ("polars", lambda result, folder: result.to_polars()),
        ("networkx", lambda result, folder: result.to_networkx()),
        ("openpyxl", lambda result, folder: result.write(folder / "m.xlsx")),
        ("resvg_py", lambda result, folder: result.draw(folder / "m.png")),
    ],
)
def test_a_missing_package_is_one_clear_error(result, module, action, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(
        SimsqlError, match=f"not installed. Run `pip install {module.replace('_', '-')}`, or "
    ):
        action(result, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ids", [("=1+1", "#N/A"), ("007", "1e5"), (5, 2**53 + 1)])
def test_in_xlsx_text_and_long_ids_stay_text(ids, tmp_path):
    graph_of([], [ids]).match("(a)-->(b)").write(tmp_path / "m.xlsx")
    assert [row[1] for row in sheet_rows(tmp_path / "m.xlsx")] == [
        ("node", "s"),
        *((str(v), "s") for v in ids),
    ]


def test_in_xlsx_other_values_keep_their_types_if_they_fit(tmp_path):
    values = {
        "123456789012345": 123456789012345,
        "CAST(12.50 AS DECIMAL(30, 10))": decimal.Decimal("12.5"),
        "CAST('0.1234567890123456' AS DECIMAL(18, 16))": "0.1234567890123456",
        "true": True,
        "DATE '2024-03-01'": datetime.datetime(2024, 3, 1),
        "DATE '1850-03-01'": "1850-03-01",
        "TIMESTAMP '2024-03-01 10:00:00'": datetime.datetime(2024, 3, 1, 10),
        "TIMESTAMP '2024-03-01 10:00:00.000001'": "2024-03-01 10:00:00.000001",
        "CAST('nan' AS DOUBLE)": "nan",
        "[1, 2]": "[1, 2]",
        "chr(27) || '_x0041_'": "_x001B__x005F_x0041_",
    }
    database = Database.given(None)
    items = ", ".join(f"{value} AS c{n}" for n, value in enumerate(values))
    output.write_rows(database, query(f"SELECT {items}"), tmp_path / "m.xlsx")
    assert [value for value, _ in sheet_rows(tmp_path / "m.xlsx")[1]] == list(values.values())


def test_what_a_sheet_cannot_hold_is_refused(result, tmp_path, monkeypatch):
    with pytest.raises(SimsqlError, match="32,767 characters, and one of column 'node' has 40,000"):
        graph_of([], [("x" * 40_000, "y")]).match("(a)").write(tmp_path / "m.xlsx")
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 2)
    with pytest.raises(SimsqlError, match="a sheet holds 2 rows, and these are 3"):
        result.write(tmp_path / "m.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1"])
def test_a_formula_in_csv_is_written_as_it_is_with_a_warning(text, tmp_path):
    with pytest.warns(SimsqlWarning, match="column 'node' holds .* formula"):
        graph_of([], [(text, "x")]).match("(a)").write(tmp_path / "m.csv")
    assert text in (tmp_path / "m.csv").read_text()


def test_only_formulas_are_warned_of(cli, tmp_path):
    (edges := tmp_path / "e.csv").write_text('src,dst,note\n-5,a=b,=1\n+47.5,"x,=y",\n-,z,\n')
    assert cli("match", "(a)-->(b)", "--edges", edges, "--format", "csv").err == ""
    assert (
        "'note' holds '=1'"
        in cli("match", "(a)-->(b)", "--edges", edges, "--emit", "edges", "--format", "csv").err
    )


def test_graphml_holds_the_match_graph(cli, tmp_path):
    nodes = pa.table({"id": ["<a>", 'b"\t'], "label": ["A", "B"], "note": ["x & y\r", None], "age": [1, 2]})
    edges = pa.table(
        {"src": ["<a>"] * 3, "dst": ['b"\t', 'b"\t', "c"], "label": ["r"] * 3, "w": [0.5, 1.5, 2.5]}
    )
    matched = simsql.Graph(edges, nodes).match(PATTERN)
    matched.write(path := tmp_path / "m.graphml")
    read = networkx.read_graphml(path)
    assert read.nodes["<a>"] == {
        "pattern_nodes": "a",
        "labels": ":A",
        "label": "A",
        "note": "x & y\r",
        "age": 1,
    }
    assert list(read.edges(data="w")) == [("<a>", 'b"\t', 0.5), ("<a>", 'b"\t', 1.5)]
    assert list(simsql.Graph(path).match("(a:A)-[:r]->(b:B {age: 2})")) == list(matched)
    with pytest.raises(SimsqlError, match="control character"):
        graph_of([], [("\x1b", "x")]).match("(a)").write(tmp_path / "other.graphml")
    assert list(tmp_path.iterdir()) == [path]


def test_a_pipe_gets_utf_8_under_any_code_page():
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    ran = subprocess.run([*COMMAND, "minimize", "(é:人)"], env=legacy, capture_output=True, check=True)
    assert ran.stdout.decode().strip() == "(é:人)"
