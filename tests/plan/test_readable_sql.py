"""Compiled SQL for an acyclic pattern is short and plain, and SQL runs on DuckDB 1.4 unless it says otherwise."""

import json
import os
import re
import subprocess
import sys
from collections import Counter

import duckdb
import pytest

import simsql

from helpers import ROOT, case_sql, comparable, conformance_cases, expected, published, random_case, table_sql

OLD_DUCKDB = os.environ.get("SIMSQL_OLD_DUCKDB")
PATH = "(buyer:Person)-->(shop:Shop)-->(bank:Bank)"


def needs_2(text):
    return "DuckDB 2.0" in re.match(r"(--.*\n)*", text)[0]


@pytest.mark.parametrize("semantics", ["simulation", "dual"])
def test_a_path_of_three_is_a_few_ctes_named_after_its_variables(semantics):
    text = simsql.compile(PATH, semantics)
    names = re.findall(r"(?m)^(?:WITH )?(?!simsql_)(\w+) AS", text)
    assert {re.sub(r"_\d+$", "", name) for name in names} <= {
        "buyer",
        "shop",
        "bank",
        "buyer_shop",
        "shop_bank",
    }
    assert 3 <= len(names) <= 9 and len(text.split()) <= 300
    assert "RECURSIVE" not in text and not needs_2(text)


@pytest.mark.parametrize("ending", ["", " RETURN count(a)"])
@pytest.mark.parametrize("hops", ["1..3", "2..", "0..2"])
def test_a_hop_range_is_one_search_each_way_that_pairs_no_ends(hops, ending):
    text = simsql.compile(f"(a:A)-[*{hops}]->(b:B){ending}", "dual")
    assert 1 <= len(re.findall(r"RECURSIVE simsql_walk\(dst,", text)) == text.count("RECURSIVE") <= 2
    assert not needs_2(text)


@pytest.mark.parametrize("name", ["src", "t", "simsql_key_0"])
def test_the_order_may_read_what_an_item_is_named_after(name):
    connection = duckdb.connect().execute(
        "CREATE TABLE edges AS FROM (VALUES (1, 9, 5), (2, 8, 7), (3, 7, 6)) _(src, dst, t)"
    )
    for order, wanted in (("x.t", [9, 7, 8]), ("a", [9, 8, 7])):
        text = simsql.compile(f"(a)-[x]->(b) RETURN b AS {name} ORDER BY {order}", connection=connection)
        assert [value for (value,) in connection.execute(text).fetchall()] == wanted


@pytest.mark.parametrize("steps", [False, True])
def test_no_variable_hides_a_table_or_is_taken_for_a_keyword(steps):
    nodes, edges = [(1, "A"), (2, "B"), (3, "A")], [(1, 2), (2, 3)]
    pattern = (
        '(edges:A)-->(select:B)-->(nodes:A)<--(Nodes)<--(`a b"`), (total)<--(edges)'
        + ", (total)--(nodes)" * steps
    )
    connection = duckdb.connect()
    connection.execute("; ".join(case_sql(nodes, edges, pattern)))
    found = connection.execute(simsql.compile(pattern, steps=steps)).fetchall()
    assert set(found) == expected(nodes, edges, pattern, "dual") != set()


def on_old_duckdb(jobs, tmp_path):
    (tmp_path / "jobs.json").write_text(json.dumps([["SELECT version()"], *jobs]))
    ran = subprocess.run(
        [sys.executable, ROOT / "tests" / "backends" / "stock_duckdb.py", ":memory:", tmp_path / "jobs.json"],
        env=os.environ | {"PYTHONPATH": OLD_DUCKDB},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    (_, [[version]]), *answers = json.loads(ran.stdout)
    assert version.startswith("v1.4")
    return answers


old_duckdb = pytest.mark.skipif(not OLD_DUCKDB, reason="SIMSQL_OLD_DUCKDB names no folder with DuckDB 1.4")


@old_duckdb
def test_random_patterns_on_duckdb_1_4(tmp_path):
    jobs, wanted = [], []
    for seed in range(60):
        case, semantics = (
            random_case(seed, connected=seed % 4 > 0, hops=seed % 5 == 0),
            ["simulation", "dual", "isomorphism"][seed % 3],
        )
        text = simsql.compile(case[2], semantics)
        assert needs_2(text) == ("USING KEY" in text)
        if not needs_2(text):
            jobs.append([*case_sql(*case), text])
            wanted.append(expected(*case, semantics))
    assert len(jobs) >= 35
    assert [comparable(*answer) for answer in on_old_duckdb(jobs, tmp_path)] == wanted


@old_duckdb
def test_whole_questions_on_duckdb_1_4(shared, tmp_path):
    cases = [case.values[0] for case in conformance_cases("queries")]
    texts = [(case, simsql.compile(case["pattern"], case["semantics"])) for case in cases]
    plain = [(case, text) for case, text in texts if not needs_2(text)]
    assert len(plain) >= 100

    def job(case, text):
        ids = "TEXT" if isinstance(case["nodes"][0][0], str) else "BIGINT"
        nodes = table_sql("nodes", f"id {ids}, label TEXT, age BIGINT", case["nodes"])
        return [nodes, table_sql("edges", f"src {ids}, dst {ids}, label TEXT, t BIGINT", case["edges"]), text]

    for (case, _), (names, rows) in zip(
        plain, on_old_duckdb([job(*each) for each in plain], tmp_path), strict=True
    ):
        if "columns" in case:
            assert Counter(map(tuple, rows)) == Counter(map(tuple, case["answer"])), case["pattern"]
        else:
            assert comparable(names, rows) == published(case), case["pattern"]
