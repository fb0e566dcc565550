"""A formula without a result is never taken for an empty cell, or for 0, without a word."""

import re
import zipfile

import openpyxl
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning

from source_helpers import read

pytestmark = pytest.mark.filterwarnings("error")
HEADER = ["src", "dst", "label", "amount"]


def workbook(folder, *rows, result=None, kind="n", calculated=False):
    """As openpyxl writes it, or with a `result` for each formula."""
    book, path = openpyxl.Workbook(), folder / "book.xlsx"
    book.calculation.fullCalcOnLoad = not calculated
    for row in rows:
        book.active.append(row)
    book.save(path)
    if result is not None:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, xml in parts.items():
                filled = rf' t="{kind}">\1<v>{result}</v>'
                archive.writestr(name, re.sub(r">(<f>.*?</f>)<v(?: ?/>|></v>)", filled, xml))
    return path


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([HEADER, [1, 2, "r", 5], [2, "=A3+1", "r", 5]], "'dst' .* B3"),
        ([HEADER, [], [1, 2, '="r"', 5]], "'label' .* C3"),
        ([["src", "dst", '="label"'], [1, 2, "r"]], "header .* C1"),
        ([[1, "=A1+1"], [2, "=A2+1"]], "'column2' .* B1"),
    ],
)
def test_one_among_ids_labels_or_headings_is_an_error(tmp_path, rows, cell):
    with pytest.raises(SimsqlError, match=f"{cell}. Open the workbook"):
        read(workbook(tmp_path, *rows))


@pytest.mark.parametrize("result", [None, "0"])
def test_one_in_another_column_is_an_error_only_where_that_is_used(tmp_path, result):
    path = workbook(tmp_path, HEADER, [1, 2, "r", 5], [2, 3, "r", "=D2*2"], result=result)
    with pytest.warns(SimsqlWarning, match="'amount' .* D3"):
        graph = simsql.Graph(path)
    assert graph.count("(a)-[:r]->(b)") == 4
    assert graph.match("(a)-->(b)").edges(properties=True)["amount"].to_pylist() == ["5", None]
    for use in ("WHERE x.amount > 7", "WHERE x.AMOUNT IS NULL OR a = b", "RETURN x.amount", "RETURN x.*"):
        with pytest.raises(SimsqlError, match=r"'amount' .* D3\. Open the workbook"):
            graph.match(f"(a)-[x]->(b) {use}")


def test_those_in_a_title_or_a_line_of_totals_do_not_matter(tmp_path):
    path = workbook(
        tmp_path, ["As of", "=TODAY()"], HEADER, [1, 2, "r", 5], [None, None, None, "=SUM(D3:D3)"]
    )
    with pytest.warns(SimsqlWarning, match="skipped 1 row"):
        assert read(path).edges("amount") >= {(1, 2, 5)}


@pytest.mark.parametrize(("result", "kind", "value"), [("10", "n", 10), ("0", "n", 0), ("", "str", None)])
def test_the_result_of_a_formula_is_read(tmp_path, result, kind, value):
    rows = HEADER, [1, 2, "r", 5], [2, 3, "r", "=D2*2"]
    path = workbook(tmp_path, *rows, result=result, kind=kind, calculated=True)
    assert read(path).edges("amount") == {(1, 2, 5), (2, 3, value)}
