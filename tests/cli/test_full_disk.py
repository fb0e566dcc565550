"""A full disk gives one line of error in every format, and leaves the files as they were."""

import gc
import os
import sys
import tempfile
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._cli import main
from simsql._support import output

resource = pytest.importorskip("resource", reason="needs POSIX limits")
# What Python would print as "Exception ignored in", with a traceback.
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")

ROW_FILES = ("csv", "tsv", "json", "jsonl", "parquet", "xlsx")


@contextmanager
def room_for(size):
    """Python ignores the signal, so a write past `size` bytes of any file fails as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        gc.collect()
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def edges(tmp_path, monkeypatch):
    """The working folder is empty, and takes the temporary files too."""
    pq.write_table(pa.table({"src": range(2000), "dst": range(1, 2001)}), path := tmp_path / "e.parquet")
    (folder := tmp_path / "out").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return path


def files_left():
    return [name for _, _, names in os.walk(".") for name in names]


def error_of(arguments, capsys, room=1000):
    with room_for(room):
        status = main(list(map(str, arguments)))
    [line] = capsys.readouterr().err.splitlines()
    assert status == 2 and "File too large" in line and ".part" not in line, line
    return line


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(("match", f"out.{extension}") for extension in (*ROW_FILES, "graphml")),
        *(("draw", f"out.{extension}") for extension in ("svg", "dot", "html")),
    ],
)
def test_the_earlier_file_stays(command, name, edges, capsys):
    (earlier := edges.parent / "out" / name).write_text("earlier")
    line = error_of([command, "(a)-->(b)", "--edges", edges, "-o", name], capsys)
    assert f"cannot write {name}" in line or "TMPDIR" in line
    assert (earlier.read_text(), files_left()) == ("earlier", [name])


def test_a_workbook_whose_rows_fit_but_whose_archive_does_not(edges, capsys):
    arguments = ["match", "(a {id: 1})-->(b)", "--edges", edges, "-o", "out.xlsx"]
    assert "cannot write out.xlsx" in error_of(arguments, capsys, room=3000)
    assert files_left() == []


@pytest.mark.parametrize("form", ["csv", "json", "jsonl"])
def test_printed_rows_blame_the_temporary_folder(form, edges, capsys):
    assert "Set TMPDIR" in error_of(["match", "(a)-->(b)", "--edges", edges, "--format", form], capsys)
    assert files_left() == []


def test_a_snapshot(edges, capsys):
    error_of(["snapshot", "--edges", edges, "-o", "out.duckdb"], capsys, room=20_000)
    assert files_left() == []


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_generated_graph(form, edges, capsys):
    error_of(["generate", "chain", "--nodes", 2000, "--format", form, "-o", "."], capsys)
    assert files_left() == []


def test_an_arrow_stream(edges, monkeypatch):
    monkeypatch.setattr(output, "ROWS_PER_BATCH", 100)
    result = simsql.Graph(edges).match("(a)-->(b)")
    with room_for(1000), pytest.raises(simsql.SimsqlError, match="Set TMPDIR"):
        result.__arrow_c_stream__()
