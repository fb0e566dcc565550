"""Ids keep their identity and type, and other columns get the type that all their cells have."""

import datetime
import uuid

import duckdb
import pytest

from simsql import SimsqlError, SimsqlWarning
from simsql._sources.text import plain

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error")

KEY = uuid.UUID("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11")


@pytest.mark.parametrize("other", ["007", "+7", "0x7", "7e0", "-0", "1_0", "NA", "None", "nan", "9" * 45])
def test_text_that_is_no_plain_integer_stays_text(tmp_path, other):
    assert read(save(tmp_path / "e.csv", f"src,dst\n7,{other}\n")).edges() == {("7", other)}


@pytest.mark.parametrize(
    ("number", "type_name"),
    [(-5, "BIGINT"), (2**53 + 1, "BIGINT"), (2**64 - 1, "UBIGINT"), (10**37 + 1, "HUGEINT")],
)
def test_long_integers_are_exact(tmp_path, number, type_name):
    graph = read(save(tmp_path / "e.csv", f"src,dst\n1,{number}\n"))
    assert (graph.edges(), graph.id_type) == ({(1, number)}, type_name)


def test_text_id_after_a_million_numbers(tmp_path):
    graph = read(save(tmp_path / "e.csv", "src,dst,n\n" + "1,7,1\n" * 1_000_000 + "1,007,1.5\n"))
    query = graph.tables.edges.distinct()
    assert {row[3:] for row in graph.database.rows(query)} == {("1", "7", 1.0), ("1", "007", 1.5)}


@pytest.mark.parametrize("last", ["8,9,a", "8,009,a", "8,9.5,a", "8,9, a ", '8,9,"a"', "# 8,9,a", "8,9,a\r"])
def test_large_file_reads_like_a_small_one(tmp_path, monkeypatch, last):
    path = save(tmp_path / "e.csv", "src,dst,x\n" + "1,2,b\n" * 2_000 + f"{last}\n")
    small = read(path).edges("x")
    monkeypatch.setattr(plain, "_WORTH_IMPORTING_RE2_BYTES", 0)
    monkeypatch.setattr(plain, "_FIRST_BLOCK_BYTES", 10)
    monkeypatch.setattr(plain, "_BLOCK_BYTES", 1000)
    assert read(path).edges("x") == small
    assert {(str(dst), x) for _, dst, x in small} - {("2", "b")} == (
        set() if last.startswith("#") else {(last.split(",")[1], "a")}
    )


def test_integers_in_one_file_join_text_in_the_other(tmp_path):
    graph = read(
        save(tmp_path / "e.csv", "src,dst\n1,7\n"), save(tmp_path / "n.csv", "id,label\n7,A\n007,01\n")
    )
    assert (graph.edges(), graph.nodes()) == ({("1", "7")}, {("7", "A"), ("007", "01")})


def test_integers_saved_as_floats_are_pointed_out(tmp_path):
    with pytest.warns(SimsqlWarning, match=r"'7\.0'\. That is not the id 7;"):
        assert read(save(tmp_path / "e.csv", "src,dst\n7,7.0\n")).edges() == {("7", "7.0")}


def test_header_alone_is_an_empty_table(tmp_path):
    graph = read(save(tmp_path / "e.csv", "src,dst\n"), duckdb.sql(f"SELECT '{KEY}'::UUID AS id"))
    assert (graph.edges(), graph.id_type) == (set(), "UUID")


def _two_types(end: str, node: str):
    connection = duckdb.connect()
    connection.execute(
        f"CREATE TABLE e AS SELECT {end} AS src, src AS dst; CREATE TABLE n AS SELECT {node} AS id"
    )
    return read("e", "n", connection)


@pytest.mark.parametrize(
    ("end", "node", "common"),
    [
        ("7::SMALLINT", "7::SMALLINT", "SMALLINT"),
        ("7::INTEGER", "7::BIGINT", "BIGINT"),
        ("7::UBIGINT", "7::INTEGER", "HUGEINT"),
        (f"{2**127 - 1}::HUGEINT", f"{2**127 - 1}::UHUGEINT", "BIGNUM"),
        (f"'{10**50 + 1}'::BIGNUM", f"'{10**50 + 1}'::BIGNUM", "BIGNUM"),
        ("7::DECIMAL(20,0)", "7", "HUGEINT"),
        ("7::DOUBLE", "7", "BIGINT"),
        ("7::DOUBLE", "'7'", "VARCHAR"),
        ("'a'::ENUM('a')", "'a'::ENUM('b', 'a')", "VARCHAR"),
        (f"'{KEY}'::UUID", f"'{KEY}'::UUID", "UUID"),
        (f"'{KEY}'::UUID", f"upper('{KEY}')", "UUID"),
        ("DATE '2024-01-02'", "DATE '2024-01-02'", "DATE"),
    ],
)
def test_types_meet(end, node, common):
    graph = _two_types(end, node)
    [(src, _)], [(node_id, _)] = graph.edges(), graph.nodes()
    assert (graph.id_type, src) == (common, node_id)


@pytest.mark.parametrize(
    ("end", "node", "message"),
    [
        (
            "7",
            f"'{KEY}'::UUID",
            "cannot be compared: .*'id' of table n is UUID, .*'src' of table e is INTEGER.*cast",
        ),
        ("DATE '2024-01-02'", "7", "cannot be compared"),
        ("7.5::DOUBLE", "7", "floating-point ids such as 7.5"),
        ("1e17::DOUBLE", "7", "floating-point"),
        ("[7]", "[7]", "an id is one number"),
    ],
)
def test_types_that_cannot_meet(end, node, message):
    with pytest.raises(SimsqlError, match=message):
        _two_types(end, node)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["30", "NA", ""], {30, None}),
        (["1", "2.5", "1e3"], {1.0, 2.5, 1000.0}),
        (["1.5", "NaN"], {1.5, None}),
        (["01234", "10115"], {"01234", "10115"}),
        (["+4712345678"], {"+4712345678"}),
        (["NA"], {"NA"}),
        (["NA", "SE"], {"NA", "SE"}),
        (["True", "false"], {True, False}),
        (["2024-01-31"], {datetime.date(2024, 1, 31)}),
        (
            ["2024-01-31", "2024-01-31 10:30"],
            {datetime.datetime(2024, 1, 31), datetime.datetime(2024, 1, 31, 10, 30)},
        ),
        (["2024-01-31T10:30:00+02:00"], {datetime.datetime(2024, 1, 31, 8, 30, tzinfo=datetime.UTC)}),
        (["2024-01-31", "2024-13-45"], {"2024-01-31", "2024-13-45"}),
        (["1.5", "9" * 45], {"1.5", "9" * 45}),
        ([""], {None}),
        ([""] * 3000 + ["1"] * 3000 + ["0.5"], {None, 1, 0.5}),
    ],
)
def test_property_types(tmp_path, cells, values):
    path = save(tmp_path / "e.csv", "src,dst,x\n" + "".join(f"1,2,{cell}\n" for cell in cells))
    assert {row[2] for row in read(path).edges("x")} == values


@pytest.mark.parametrize("text", ["src,dst,on\n1,2,01/02/2024\n", '{"src": 1, "dst": 2, "on": "01/02/2024"}'])
def test_dates_in_a_local_order_stay_text(tmp_path, text):
    assert read(save(tmp_path / "edges", text)).edges("on") == {(1, 2, "01/02/2024")}


def test_one_late_cell_makes_numbers_text(tmp_path):
    graph = read(save(tmp_path / "e.csv", "src,dst,age\n" + "1,2,41\n" * 2000 + "1,2,about 30\n"))
    assert graph.edges("age") == {(1, 2, "41"), (1, 2, "about 30")}


def test_wide_table(tmp_path):
    names = [f"c{n}" for n in range(300)]
    path = save(tmp_path / "e.csv", f"src,dst,{','.join(names)}\n1,2{',5' * 300}\n")
    assert read(path).edges("c299") == {(1, 2, 5)}
