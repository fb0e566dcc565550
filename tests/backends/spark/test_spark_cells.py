"""Text that a question uses as numbers or dates is read on Spark as it is on DuckDB."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._api.pattern import shape_of

PAID = pa.table(
    {
        "src": [1, 2, 3, 4, 5],
        "dst": [2, 3, 4, 5, 1],
        "sent": ["01.03.2024", "05.02.2024", "02.10.2024", "N/A", "21.11.2024"],
        "amount": ["900", "80", "1.200", "7", "15.000,50"],
        "fee": ["9", "10", "100", "20", "3"],
    }
)
IN_ORDER = """MATCH (a)-[x]->(b)-[y]->(c) WHERE x.sent < y.sent OR x.amount > 1000
              RETURN a, year(x.sent) AS year, y.amount * 2 AS twice ORDER BY x.fee"""


@pytest.mark.parametrize("source", ["an Arrow table", "a large DataFrame"])
def test_cells_are_converted(spark, monkeypatch, source):
    if (
        source == "a large DataFrame"
    ):  # Its first rows tell neither the day from the month nor the decimal mark.
        monkeypatch.setattr("simsql._backends.spark.cells.FIRST_ROWS", 1)
    graph = simsql.Graph(PAID if source == "an Arrow table" else spark.createDataFrame(PAID))
    here = simsql.Graph(PAID).match(IN_ORDER)
    assert list(here) == [(5, 2024, 1800.0), (2, 2024, 2400.0), (3, 2024, 14.0)]
    assert graph.match(IN_ORDER, engine=spark).to_arrow() == here.to_arrow()


@pytest.mark.parametrize("first_rows", [1, 100])
def test_a_stray_cell_is_named(spark, monkeypatch, first_rows):
    monkeypatch.setattr("simsql._backends.spark.cells.FIRST_ROWS", first_rows)
    graph = simsql.Graph(spark.createDataFrame(PAID.set_column(4, "fee", [["9", "1", "2", "3", "#REF!"]])))
    with pytest.raises(simsql.SimsqlError, match=r"'fee' of the DataFrame .* holds '#REF!'"):
        graph.count("(a)-[x WHERE x.fee > 5]->(b)")


def test_text_that_is_only_compared_or_shown_is_not_fetched(spark):
    from simsql._backends.spark import cells

    dataset = simsql.Graph(spark.createDataFrame(PAID))._dataset
    assert cells.with_cells(dataset, shape_of("(a)-[x {fee: '9'}]->(b) RETURN x.sent")) is None
    assert cells.with_cells(dataset, shape_of("(a)-[x {fee: '9'}]->(b) RETURN x.sent ORDER BY x.sent"))


@pytest.mark.parametrize("test", ["x.sent > '2024-06-01'", "x.amount > 1000"])
def test_a_script_refuses_to_convert(tmp_path, test):
    pq.write_table(PAID, edges := tmp_path / "paid.parquet")
    with pytest.raises(
        simsql.SimsqlError, match=r"a Spark script cannot read the text in '(sent|amount)' as"
    ):
        simsql.compile(f"(a)-[x WHERE {test}]->(b)", edges=edges, nodes=None, dialect="spark")
