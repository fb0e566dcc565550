"""What must hold where pyspark or Java is missing."""

import subprocess
import sys

import pytest

import simsql
from simsql._backends.spark import availability

from helpers import HIRING, ROOT, graph_of


def test_nothing_but_the_spark_engine_imports_pyspark(hiring):
    program = f"""
import sys, simsql
from simsql._cli import main
main(["match", {HIRING!r}, *{list(map(str, hiring))!r}])
simsql.Graph(*{list(map(str, hiring[1::2]))!r}).match({HIRING!r})
assert "END LOOP" in simsql.compile({HIRING!r}, "strong", dialect="spark")
assert not [name for name in sys.modules if name.startswith(("pyspark", "py4j"))]
"""
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, cwd=ROOT)


def test_the_error_says_what_to_install(cli, hiring, monkeypatch):
    monkeypatch.setattr(availability, "find_spec", lambda name: None)
    ran = cli("match", HIRING, *hiring, "--engine", "spark")
    assert ran.status == 2
    assert "pip install '.[spark]'" in ran.err
    monkeypatch.setattr(availability, "find_spec", lambda name: name)
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(simsql.SimsqlError, match="Java 17 or later"):
        graph_of([(1, "A")], [(1, 1)]).match("(a)", engine="spark")


@pytest.mark.parametrize(
    ("keywords", "problem"),
    [
        ({"engine": "sprak"}, "Did you mean 'spark'"),
        ({"fragments": 2}, "apply to Spark only"),
        ({"engine": "spark", "fragments": 0}, "a whole number from 1"),
        ({"engine": "spark", "strategy": "round"}, "Did you mean 'rounds'"),
        ({"engine": "spark", "strategy": "rounds", "partition_by": "town"}, "does not apply"),
    ],
)
def test_bad_keywords_are_refused_before_spark_starts(keywords, problem):
    with pytest.raises(simsql.SimsqlError, match=problem):
        graph_of([(1, "A")], [(1, 1)]).match("(a)", **keywords)


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--edges", "edges.csv"], "tables and Parquet files"),
        (["--edges", "edges", "--src", "${env:HOME}"], "one of its variables"),
    ],
)
def test_what_a_script_cannot_read_is_refused(cli, flags, problem):
    ran = cli("compile", "(a)-->(b)", "--dialect", "spark", *flags)
    assert (ran.status, ran.out) == (2, "")
    assert problem in ran.err
