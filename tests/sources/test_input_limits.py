"""Large input is read whole, or refused by the limit that it passes."""

import gzip
import zipfile

import pytest

from simsql import SimsqlError
from simsql._sources import limits, unpacking

from source_helpers import read, save

LONG, TOO_LONG = 5_000_000, limits.MAX_ROW_BYTES + 2_000_000
ROWS = {
    "e.csv": "src,dst,note\n1,2,a\n7,8,{}\n",
    "e.jsonl": '{{"src": 1, "dst": 2}}\n{{"src": 7, "dst": 8, "note": "{}"}}',
    "e.graphml": '<graphml><edge source="1" target="2"/><edge source="7" target="8"><data key="note">{}</data>'
    "</edge></graphml>",
    "e.gml": 'graph [ directed 1 edge [ source 1 target 2 ] edge [ source 7 target 8 note "{}" ] ]',
}


@pytest.mark.parametrize("name", ROWS)
def test_a_long_last_row(tmp_path, name):
    graph = read(save(tmp_path / name, ROWS[name].format("x" * LONG)))
    assert {(src, len(note or "a")) for src, _, note in graph.edges("note")} == {(1, 1), (7, LONG)}
    with pytest.raises(SimsqlError, match="longer than 16 MB"):
        read(
            save(tmp_path / name, ROWS[name].format("x" * (2 * TOO_LONG if name == "e.jsonl" else TOO_LONG)))
        )


def test_a_long_row_of_many_lines(tmp_path):
    assert read(
        save(tmp_path / "e.csv", ROWS["e.csv"].format('"' + "123456789\n" * 500_000 + '"'))
    ).edges() == {
        (1, 2),
        (7, 8),
    }


@pytest.mark.parametrize("columns", [50_000, 500_000])
def test_too_many_columns(tmp_path, columns):
    with pytest.raises(SimsqlError, match="more than 5,000 columns"):
        read(save(tmp_path / "e.csv", "1," * columns))


def test_a_wide_untidy_table_has_the_same_types(tmp_path):
    names = ",".join(f"c{n}" for n in range(100))
    rows = f"1,2, 5,007{',x' * 98}\n{',' * 101}\n2,a,NA,1{',' * 97},2024-01-01\n3,4,0.5\n"
    graph = read(save(tmp_path / "e.csv", f"src,dst,{names}\n{rows}"))
    assert graph.edges("c0", "c1") == {("1", "2", 5.0, "007"), ("2", "a", None, "1"), ("3", "4", 0.5, None)}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("e.json", '{"src": 1, "dst": 2, "x": ' + "[" * 100_000),
        ("e.graphml", "<graphml>" + "<a>" * 100_000),
        ("e.gml", "graph [ " + "a [ " * 100_000),
    ],
    ids=["json", "xml", "gml"],
)
def test_too_deep(tmp_path, name, content):
    with pytest.raises(SimsqlError, match="nested more than 100 deep"):
        read(save(tmp_path / name, content))


def test_brackets_in_json_strings_are_no_nesting(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 7)
    note = '\\\\\\"[{' * 200 + "\\\\"
    assert read(save(tmp_path / "e.json", f'{{"note": "{note}", "x": "", "src": 1, "dst": 2}}')).edges() == {
        (1, 2)
    }


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_FREELY_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(SimsqlError, match="unpacks to more than 200 times"):
        read(save(tmp_path / "e.csv.gz", gzip.compress(b"1,2\n" * 1_000_000)))


@pytest.mark.parametrize("part", ["xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"])
def test_a_huge_cell_in_a_small_workbook(tmp_path, part):
    with zipfile.ZipFile(tmp_path / "e.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr(part, "<t>" + "x" * TOO_LONG)
    with pytest.raises(SimsqlError, match=r"cell of .* longer than 16 MB"):
        read(tmp_path / "e.xlsx")
