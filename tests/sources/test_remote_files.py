import gzip
import io
import json
import random
import socket
import sys
import traceback

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError
from simsql._sources import paths

from helpers import rows_of
from object_server import BUCKET, SECRET, environment, serving

fsspec = pytest.importorskip("fsspec")
SCHEMES = ["http", "s3", "gs"]
EDGE, ANSWER = "(a)-->(b)", {("a", 1), ("b", 2)}


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


def point_at(monkeypatch, url):
    for name, value in environment(url).items():
        monkeypatch.setenv(name, value)
        if name.startswith("FSSPEC_"):
            monkeypatch.setitem(fsspec.config.conf, name.removeprefix("FSSPEC_").lower(), json.loads(value))


@pytest.fixture
def server(monkeypatch):
    with serving() as server:
        point_at(monkeypatch, server.url)
        server.files["e.parquet"] = parquet(src=[1], dst=[2])
        yield server


@pytest.mark.parametrize("scheme", SCHEMES)
def test_only_the_columns_that_are_needed_are_fetched_and_only_once(server, scheme):
    noise = random.Random(0)
    server.files["e.parquet"] = parquet(
        src=[1] * 999, dst=[2] * 999, note=[noise.randbytes(999) for _ in range(999)]
    )
    graph = simsql.Graph(server.address(scheme, "e.parquet"))
    assert rows_of(graph.match(EDGE)) == ANSWER
    assert server.bytes_sent < len(server.files["e.parquet"]) / 10
    assert rows_of(graph.match("(a)-[e WHERE octet_length(e.note) = 999]->(b), (a)-->(b)")) == ANSWER
    assert 0.9 < server.bytes_sent / len(server.files["e.parquet"]) < 1.2


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_changed_file_is_seen_by_the_next_match(server, scheme):
    graph = simsql.Graph(server.address(scheme, "e.parquet"), connection=duckdb.connect())
    assert rows_of(graph.match(EDGE)) == ANSWER
    server.files["e.parquet"] = parquet(src=[3], dst=[4])
    assert rows_of(graph.match(EDGE)) == {("a", 3), ("b", 4)}


@pytest.mark.parametrize("scheme", ["s3", "gs"])
@pytest.mark.parametrize("source", ["nodes", "nodes/", "nodes/**/*.*"])
def test_folders_and_globs_are_read_as_local_ones(server, scheme, source):
    server.files |= {
        "nodes/label=A/0.parquet": parquet(id=[1]),
        "nodes/label=B/0.csv.gz": gzip.compress(b"id\n2\n"),
        "nodes/_temporary/label=A/0.parquet": parquet(id=[2]),
        "nodes/_SUCCESS": b"",
    }
    graph = simsql.Graph(server.address(scheme, "e.parquet"), server.address(scheme, source))
    assert rows_of(graph.match("(a:A), (b:B)")) == ANSWER


@pytest.mark.parametrize("source", ["t", "t/*.parquet"])
@pytest.mark.parametrize(
    ("marker", "name"), [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_a_table_with_a_log_is_refused(server, source, marker, name):
    server.files |= {"t/0.parquet": server.files["e.parquet"], f"t/{marker}": b"{}"}
    with pytest.raises(SimsqlError, match=f"{name} table"):
        simsql.Graph(server.address("s3", source))


@pytest.mark.parametrize("scheme", ["s3", "gs"])
@pytest.mark.parametrize("source", ["lake", "lake/s", "lake/s/*.parquet"])
def test_of_a_spark_stream_only_the_committed_files_count(server, scheme, source):
    server.files |= {
        "lake/s/kept.parquet": parquet(src=[1], dst=[2]),
        "lake/s/failed.parquet": parquet(src=[3], dst=[4]),
        "lake/s/_spark_metadata/0": b'v1\n{"path": "s3a://elsewhere/s/kept.parquet", "action": "add"}',
    }
    assert rows_of(simsql.Graph(server.address(scheme, source)).match(EDGE)) == ANSWER


def test_a_server_that_knows_no_ranges_is_read_rightly(server):
    server.knows_ranges = False
    server.files["e"] = parquet(src=[1] * 9999, dst=[2] * 9999, w=range(9999))
    assert rows_of(simsql.Graph(server.address("http", "e")).match(EDGE)) == ANSWER


def refusal(url):
    with pytest.raises(SimsqlError) as raised:
        simsql.Graph(url)
    assert SECRET not in "".join(traceback.format_exception(raised.type, raised.value, None))
    assert "\n" not in str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_errors_name_the_cause_and_no_credentials(server, scheme):
    assert "there is no file at" in refusal(server.address(scheme, "other.parquet"))
    server.files["broken.parquet"] = b"PAR1 and no more"
    assert "broken.parquet" in refusal(server.address(scheme, "broken.parquet"))
    server.denies = True
    assert "access is denied" in refusal(server.address(scheme, "e.parquet"))


@pytest.mark.parametrize("scheme", ["http", "s3"])
def test_an_unreachable_server(monkeypatch, scheme):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{silent.getsockname()[1]}"
        point_at(monkeypatch, f"http://{host}")
        monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
        url = f"http://ada:{SECRET}@{host}/e.parquet" if scheme == "http" else f"s3://{BUCKET}/e.parquet"
        assert "cannot be reached" in refusal(url)


def test_a_denial_in_the_middle_of_a_match_is_one_line_and_leaves_no_file(server, cli, tmp_path, monkeypatch):
    from simsql._sources.remote.stores import RemoteFile

    server.files["e.parquet"] = parquet(src=range(50_000), dst=range(50_000))
    read = RemoteFile.read

    def read_then_deny(*arguments):
        content, server.denies = read(*arguments), True
        return content

    monkeypatch.setattr(RemoteFile, "read", read_then_deny)
    monkeypatch.setattr("simsql._sources.remote._Listing.has_changed", lambda *_: False)
    ran = cli("match", EDGE, "--edges", server.address("http", "e.parquet"), "-o", tmp_path / "out.parquet")
    assert ran.status == 2 and "access is denied" in ran.err and len(ran.err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_no_plan_or_stored_file_holds_credentials(server, cli, tmp_path):
    url = server.address("http", "e.parquet").replace("://", f"://ada:{SECRET}@")
    (pattern := tmp_path / "p.txt").write_text(EDGE)
    duckdb.connect(database := tmp_path / "my.duckdb").close()
    for command in (
        ["explain", EDGE],
        ["describe"],
        ["batch", pattern, "-o", tmp_path / "out"],
        ["snapshot", "-o", tmp_path / "snapshot.duckdb"],
        ["watch", EDGE, "--db", database],
        ["summarize", "--db", database],
    ):
        ran = cli(*command, "--edges", url)
        assert ran.status == 0 and SECRET not in ran.out + ran.err, command
    assert not [file for file in tmp_path.rglob("*.*") if SECRET.encode() in file.read_bytes()]


def test_what_cannot_be_read_is_named_before_any_request(server, monkeypatch):
    assert "do not go in the URL" in refusal(f"s3://key:{SECRET}/x@{BUCKET}/e.parquet")
    assert "a URL starts with" in refusal(f"ftp://ada:{SECRET}@127.0.0.1/e.csv")
    monkeypatch.setitem(sys.modules, "s3fs", None)
    assert "pip install fsspec s3fs" in refusal(server.address("s3", "e.parquet"))


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://u:p@h:80/a@b.csv?k=v#f", "https://h:80/a@b.csv"),
        ("https://h:80/a@b.csv", "https://h:80/a@b.csv"),
        ("https://token@h/a", "https://h/a"),
        ("s3://b/part-?.parquet", "s3://b/part-?.parquet"),
        ("s3://b/e.parquet?s3_secret_access_key=a/b", "s3://b/e.parquet"),
    ],
)
def test_redaction(url, shown):
    assert paths.redacted(url) == shown
