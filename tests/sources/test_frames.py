"""Data frames lose nothing, whatever their columns hold."""

import datetime
from decimal import Decimal

import pandas
import polars
import pyarrow
import pyarrow.feather
import pytest

from source_helpers import read

EDGES = {"src": [1], "dst": [2]}


def test_labels_with_a_gap_stay_whole_numbers():
    nodes = pandas.DataFrame({"id": [1, 2, 3], "label": [1, 2.5, None]})
    assert read(pandas.DataFrame(EDGES), nodes).nodes() == {(1, "1"), (2, "2.5"), (3, None)}


@pytest.mark.parametrize(
    ("usual", "rare", "found"),
    [
        (0, 0.4, 0.4),
        (0, 2**70, 2**70),
        (None, 5, 5),
        (Decimal("1.5"), Decimal("1.125"), Decimal("1.125")),
        ({"a": 1}, {"b": 2}, "{'a': None, 'b': 2}"),
        (datetime.date(2024, 1, 1), datetime.datetime(2024, 1, 1, 9), "2024-01-01 09:00:00"),
        (True, 7, "7"),
    ],
)
def test_one_rare_object(usual, rare, found):
    cells = pandas.Series([usual] * 5003 + [rare, pandas.NA] + [usual] * 4996, dtype=object)
    graph = read(pandas.DataFrame(EDGES), pandas.DataFrame({"id": range(len(cells)), "w": cells}))
    with graph.database.scratch(graph.tables.objects) as scratch:
        [(value,)] = scratch.rows(
            graph.tables.node_tables[0].rows().where("id = 5003").select("w", append=False)
        )
    assert (str(value) if isinstance(value, dict) else value) == found


def test_odd_columns_do_no_harm(tmp_path):
    frame = pandas.DataFrame(EDGES).assign(
        month=pandas.period_range("2024-01", periods=1, freq="M"),
        span=pandas.interval_range(0, 1),
        wave=[1j],
        few=pandas.arrays.SparseArray([1]),
        half=pandas.Series([0.5], dtype="float16"),
        thing=[object()],
    )
    assert read(frame).edges("month", "half") == {(1, 2, "2024-01", 0.5)}
    table = pyarrow.table({**EDGES, "huge": pyarrow.array([Decimal(1)], pyarrow.decimal256(50))})
    pyarrow.feather.write_feather(table, tmp_path / "e.arrow")
    assert read(table).edges("huge") == read(tmp_path / "e.arrow").edges("huge") == {(1, 2, "1")}
    objects = polars.DataFrame(EDGES).with_columns(polars.Series("thing", [1j], dtype=polars.Object))
    assert read(objects).edges("thing") == {(1, 2, "1j")}
