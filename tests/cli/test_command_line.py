import csv
import io
import json
import os
import signal
import subprocess
import sys
import time

import duckdb
import pyarrow.parquet as pq
import pytest

from simsql._api.pattern import shape_of

import reference
from helpers import COMMAND, HIRING, ROOT, comparable, expected

RECORDS = [{"pattern_node": u, "node": v} for u, v in (("hr", "Ada"), ("e", "Cleo"), ("b", "Eve"))]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and limits")


def integer_rows(ran):
    assert ran.status == 0, ran.err
    names, *rows = csv.reader(io.StringIO(ran.out))
    return comparable(
        names,
        [
            [cell if name == "pattern_node" else int(cell) for name, cell in zip(names, row, strict=True)]
            for row in rows
        ],
    )


def test_formats(cli, hiring):
    def printed(format):
        return cli("match", HIRING, *hiring, "--format", format).out

    assert (
        printed("table") == "pattern_node  node\nhr            Ada\ne             Cleo\nb             Eve\n"
    )
    assert list(csv.DictReader(io.StringIO(printed("csv")))) == json.loads(printed("json")) == RECORDS
    assert [json.loads(line) for line in printed("jsonl").splitlines()] == RECORDS


def test_pattern_file_output_file_count_and_stats(cli, hiring, tmp_path):
    (tmp_path / "p.txt").write_text(HIRING, encoding="utf-16")
    ran = cli(
        "match", f"@{tmp_path}/p.txt", *hiring, "-o", tmp_path / "out.parquet", "--stats", "--threads", 1
    )
    assert (ran.status, ran.out, json.loads(ran.err)["rows"]) == (0, "", 3)
    assert "isomorphism" in json.loads(ran.err)["note"]
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == RECORDS
    assert cli("match", "(a)-->(b)", *hiring, "-s", "isomorphism", "--count").out == "7\n"


def test_tables_of_a_database(cli, tmp_path):
    with duckdb.connect(tmp_path / "my.duckdb") as connection:
        connection.execute("CREATE TABLE e AS SELECT 1 AS a, 2 AS b")
    flags = ["--db", tmp_path / "my.duckdb", "--edges", "e", "--src", "b", "--dst", "a", "--format", "csv"]
    assert integer_rows(cli("match", "(x)-->(y)", *flags)) == {("x", 2), ("y", 1)}


@pytest.mark.parametrize(
    ("pattern", "flags", "reason"),
    [
        ("(a:Enginer)-->(b)", [], "no node has the label 'Enginer'. Did you mean 'Engineer'?"),
        ("(a:HR WHERE a.age > 99)", [], "no node fits (a:HR WHERE a.age > 99)"),
        ("(a)-[:knows]->(b)", [], "the edges have no labels"),
        (
            "(a:Biologist)-->(b:HR)",
            ["-s", "simulation"],
            "no edge fits (a:Biologist)-->(b:HR). Some do with the arrow turned round.",
        ),
        ("(a:Biologist)-->(b:HR)", ["-s", "simulation"], "use the semantics partial."),
        ("(a:HR)-[*3..]->(b)", [], "no path fits (a:HR)-[*3..]->(b)"),
        (
            "(a:HR)-->(b:Engineer)<--(c:HR)",
            ["-s", "isomorphism"],
            "has a dual match, but none under isomorphism",
        ),
        ("(a:Biologist)-->(b:HR)", [], "use the semantics partial_dual."),
        ("(a:Enginer)-->(a)", ["-s", "partial_dual"], "Did you mean 'Engineer'?"),
        ("(a:HR)", ["-s", "partial", "--min-rank", 1], "no candidate has a rank of 1"),
    ],
)
def test_an_empty_answer_says_why(cli, hiring, pattern, flags, reason):
    ran = cli("match", pattern, *hiring, *flags)
    assert (ran.status, len(ran.out.splitlines())) == (0, 1)
    assert reason in ran.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["(a)", "--edges", "missing.csv"], "there is no file missing.csv"),
        (["(a)", "--src", "frm"], "frm"),
        (["(a", "-s", "dual"], "bad pattern at line 1"),
        (["(a WHERE lower(a.id, 1) = 'a')"], "\n  Candidate functions"),
        (["@missing.txt"], "cannot read the pattern file"),
        (["(a)", "-s", "stong"], "Did you mean 'strong'"),
        (["(a)", "-o", "out.xls"], "End its name in one of .parquet"),
        (["(a)", "-o", "missing/out.csv"], "there is no folder missing"),
        (["(a)", "--memory-limit", "lots"], "cannot open DuckDB"),
        (["(a)", "--db", "missing.duckdb"], "cannot open missing.duckdb"),
        (["(a)", "--limit", "-1"], "expected a whole number"),
        (["(a)", "--count", "--format", "csv"], "--count prints one number"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(cli, hiring, arguments, message):
    ran = cli("match", *arguments, *hiring)
    assert (ran.status, ran.out, ran.err.count("simsql: error: ")) == (2, "", 1)
    assert message in ran.err and "Traceback" not in ran.err


def test_ids_that_cannot_be_compared(cli, tmp_path):
    duckdb.execute(f"COPY (SELECT 1 AS src, 2 AS dst) TO '{tmp_path}/e.parquet'")
    duckdb.execute(f"COPY (SELECT uuid() AS id) TO '{tmp_path}/n.parquet'")
    ran = cli("match", "(a)-->(b)", "--edges", tmp_path / "e.parquet", "--nodes", tmp_path / "n.parquet")
    assert ran.status == 2 and "UUID" in ran.err and "INTEGER" in ran.err


def test_control_characters_in_ids_are_shown_not_obeyed(cli, tmp_path):
    (tmp_path / "e.jsonl").write_text(json.dumps({"src": "\x1b[31mred\n", "dst": "x"}))
    assert "\\x1b[31mred\\n\n" in cli("match", "(a)-->(b)", "--edges", tmp_path / "e.jsonl").out


def test_minimize(cli):
    ran = cli("minimize", "(a:A)-->(b:B), (a)-->(c:B)")
    assert (ran.out, ran.err) == ("(a:A)-->(b:B)\n", "simsql: c always matches what b does.\n")


def test_generate(cli, tmp_path):
    def made(*flags):
        assert cli("generate", *flags, "-o", tmp_path).status == 0
        return [pq.read_table(tmp_path / f"{name}.parquet").to_pydict() for name in ("nodes", "edges")]

    nodes, edges = made("--nodes", 1000, "--labels", 5)
    assert (nodes["id"], len(set(nodes["label"])), len(edges["src"])) == (
        list(range(1000)),
        5,
        round(1000**1.2),
    )
    assert (
        made("--nodes", 1000, "--labels", 5)
        == [nodes, edges]
        != made("--nodes", 1000, "--labels", 5, "--seed", 1)
    )
    skewed = made("amazon-shaped", "--nodes", 1000)[1]["dst"]
    assert len(skewed) == 8397 and max(map(skewed.count, set(skewed))) > 200 > 20 > max(
        map(edges["dst"].count, range(1000))
    )
    assert made("chain", "--nodes", 3) == [
        {"id": [0, 1, 2], "label": list("ABA")},
        {"src": [0, 1], "dst": [1, 2]},
    ]
    assert cli("generate", "--alpha", 3, "-o", tmp_path).status == 2


@posix
def test_a_kill_while_writing_leaves_the_earlier_output(cli, tmp_path):
    cli("generate", "chain", "--nodes", 500_000, "-o", tmp_path)
    (out := tmp_path / "out.json").write_text("earlier")
    process = subprocess.Popen(
        [*COMMAND, "match", "(a), (b), (c)", "--edges", tmp_path / "edges.parquet", "-o", out]
    )
    while not list(tmp_path.glob(".simsql-*")):
        assert process.poll() is None
        time.sleep(0.002)
    process.kill()
    assert (process.wait(), out.read_text()) == (-signal.SIGKILL, "earlier")


@posix
def test_a_long_run_shows_progress_and_ctrl_c_stops_it_cleanly(cli, tmp_path):
    cli("generate", "--nodes", 300, "--edges", 20_000, "-o", tmp_path)
    (spill := tmp_path / "spill").mkdir()
    terminal, device = os.openpty()
    endless = [
        "match",
        "-->".join(["()"] * 9),
        "--edges",
        tmp_path / "edges.parquet",
        "-s",
        "isomorphism",
        "--count",
        "--memory-limit",
        "500MB",
    ]
    process = subprocess.Popen(
        [*COMMAND, *endless],
        stderr=device,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        env=os.environ | {"TMPDIR": str(spill)},
    )
    os.close(device)
    shown = b""
    try:
        while b"simsql: embedding (" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=20) == 130
    finally:
        process.kill()
    assert b"simsql: interrupted." in os.read(terminal, 10_000) and not list(spill.iterdir())


@pytest.mark.parametrize(
    ("semantics", "pattern"),
    [
        ("simulation", "(a:4)-->(b:14)-->(c:1)-->(a), (b)-->(d:21)"),
        ("dual", "(a:4)-->(b:14)-->(c:1)-->(a), (b)-[*2]->(d:18)"),
        ("strong", "(a:19)-->(b:36)-->(c:22)"),
    ],
)
def test_the_email_network_as_it_is_saved(cli, shared, semantics, pattern):
    files = [shared / "data/email" / f"email-Eu-core{part}.txt" for part in ("-department-labels", "")]
    nodes, edges = (
        [tuple(map(int, line.split())) for line in path.read_text().splitlines() if line] for path in files
    )
    ran = cli("match", pattern, "--nodes", files[0], "--edges", files[1], "-s", semantics, "--format", "csv")
    assert integer_rows(ran) == expected(nodes, edges, pattern, semantics) != set()


def test_ldbc_persons_with_a_condition(cli, shared):
    persons, knows = (shared / "data/ldbc" / f"{name}.parquet" for name in ("person", "person_knows_person"))
    gender = {row["id"]: row["gender"] for row in pq.read_table(persons).to_pylist()}
    ends = [name for name in pq.read_schema(knows).names if "person" in name.lower()]
    graph = reference.Graph(
        [(v, None) for v in gender], zip(*pq.read_table(knows).select(ends).to_pydict().values(), strict=True)
    )
    pattern = "(a WHERE a.gender = 'female')-->(b {gender: 'male'})--(c)"
    wanted = {"a": "female", "b": "male"}
    answer = reference.relation(
        graph, shape_of(pattern), True, lambda u, v: gender[v] == wanted.get(u, gender[v])
    )
    assert (
        integer_rows(cli("match", pattern, "--edges", knows, "--nodes", persons, "--format", "csv"))
        == answer
        != set()
    )


def test_the_published_counts_on_hprd(cli, shared):
    folder = shared / "data/hprd"
    counts = dict(line.split(":") for line in (folder / "expected_counts.txt").read_text().split())
    for query in sorted((folder / "queries").iterdir())[::10]:
        ran = cli("match", f"@{query}", "--edges", folder / "HPRD.graph", "-s", "isomorphism", "--count")
        assert ran.out.strip() == counts[query.stem]


STUCK = """
import signal, time
from simsql._support import interrupts
from simsql._cli import main
from simsql._cli.commands import minimize
from simsql._support.database import Database

def stuck(arguments):
    database = Database.open()
    with database.scratch(), interrupts.statement_on(database.connection):
        signal.raise_signal(signal.SIGINT)
        time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)
minimize.run = stuck
main(["minimize", "(a)"])
"""


def test_ctrl_c_ends_the_command_even_if_a_statement_cannot_be_cancelled(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    ran = subprocess.run(
        [sys.executable, "-c", STUCK], cwd=ROOT, env=environment, capture_output=True, timeout=50
    )
    assert (ran.returncode, ran.stderr, os.listdir(tmp_path)) == (130, b"simsql: interrupted.\n", [])


def test_compare_takes_parameters(cli, hiring):
    def counts(age, *more):
        ran = cli("compare", f"(e)-->(b WHERE b.age > {age})", *hiring, "--format", "csv", *more)
        return [line.split(",")[:3] for line in ran.out.splitlines()]

    assert counts("$age", "--param", "age=50") == counts(50) != counts(0)
    assert ["dual", "1", "2"] in counts(50)
    assert "$age has no value" in cli("compare", "(b WHERE b.age > $age)", *hiring).err
