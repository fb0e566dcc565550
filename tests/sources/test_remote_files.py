import gzip
import io
import json
import random
import socket
import sys
import time
import traceback
import uuid
from email.utils import formatdate
from types import SimpleNamespace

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


def edge_file(name, src, dst):
    return parquet(src=[src], dst=[dst]) if name.endswith(".parquet") else f"src,dst\n{src},{dst}\n".encode()


@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
@pytest.mark.parametrize("dates", ["none", "the same second", "years apart"])
def test_a_changed_file_of_the_same_size_is_seen_without_a_tag(server, name, dates):
    seconds = {"none": [None, None], "the same second": [time.time() + 60] * 2, "years apart": [1e9, 1.1e9]}
    graph = None
    for (src, dst), second in zip([(1, 2), (3, 4)], seconds[dates], strict=True):
        server.version_headers = {"Last-Modified": formatdate(second, usegmt=True)} if second else {}
        server.files[name] = edge_file(name, src, dst)
        graph = graph or simsql.Graph(server.address("http", name))
        assert rows_of(graph.match(EDGE)) == {("a", src), ("b", dst)}


@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
@pytest.mark.parametrize("headers", [None, {"Last-Modified": formatdate(1e9, usegmt=True)}])
def test_a_file_with_a_version_is_fetched_once(server, name, headers):
    server.files[name], server.version_headers = edge_file(name, 1, 2), headers
    graph = simsql.Graph(server.address("http", name))
    graph.match(EDGE)
    sent = server.bytes_sent
    assert rows_of(graph.match(EDGE)) == ANSWER and server.bytes_sent == sent


@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
@pytest.mark.parametrize("query", ["name=UTF-8%27%27e.csv&scope=a%2Fb&sig=%7e%3D", "name=my file&at=1:2"])
def test_a_redirect_is_followed_to_just_the_address_that_was_signed(server, name, query):
    server.files[name], server.redirects["latest"] = edge_file(name, 1, 2), f"/{BUCKET}/{name}?{query}"
    assert rows_of(simsql.Graph(server.address("http", "latest")).match(EDGE)) == ANSWER
    asked = {path for path in server.requests if "latest" not in path}
    assert asked == {server.redirects["latest"].replace(" ", "%20")}


@pytest.fixture
def no_pauses(monkeypatch):
    monkeypatch.setattr("simsql._sources.remote.stores.PAUSE_SECONDS", (0, 0, 0))


@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
@pytest.mark.parametrize("failure", [429, 500, 503, 0])
def test_a_passing_failure_of_any_request_is_retried(server, no_pauses, name, failure):
    server.files[name], url = edge_file(name, 1, 2), server.address("http", name)
    simsql.Graph(url).match(EDGE)
    for before in range(len(server.requests)):
        server.failures = [None] * before + [failure] * 2
        assert rows_of(simsql.Graph(url).match(EDGE)) == ANSWER


@pytest.mark.parametrize("scheme", ["s3", "gs"])
def test_a_passing_failure_of_a_bucket_is_retried(server, scheme, monkeypatch):
    monkeypatch.delenv("AWS_MAX_ATTEMPTS")
    server.failures = [503]
    assert rows_of(simsql.Graph(server.address(scheme, "e.parquet")).match(EDGE)) == ANSWER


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


@pytest.mark.parametrize("scheme", ["s3", "gs"])
@pytest.mark.parametrize(
    "source", ["lake", "lake/t", "lake/t/d", "lake/t/d/0.parquet", "lake/t/d/*.parquet", "lake/*/*/*.parquet"]
)
@pytest.mark.parametrize(
    ("marker", "name"), [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_a_table_with_a_log_is_refused(server, scheme, source, marker, name):
    server.files |= {"lake/t/d/0.parquet": server.files["e.parquet"], f"lake/t/{marker}": b"{}"}
    assert f"{name} table" in refusal(server.address(scheme, source))


@pytest.mark.parametrize(
    ("folder", "marker", "content", "name"),
    [
        ("t", f"_delta_log/{0:020}.json", b'{"protocol": {}}', "Delta"),
        ("t/day=1", "_delta_log/_last_checkpoint", b'{"version": 10}', "Delta"),
        ("t/data/day=1", "metadata/version-hint.text", b"3\n", "Iceberg"),
    ],
)
def test_a_file_of_a_table_on_a_web_server_is_refused(server, folder, marker, content, name):
    file = f"{folder}/part-0-{uuid.UUID(int=1)}.parquet"
    server.files[file] = server.files["e.parquet"]
    server.files[f"t/{marker}"] = b"<html>This server has a page for every address.</html>"
    assert rows_of(simsql.Graph(server.address("http", file)).match(EDGE)) == ANSWER
    server.files[f"t/{marker}"] = content
    assert f"{name} table" in refusal(server.address("http", file))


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


def test_a_server_is_left_alone_for_as_long_as_it_asks(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(
        "simsql._sources.remote.stores.time", SimpleNamespace(sleep=pauses.append, time=time.time)
    )
    server.failures, server.retry_after = [503, 503], 7
    simsql.Graph(url := server.address("http", "e.parquet"))
    server.failures, server.retry_after = [503, 503], 3600
    assert "status 503" in refusal(url) and pauses == [7]


def test_a_failure_that_lasts_is_named(server, no_pauses):
    server.failures = [503] * 99
    assert "status 503" in refusal(server.address("http", "e.parquet")) and server.failures
    server.failures, server.redirects["loop"] = [], f"/{BUCKET}/loop"
    assert "redirects without end" in refusal(server.address("http", "loop"))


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
