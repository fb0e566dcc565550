"""Text that a condition uses as a date or a number is compared as one, or refused with its cause."""

import csv
import datetime
import json

import duckdb
import openpyxl
import pyarrow as pa
import pytest

import simsql
from simsql import Graph, SimsqlError
from simsql._api.pattern import shape_of
from simsql._sources.cells import Element, how_read, with_conversions

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error")

LATE, BIG = "e.t >= '2024-06-01'", "e.t > 1000"


@pytest.fixture(scope="module")
def utc():
    connection = duckdb.connect()
    connection.execute("SET TimeZone = 'UTC'")
    return connection


def table(cells, **others):
    return pa.table({"src": range(len(cells)), "dst": [-1] * len(cells), "t": cells, **others})


def kept(edges, condition, label="", **options):
    """The positions of the rows that meet `condition`."""
    graph = Graph(table(edges) if isinstance(edges, list) else edges, **options)
    rows = graph.match(f"(a)-[e{label} WHERE {condition}]->(b)").relation.fetchall()
    return [node for name, node in rows if name == "a"]


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("2024-10-5", "2024-3-1", "2024-10-05"),
        ("2024.10.05", "2024/3/1", "2024-10-05"),
        ("05/10/2024", "15/03/2024", "2024-10-05"),
        ("10/05/2024", "3/15/2024", "2024-10-05"),
        ("5.10.2024", "15.3.2024", "2024-10-05"),
        ("05-10-24", "15-03-24", "2024-10-05"),
        ("05/10/24", "2024-03-15", None),
        ("10/5/24", "3/15/2024", "2024-10-05"),
        ("Oct 5, 2024", "March 1, 2024", "2024-10-05"),
        ("Saturday, 5th of October 2024", "1st Sept. 2024", "2024-10-05"),
        ("05-OCT-24", "01Mar2024", "2024-10-05"),
        ("5. Okt. 2024", "1. März 2024", "2024-10-05"),
        ("5 de octubre de 2024", "1er févr. 2024", "2024-10-05"),
        ("2024年10月5日", "20240301", "2024-10-05"),
        ("Oct 2024", "2024-03", "2024-10-01"),
        (" 05/10/2024\xa0", "15/03/2024", "2024-10-05"),
        ("10/5/2024 1:02:03\u202fPM", "3/15/2024", "2024-10-05 13:02:03"),
        ("05.10.2024 12:30 a.m.", "15.03.2024 9:30", "2024-10-05 00:30:00"),
        ("2024-10-05T01:00:00+09:00", "2024-03-01T00:00:00Z", "2024-10-04 16:00:00"),
        ("2024-10-05 01:00:00.1234567 +0900", "2024-03-01T00:00Z", "2024-10-04 16:00:00.123456"),
        ("Sat, 05 Oct 2024 01:00:00 GMT", "Fri Mar 01 10:00:00 -0500 2024", "2024-10-05 01:00:00"),
        ("2024-10-05T01:00+02:00[Europe/Oslo]", "2024-03-01 01:00 Asia/Tokyo", "2024-10-04 23:00:00"),
    ],
)
def test_dates(utc, cell, other, value):
    cells = [other, cell, None, "NA", ""]
    if value is None:
        with pytest.raises(SimsqlError, match="reads two ways"):
            kept(cells, LATE)
    else:
        assert kept(cells, f"{LATE} AND e.t BETWEEN '{value}' AND '{value}'", connection=utc) == [1]


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("1200,50", "80,25", 1200.5),
        ("1,200.50", "80.25", 1200.5),
        ("1.200", "80,25", 1200),
        ("1,200", "0.5", 1200),
        ("1,200", "0,125", 1.2),
        ("1.200.300", "5", 1200300),
        ("1 200,5", "1\u202f300", 1200.5),
        ("1'200.5", "7", 1200.5),
        ("12,34,567", "7", 1234567),
        ("-$1,200.50", "$7", -1200.5),
        ("1.200,50 EUR", "7 EUR", 1200.5),
        ("(1,200.50)", "7", -1200.5),
        ("1200,50-", "−7", -1200.5),
        ("1,5E+03", "7", 1500),
        ("007", "+8", 7),
        ("12345678901234567891", "12345678901234567890", 12345678901234567891),
    ],
)
def test_numbers(cell, other, value):
    assert kept([other, cell, None, "n/a"], f"e.t BETWEEN {value} AND {value}") == [1]


DAYS = ["15/03/2024", "05/10/2024", "01/06/2024"]
AMOUNTS = ["80,25", "1.200,50", "900"]


@pytest.mark.parametrize(
    ("cells", "condition", "rows"),
    [
        (DAYS, "e.t = '2024-10-05'", [1]),
        (DAYS, "e.t IN ('2024-10-05', '2024-03-15')", [0, 1]),
        (DAYS, "e.t > '01/06/2024'", [1]),
        (DAYS, "e.t > 'June 1, 2024'", [1]),
        (DAYS, "DATE '2024-06-01' > (e.t)", [0]),
        (DAYS, "month(e.t) = 10 OR extract(day FROM e.t) = 15", [0, 1]),
        (DAYS, "e.t + INTERVAL 1 DAY > '2024-06-01'", [1, 2]),
        (DAYS, "date_diff('day', e.t, DATE '2024-06-02') = 1", [2]),
        (DAYS, "(e.t, e.src) > (DATE '2024-06-01', 5)", [1]),
        (DAYS, "e.t::DATE > '2024-06-01'", [1]),
        ([*DAYS, None], "coalesce(e.t, '2099-01-01') > '2024-06-01'", [1, 3]),
        ([*DAYS, "?"], "nullif(e.t, '?') > '2024-06-01'", [1]),
        ([*DAYS, "?"], "TRY_CAST(e.t AS DATE) IS NULL", [3]),
        ([{"on": day} for day in DAYS], "e.t.on > '2024-06-01'", [1]),
        (["9:30", "10:15", "1:00 PM"], "e.t > '10:00'", [1, 2]),
        (AMOUNTS, "e.t * 2 > 2000 OR -e.t > -100", [0, 1]),
        (AMOUNTS, "e.t > '100'", [1, 2]),
        (AMOUNTS, "e.t = 900", [2]),
        (AMOUNTS, "round(e.t) = 80", [0]),
        (AMOUNTS, "CASE WHEN e.src = 1 THEN e.t ELSE 0 END > 0", [1]),
        (AMOUNTS, "e.t > e.src * 500", [0, 1]),
        # The text is still there.
        (DAYS, "strptime(e.t, '%d/%m/%Y') > '2024-06-01'", [1]),
        (DAYS, "e.t = '15/03/2024' OR e.t LIKE '05/%' OR length(e.t) = 3", [0, 1]),
        (DAYS, "CAST(e.t AS TEXT) > '1'", [0]),
        (["2024-03-15", "2024-10-05", "unknown"], "e.t = '2024-10-05'", [1]),
        (["2024-03-15", "2024-10-05"], "e.t >= '2024-06'", [1]),
        (["01234", "10115", "20095"], "e.t >= '1' AND e.t < '2'", [1]),
        (["ann", "bob", "7"], "e.t > 'b' OR e.t < '8'", [1, 2]),
        (["1.200", "2.500"], "e.t::DOUBLE > 2", [1]),
    ],
)
def test_uses(cells, condition, rows):
    assert kept(cells, condition) == rows


def test_two_columns_of_text():
    edges = table(DAYS, due=["Mar 16, 2024", "Oct 4, 2024", "Jun 1, 2024"])
    assert kept(edges, "e.t < e.due") == [0]
    assert kept(edges, "e.t = e.due") == [2]
    assert kept(edges, "e.due - e.t = -1") == [1]


@pytest.mark.parametrize(
    ("cells", "condition", "message"),
    [
        (
            ["3/1/24", "10/5/24"],
            LATE,
            r"'t' .* '10/5/24' reads two ways.*strptime\(t, '%d/%m/%y'\) or .*%m/%d/%y",
        ),
        (["24/03/15", "24/10/05"], LATE, "reads two ways.*%y/%m/%d"),
        (["15/03/45", "16/03/45"], LATE, "'15/03/45' reads two ways.*century"),
        (["15/03/2024", "16/03/2024", "03/17/2024"], LATE, "holds '03/17/2024', among dates as %d/%m/%Y"),
        (["2024-02-30", "2024-03-01"], LATE, "holds '2024-02-30'"),
        (["2024-03-01", "soon"], LATE, r"'t' .* holds 'soon'.*nullif\(t, 'soon'\)"),
        (["week 5"], LATE, "'week 5', which is no date"),
        (DAYS, "e.t > '2024'", "is compared with '2024'"),
        (["1,200", "80"], BIG, r"'1,200' reads two ways.*replace\(t, ',', ''\)"),
        (["1200", "#REF!"], BIG, "holds '#REF!'"),
        (["1200", "900", "#REF!"], "e.t > '5'", "holds '#REF!'"),
        (["1,5", "2,5", "3.5"], BIG, "holds '3.5', among numbers with a decimal comma"),
        (["$5", "$6", "€7"], BIG, "holds '€7'"),
        ([45366, 45570], LATE, "'t' .* holds numbers, but is compared with the date"),
        (
            [datetime.date(2024, 3, 1)],
            "e.t > '01/06/24'",
            "'t' .* holds dates, but is compared with '01/06/24'",
        ),
        (["5%", "7%"], BIG, "holds '5%'"),
    ],
)
def test_refusals(cells, condition, message):
    with pytest.raises(SimsqlError, match=message):
        kept(cells, condition)


def test_the_deciding_cell_may_come_last():
    assert kept(["01/02/2024"] * 5000 + ["12/25/2024"], "month(e.t) > 1") == [5000]


@pytest.mark.parametrize(
    ("question", "rows"),
    [
        ("(a)-[x]->(b)<-[y]-(c) WHERE x.t < y.t RETURN a, c ORDER BY a, c", [(0, 1), (0, 2), (2, 1)]),
        ("(a)-[x]->(b) RETURN a ORDER BY x.t DESC", [(1,), (2,), (0,)]),
        ("(a)-[x]->(b) RETURN min(x.t), sum(x.amount)", [(datetime.date(2024, 3, 15), 2180.75)]),
        ("(a)-[x]->(b) WHERE x.t >= $day AND x.amount > $least RETURN a", [(1,)]),
        ("(a)-[x]->(b) WHERE x.t > '2024-06-01' OR 0 > ALL([1, 2]) RETURN a", [(1,)]),
    ],
)
def test_whole_questions(question, rows):
    params = {"day": "2024-06-01", "least": 1000} if "$" in question else None
    assert Graph(table(DAYS, amount=AMOUNTS)).match(question, params=params).relation.fetchall() == rows


def test_other_labels_may_hold_other_things():
    edges = table([*DAYS, "red"], label=["paid"] * 3 + ["likes"])
    assert kept(edges, LATE, ":paid") == [1, 2]


def test_a_file_of_numbers_beside_one_of_text(tmp_path):
    files = [
        save(tmp_path / "a.csv", "src,dst,t\n0,9,1.125\n"),
        save(tmp_path / "b.csv", "src;dst;t\n1;9;2,5\n"),
    ]
    with pytest.raises(SimsqlError, match="used as a number"):
        kept(tuple(files), BIG)


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "xlsx"])
def test_every_kind_of_file(tmp_path, suffix):
    rows = [
        ["src", "dst", "t", "amount"],
        *([n, 9, *cells] for n, cells in enumerate(zip(DAYS, AMOUNTS, strict=True))),
    ]
    path = tmp_path / f"e.{suffix}"
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    elif suffix == "csv":
        with path.open("w", newline="") as stream:
            csv.writer(stream, delimiter=";").writerows(rows)
    else:
        save(path, "\n".join(json.dumps(dict(zip(rows[0], row, strict=True))) for row in rows[1:]))
    assert kept(path, f"{LATE} AND e.amount > 1000") == [1]


def test_dots_between_semicolons_may_mark_thousands(tmp_path):
    with pytest.raises(SimsqlError, match=r"'1\.200' reads two ways"):
        kept(save(tmp_path / "e.csv", "src;dst;t\n0;9;1.200\n1;9;80\n"), BIG)
    assert kept(save(tmp_path / "e.csv", "src;dst;t\n0;9;1.200\n1;9;80.5\n"), "e.t > 2") == [1]


@pytest.mark.parametrize(
    ("cell", "later", "condition"),
    [
        ("1.200,50", "1,200.50", BIG),
        ("1200,50", "1.200", BIG),
        ("1200", "1000.4", BIG),
        ("2024-10-05", "15-03-24", LATE),
        ("15/10/2024", "10/15/2024", LATE),
    ],
)
def test_compiled_sql_fails_on_later_rows_in_another_spelling(cell, later, condition):
    connection = duckdb.connect()
    connection.execute("CREATE TABLE edges AS SELECT 1 AS src, 2 AS dst, ? AS t", [cell])
    query = simsql.compile(f"(a)-[e WHERE {condition}]->(b)", nodes=None, connection=connection)
    assert connection.execute(query).fetchall() == [("a", 1), ("b", 2)]
    connection.execute("INSERT INTO edges VALUES (3, 4, ?)", [later])
    with pytest.raises(duckdb.Error, match=later):
        connection.execute(query).fetchall()


def test_typed_columns_cost_no_query_and_converting_twice_changes_nothing(monkeypatch):
    graph = read(table(DAYS, amount=[1.0, 2.0, 3.0]))
    late, typed = (
        shape_of(f"(a)-[e WHERE {test}]->(b)").edges[0].condition
        for test in (LATE, "abs(e.amount) > 1 AND e.t = 'x'")
    )
    once = with_conversions(late, graph.database, graph.tables, lambda _: Element(is_edge=True))
    assert once != late
    monkeypatch.setattr(graph.database, "rows", None)
    for test in (once, typed):
        assert with_conversions(test, graph.database, graph.tables, lambda _: Element(is_edge=True)) is test


def test_how_a_column_is_read():
    graph = read(table(DAYS, amount=AMOUNTS, either=["1/2/2024"] * 3, odd=["1", "2", "?"], name=list("abc")))
    found = [
        how_read(graph.database, graph.tables, Element(True), name) for name in graph.tables.edge_columns
    ]
    assert found == [
        None,
        None,
        "dates as %d/%m/%Y",
        "numbers with a decimal comma",
        "dates that read two ways, such as '1/2/2024'",
        "plain numbers, but for '?'",
        None,
    ]
