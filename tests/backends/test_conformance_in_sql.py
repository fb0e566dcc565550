"""Every conformance case through compiled SQL and through the macros, where simsql is never imported."""

import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import simsql

from helpers import (
    SEMANTICS,
    case_sql,
    comparable,
    conformance_cases,
    macro_call,
    published,
)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("macros") / "my.duckdb"
    with duckdb.connect(path) as connection:
        simsql.install(connection)
    return path


@pytest.mark.parametrize("route", ["compiled", "macro"])
@pytest.mark.parametrize("file", [*SEMANTICS, "hops"])
def test_stock_duckdb_gives_the_published_answers(shared, database, tmp_path, file, route):
    cases = [case.values[0] for case in conformance_cases(file)]

    def query(case):
        return (
            macro_call(case["semantics"])
            if route == "macro"
            else simsql.compile(case["pattern"], case["semantics"])
        )

    jobs = tmp_path / "jobs.json"
    jobs.write_text(json.dumps([[*case_sql(c["nodes"], c["edges"], c["pattern"]), query(c)] for c in cases]))
    runner = Path(__file__).with_name("stock_duckdb.py")
    ran = subprocess.run([sys.executable, runner, database, jobs], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    answers = {
        case["name"]: comparable(*found) for case, found in zip(cases, json.loads(ran.stdout), strict=True)
    }
    assert answers == {case["name"]: published(case) for case in cases}
