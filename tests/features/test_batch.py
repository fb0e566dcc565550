import json
import os
import signal
import subprocess
import time

import pyarrow.parquet as pq
import pytest

from simsql._support.database import Database

from helpers import COMMAND, SUBGRAPHS, comparable, expected, listed, random_case, tables

NODES, EDGES, _ = random_case(7, size=40)
PATTERNS = {"pair": "(a:A)-[:r]->(b:B)", "ring": "(a:A)-->(b:B)-->(c:A)-->(a)", "either": "(a:B)-[:s]-(b:B)"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges, nodes = tables(NODES, EDGES)
    pq.write_table(nodes, "nodes.parquet")
    for day, part in enumerate([edges.slice(0, 20), edges.slice(20).select(["label", "dst", "src"])]):
        os.makedirs(f"edges/day={day}")
        pq.write_table(part, f"edges/day={day}/part.parquet")
    return tmp_path


def arguments(patterns):
    for name, text in patterns.items():
        with open(f"{name}.txt", "w") as file:
            file.write(text)
    files = [f"{name}.txt" for name in patterns]
    return ["batch", *files, "--edges", "edges/*/*.parquet", "--nodes", "nodes.parquet", "-o", "out"]


def result(name):
    table = pq.read_table(f"out/{name}.parquet")
    return comparable(table.column_names, listed(table))


def manifest():
    with open("out/manifest.json") as file:
        return json.load(file)


@pytest.mark.parametrize("semantics", ["simulation", "dual", "strong", "isomorphism"])
@pytest.mark.parametrize("needing_every_edge", [False, True])
def test_each_result_is_that_of_a_single_run_from_one_scan(
    cli, folder, monkeypatch, semantics, needing_every_edge
):
    patterns = dict(PATTERNS)
    if needing_every_edge:
        patterns["any"] = "(a:A)-->(b)" if semantics in SUBGRAPHS else "(a:A)-[*2..3]->(b)"
    statements, rows = [], Database.rows
    monkeypatch.setattr(
        Database, "rows", lambda self, sql, *values: statements.append(str(sql)) or rows(self, sql, *values)
    )
    assert cli(*arguments(patterns), "-s", semantics).status == 0
    for name, text in patterns.items():
        assert result(name) == expected(NODES, EDGES, text, semantics)
    assert len([sql for sql in statements if sql.startswith("CREATE") and "day=0" in sql]) == 1


def test_a_bad_pattern_fails_alone(cli, folder):
    bad = {
        "syntax": "(a:A)-->",
        "column": "(a WHERE a.agee > 1)",
        "cast": "(a:A WHERE a.label::INT > 1)-->(b:B)",
    }
    ran = cli(*arguments(PATTERNS | bad | {"day": "(a:A)-[e WHERE e.day = 0]->(b:B)"}))
    assert ran.status == 2 and "3 of 7 patterns failed" in ran.err
    entries = manifest()["patterns"]
    assert {name for name, entry in entries.items() if entry["status"] == "error"} == set(bad)
    assert "agee" in entries["column"]["error"] and not os.path.exists("out/column.parquet")
    assert entries["pair"]["rows"] == len(result("pair")) > 0 and entries["pair"]["seconds"] > 0
    assert result("day") == expected(NODES, EDGES[:20], "(a:A)-->(b:B)", "dual")


def test_a_rerun_redoes_only_what_is_no_longer_current(cli, folder):
    def redone(*flags, patterns=PATTERNS):
        lines = cli(*arguments(patterns), *flags).err.splitlines()
        return {line.split(": ")[1] for line in lines if line.endswith(" rows")}

    assert redone() == set(PATTERNS)
    assert redone() == set()
    assert redone(patterns=PATTERNS | {"pair": "(a:A)-[:s]->(b:B)"}) == {"pair"}
    os.remove("out/ring.parquet")
    assert redone() == {"pair", "ring"}
    pq.write_table(tables(NODES, [(0, 1, "r")])[0], "edges/day=1/more.parquet")
    assert redone() == set(PATTERNS)
    assert redone("-s", "simulation") == set(PATTERNS)


def test_a_killed_batch_leaves_whole_files_and_is_resumed(cli, folder):
    patterns = {f"p{number:02}": PATTERNS["ring"] for number in range(12)}
    process = subprocess.Popen([*COMMAND, *arguments(patterns)], stderr=subprocess.DEVNULL)
    while not os.path.exists("out/p02.parquet") and process.poll() is None:
        time.sleep(0.005)
    process.send_signal(signal.SIGKILL)
    process.wait()
    done = len(manifest()["patterns"])
    assert done >= 2
    assert cli(*arguments(patterns)).err.count("already done") == done
    assert sorted(os.listdir("out")) == ["manifest.json", *(f"{name}.parquet" for name in patterns)]
    assert [result(name) for name in patterns] == [expected(NODES, EDGES, PATTERNS["ring"], "dual")] * 12


def test_what_could_lose_a_file_is_refused(cli, folder):
    flags = arguments(PATTERNS)
    assert "would both give" in cli(*flags[:1], "other/pair.txt", *flags[1:]).err
    assert "is in the output folder" in cli(*flags[:-1], ".").err
    os.mkdir("out")
    for content, message in (
        ('{"name": "mine"}', "not a simsql manifest"),
        ('{"format_version": 2}', "newer simsql"),
    ):
        (folder / "out/manifest.json").write_text(content)
        assert message in cli(*flags).err
        assert (folder / "out/manifest.json").read_text() == content


def test_a_result_is_not_reused_if_anything_that_it_rests_on_may_differ(cli, folder):
    def redone(pattern, *flags):
        return "already done" not in cli(*arguments({"p": pattern}), *flags).err

    clock = "(a:A WHERE year(now()) > 2000)"
    assert redone(clock) and redone(clock)
    (folder / "lucky.sql").write_text(
        "-- @include dual\n-- @replace view answer(u, v)\nSELECT u, v FROM total WHERE random() < 2"
    )
    assert redone("(a:A)", "-s", "lucky.sql") and redone("(a:A)", "-s", "lucky.sql")
    assert redone("(a:A)") and not redone("(a:A)")
    status, content = os.stat("nodes.parquet"), (folder / "nodes.parquet").read_bytes()
    (folder / "nodes.parquet").write_bytes(content)
    os.utime("nodes.parquet", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert redone("(a:A)") and not redone("(a:A)")
    elsewhere = {**os.environ, "TZ": "Pacific/Chatham"}
    ran = subprocess.run(
        [*COMMAND, *arguments({"p": "(a:A)"})], env=elsewhere, capture_output=True, text=True
    )
    assert ran.returncode == 0 and "already done" not in ran.stderr
