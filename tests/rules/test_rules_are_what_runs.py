"""The rule files decide the answers: a faster form of a step is used only while the step says what it did."""

import re
import shutil
from collections import Counter
from functools import cache

import duckdb
import pytest
import sqlglot
from sqlglot import exp

import simsql
from simsql._api.pattern import shape_of
from simsql._plan.faster_forms import faster_forms
from simsql._rules import library, standard

from helpers import ROOT, case_sql, random_case

pytestmark = pytest.mark.filterwarnings("ignore:skipped")
BY_SIZE = [
    "simulation",
    "dual",
    "homomorphism",
    "isomorphism",
    "strict",
    "strong",
    "tight",
    "partial",
    "partial_dual",
]
# A ring of six, a pair, and a tail on which a ball loses its support. Node 20 is known only from edges.
NODES = [(v, "AB"[v % 2]) for v in range(18)] + [(18, "C"), (19, "C")]
EDGES = [(v, (v + 1) % 6) for v in range(6)] + [
    (6, 7),
    (7, 6),
    (7, 0),
    (8, 7),
    (9, 8),
    (3, 20),
    (18, 6),
    (18, 3),
    (5, 19),
]
PATH = "(a:A)-->(b:B)-->(c)"
CASES = [
    (NODES, EDGES, PATH),
    (NODES, EDGES, "(a:A)-[*1..3]->(b:B)"),
    # Two ways round a cycle, neither of which holds all that the other does. The data has no cycle,
    # so that rules which no longer see the pattern's still come to an end.
    (
        [(0, "A"), (1, "B"), (2, "B"), (3, "C"), (4, "D")],
        [(0, 1), (0, 2), (1, 3), (2, 4)],
        "(a:A)-->(b:B)-->(c:C)-->(a), (b)-->(d:D)-->(a)",
    ),
    (NODES, EDGES, "(a:A)-->(b:B)-->(a)"),
    (NODES, EDGES, "(a:A)-->(b:B)-->(a), (b)-->(c:C)"),
    (NODES, EDGES, "(a:A), (b:C)"),
    random_case(4, size=30),
    (
        [(1, "A")],
        [(1, 1)],
        ", ".join(["(u0)-->(u0)", *(f"(u{n // 2})-->(u{n // 2 + 1})" for n in range(40))]),
    ),
]
# These count only past the cap on a candidate's options, so for them it is lowered to 1.
PAST_THE_CAP = ("short", "cut", "doubtful", "past_the_cap")


def definitions():
    """Each step, with the smallest semantics that it counts in and the places of its headers.

    `stats` is no part of the rows, and `settled` only spares the ranks some work.
    """
    seen = set()
    for semantics in BY_SIZE:
        rules = library.built_in(semantics)
        for name in sorted(standard.steps_that_count(rules) - {"stats", "settled"}):
            places = frozenset(clause.place for clause in rules.steps[name].clauses)
            if places not in seen:
                seen.add(places)
                yield pytest.param(semantics, name, places, id=f"{semantics}-{name}")


@pytest.fixture
def emptied(tmp_path, monkeypatch):
    """Gives a built-in semantics from a copy of `rules/` in which the steps at some places yield no row."""

    def rules(semantics, places, cap=256):
        copy = tmp_path / f"{len(places)} emptied"
        folder = shutil.copytree(ROOT / "rules", copy / "rules")
        options = folder / "ranks" / "options.sql"
        options.write_text(
            options.read_text(encoding="utf-8").replace("SELECT 256;", f"SELECT {cap};"), encoding="utf-8"
        )
        for place in sorted(places, key=lambda place: -place.line):
            path = copy / place.file
            lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
            body, *rest = re.split(r"(?m)^(?=-- @)", "".join(lines[place.line :]), maxsplit=1)
            query = sqlglot.parse(body, dialect="duckdb")[0]
            for select in [select for select in query.find_all(exp.Select) if not select.parent_select]:
                calls = [call for item in select.selects for call in item.find_all(exp.AggFunc)]
                is_total = any(call.find_ancestor(exp.Window, exp.Select) is select for call in calls)
                if is_total and not select.args.get("group"):
                    select.having(exp.false(), copy=False)
                else:
                    select.where(exp.false(), copy=False)
            text = query.sql("duckdb", comments=False)
            path.write_text("".join([*lines[: place.line], f"{text};\n", *rest]), encoding="utf-8")
        with monkeypatch.context() as patch:
            patch.setattr(library, "FOLDER", folder)
            return library.built_in.__wrapped__(semantics)

    return rules


@cache
def connection_of(number):
    connection = duckdb.connect()
    connection.execute("; ".join(case_sql(*CASES[number])))
    return connection


def matched(number, question, semantics):
    """The rows, or the reason why there can be none."""
    try:
        result = simsql.Graph("edges", "nodes", connection=connection_of(number)).match(question, semantics)
    except simsql.SimsqlError as error:
        assert error.__cause__ is None, "only the rules themselves may refuse"
        return str(error)
    return Counter(result.relation.fetchall())


def compiled(number, question, semantics):
    try:
        return Counter(connection_of(number).execute(simsql.compile(question, semantics)).fetchall())
    except (simsql.SimsqlError, duckdb.InvalidInputException) as error:
        return str(error).removeprefix("Invalid Input Error: ")


usual = cache(matched)


@pytest.mark.parametrize(("semantics", "step", "places"), list(definitions()))
def test_an_answer_changes_when_a_step_is_emptied(semantics, step, places, emptied):
    whole = emptied(semantics, (), cap=1) if step in PAST_THE_CAP else semantics
    rules = emptied(semantics, places, cap=1 if step in PAST_THE_CAP else 256)
    for number, (*_, pattern) in enumerate(CASES):
        if (changed := matched(number, pattern, rules)) != usual(number, pattern, whole):
            break
    else:
        pytest.fail(f"no answer of {semantics} rests on {step}")
    assert compiled(number, pattern, rules) == changed
    if semantics in BY_SIZE[:4]:
        for question in (f"MATCH {pattern} RETURN {node.name}" for node in shape_of(pattern).nodes):
            if (rows := matched(number, question, rules)) != usual(number, question, semantics):
                assert isinstance(rows, Counter) and compiled(number, question, rules) == rows
                return
        pytest.fail(f"no RETURN under {semantics} rests on {step}")


def test_without_the_step_that_only_spares_work_the_ranks_are_the_same(emptied):
    rules = emptied("partial", {library.built_in("partial").steps["settled"].place})
    assert standard.semantics_of(rules) is None
    for number, (*_, pattern) in enumerate(CASES):
        assert matched(number, pattern, rules) == usual(number, pattern, "partial")


def test_the_fingerprints_are_those_of_the_files():
    """If a file has changed, make each faster form of its steps equal to it again. Then enter the new value."""
    for file, steps in standard.STEPS.items():
        assert steps == {name: standard.of_step(library.built_in(file).steps[name]) for name in steps}
    assert {
        name: standard.of_rules(library.built_in(name)) for name in library.built_in_names()
    } == standard.SEMANTICS
    clauses = library.built_in("simulation").steps["matched"].clauses
    assert [clause.fingerprint for clause in clauses] == [standard.LINKING_CLAUSE, standard.WALKING_CLAUSE]


@pytest.mark.parametrize("semantics", BY_SIZE)
def test_a_copy_under_another_name_gets_the_same_plan(semantics, tmp_path):
    text = (ROOT / "rules" / f"{semantics}.sql").read_text(encoding="utf-8")
    (copy := tmp_path / "mine.sql").write_text(
        f"-- Only comments and spacing differ.\n\n{text}".replace("\nFROM", " FROM")
    )
    assert standard.semantics_of(library.semantics(copy)) == semantics
    assert faster_forms(library.semantics(copy)) == faster_forms(library.built_in(semantics))
    question = f"MATCH {PATH}" + " RETURN count(a)" * (semantics in BY_SIZE[:4])
    assert matched(0, question, copy) == matched(0, question, semantics)
    assert matched(0, question, copy).total()


@pytest.mark.parametrize(
    ("recursion", "warns"),
    [
        ("SELECT one.a, other.b FROM reach AS one JOIN reach AS other ON other.a = one.b", True),
        (
            "SELECT a, b FROM (WITH half AS (FROM reach) SELECT x.a, y.b FROM half AS x JOIN half AS y ON y.a = x.b)",
            True,
        ),
        ("SELECT a, dst FROM reach JOIN edge ON src = b WHERE dst IN (SELECT a FROM reach)", True),
        ("SELECT one.a, other.b FROM reach AS one JOIN recurring.reach AS other ON other.a = one.b", False),
        (
            "SELECT a, dst FROM reach JOIN edge ON src = b UNION SELECT src, b FROM reach JOIN edge ON dst = a",
            False,
        ),
    ],
)
def test_a_grow_that_reads_its_last_round_twice_is_warned_of(recursion, warns, tmp_path, recwarn):
    (path := tmp_path / "closure.sql").write_text(
        f"-- @grow reach(a, b)\nSELECT src, dst FROM edge UNION\n{recursion};\n"
        "-- @view answer(u, v)\nSELECT DISTINCT 1, b FROM reach;\n"
    )
    assert matched(0, "(a)", path).total()
    said = [str(each.message) for each in recwarn]
    assert len(said) == warns and all("closure.sql:3" in each and "recurring.reach" in each for each in said)
