"""A value of any type comes out of every output, or is refused by name."""

from datetime import timedelta

import pyarrow as pa
import pytest
from read_back import PRINTED_ROWS, ROW_FILES

import simsql

LARGEST = 2**127 - 1
ORDINARY = [
    *("NULL", "true", f"{LARGEST}::HUGEINT", f"[{LARGEST}::HUGEINT]", "123::BIGNUM", "1.5::DECIMAL(38, 20)"),
    *("'nan'::DOUBLE", "'inf'::FLOAT", "TIMESTAMP 'infinity'", "TIMESTAMPTZ '2020-01-01 00:00:00+02'"),
    *("TIMESTAMP_NS '2020-01-01 00:00:00.123456789'", "TIMETZ '12:00:00+02'", "INTERVAL 3 DAY"),
    *(
        "'00000000-0000-0000-0000-000000000001'::UUID",
        r"'\xFF\x00'::BLOB",
        "'101'::BIT",
        "'a'::ENUM('a', 'b')",
    ),
    *("[1, NULL]", "[]", "[1, 2]::INT[2]", "{'x': 1, 'y': ['a']}", "(1, 'a')", "MAP {'a': 1}", "1::VARIANT"),
]
# Each with the outputs that have no room for it.
UNUSUAL = {
    "DATE 'infinity'": {"pandas"},
    "TIME '24:00:00'": {"pandas"},
    "'12:00:00.123456789'::TIME_NS": {"pandas"},
    "INTERVAL 3 MONTH": {"polars"},
    "-INTERVAL 3 DAY": {"parquet"},
    "union_value(n := 1)": {"pandas", "polars"},
}


def rows_written(result, extension):
    result.write(path := f"out.{extension}")
    return len(ROW_FILES[extension](path))


ROW_COUNTS = {
    "iteration": lambda result: len(list(result)),
    "arrow": lambda result: len(result.to_arrow()),
    "stream": lambda result: len(pa.table(result)),
    "pandas": lambda result: len(result.to_pandas()),
    "polars": lambda result: len(result.to_polars()),
    "relation": lambda result: len(result.relation.fetchall()),
    "repr": lambda result: len(repr(result).splitlines()) - 2,
    "notebook": lambda result: result._repr_html_().count("</tr>") - 1,
    **{name: lambda result, name=name: rows_written(result, name) for name in ROW_FILES},
}


@pytest.mark.filterwarnings("ignore:.*formula")
@pytest.mark.parametrize(
    ("items", "refusing"), [(", ".join(ORDINARY), set()), *UNUSUAL.items()], ids=["ordinary", *UNUSUAL]
)
def test_every_output(items, refusing, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("src,dst\n1,2\n")
    question = f"(a)-->(b) RETURN a, {items}"
    result = simsql.Graph("e.csv").match(question)
    for name, count in ROW_COUNTS.items():
        if name in refusing:
            with pytest.raises(simsql.SimsqlError, match=f"(?i)^{name} cannot hold"):
                count(result)
        else:
            assert count(result) == 1, name
    for name, read in PRINTED_ROWS.items():
        assert len(read(cli("match", question, "--edges", "e.csv", "--format", name).out)) == 1, name


def test_polars_gets_the_time_between_two_moments():
    sent = pa.array([0, 90_000_000_001, None], pa.timestamp("us"))
    graph = simsql.Graph(pa.table({"src": [1, 2, 2], "dst": [2, 3, 4], "sent": sent}))
    found = graph.match("(a)-[x]->(b)-[y]->(c) RETURN x.sent - y.sent AS wait ORDER BY c").to_polars()
    assert found["wait"].to_list() == [-timedelta(days=1, hours=1, microseconds=1), None]
