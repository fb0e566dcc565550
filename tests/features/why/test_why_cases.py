import uuid

import duckdb
import pyarrow as pa
import pytest

import simsql

from helpers import HIRING, graph_of


@pytest.fixture
def why(cli, hiring):
    def lines(*arguments):
        ran = cli("why", *arguments, *hiring)
        assert (ran.status, ran.err) == (0, "")
        return ran.out.splitlines()

    return lines


def path(length):
    return graph_of([(v, "A") for v in range(length)], [(v, v + 1) for v in range(length - 1)])


def test_a_failed_condition_shows_the_values_that_it_read(why):
    pattern = "(hr:HR)-->(b:Biologist WHERE b.age < 50)"
    assert why(pattern, "b", "Gus")[1] == (
        "  Gus fails the condition of (b:Biologist WHERE b.age < 50): it has age = 52."
    )
    assert why(pattern, "hr", "Ben")[1].endswith(
        "only to Gus (Biologist, age = 52) and Dev (Engineer, age = 47)."
    )


def test_a_wrong_label_is_named(why):
    assert why(HIRING, "hr", "Eve")[1] == "  hr needs the label HR, but Eve has Biologist."


def test_an_edge_condition_decides_which_edge_is_the_witness():
    graph = simsql.Graph(pa.table({"src": [1, 1, 4], "dst": [2, 3, 2], "amount": [5, 50, 5]}))
    pattern = "(a)-[e WHERE e.amount > 9]->(b)"
    assert str(graph.why(pattern, "a", 1)).endswith("1 --> 3")
    assert str(graph.why(pattern, "a", 4)).endswith("it has no such edge to any (b).")


def test_all_or_nothing_names_a_misspelt_label(why):
    assert (
        "nothing matches x: no node has the label 'Enginer'. Did you mean 'Engineer'?"
        in (why("(hr:HR)-->(b:Biologist), (x:Enginer)", "hr", "Ada")[1])
    )


def test_a_pair_that_only_dual_admits():
    ring = graph_of([(v, "AB"[v % 2]) for v in range(6)], [(v, (v + 1) % 6) for v in range(6)])
    for semantics in ("strong", "strict", "tight", "isomorphism"):
        explanation = ring.why("(a:A)-->(b:B)-->(a)", "a", 0, semantics)
        assert not explanation
        assert f"0 does not match a under {semantics}. It is a dual match only: no " in str(explanation)


def test_a_finer_semantics_names_the_match_or_the_failure_in_dual(why):
    assert "It is in match 2." in why("(hr:HR)-->(b:Biologist)", "b", "Gus", "-s", "tight")[0]
    failed = why(HIRING, "hr", "Ben", "-s", "strong")
    assert failed[0] == "Ben does not match hr under strong. It fails under dual too."
    assert failed[1:] == why(HIRING, "hr", "Ben")[1:]


def test_a_ranked_semantics_gives_the_rank_and_what_is_missing(why):
    assert why(HIRING, "hr", "Ada", "-s", "partial")[0] == (
        "Ada matches hr exactly under partial. Its rank is 3 of 3. A witness:"
    )
    assert why(HIRING, "b", "Gus", "-s", "partial")[0].startswith("Gus matches b exactly")
    short = why(HIRING, "b", "Gus", "-s", "partial_dual")
    assert short[0].startswith("Gus does not match b exactly under partial_dual. Its rank is ")
    assert short[1:] == why(HIRING, "b", "Gus")[1:]


def test_a_rule_file_has_the_last_word(why, tmp_path):
    rules = tmp_path / "not_ada.sql"
    rules.write_text(
        "-- @include dual\n-- @replace view answer(u, v)\nSELECT u, v FROM total WHERE v <> 'Ada';"
    )
    assert "dual match only: its rules leave the pair out" in why(HIRING, "hr", "Ada", "-s", rules)[0]
    assert why(HIRING, "e", "Cleo", "-s", rules) == [
        "Cleo matches e under not_ada. Edges to other matches:",
        "  (e)-->(b)  Cleo --> Eve",
    ]


def test_a_long_chain_is_cut_but_shows_its_end():
    lines = str(path(500).why("(a:A)-->(a)", "a", 0, "simulation")).splitlines()
    assert len(lines) == 12
    assert [line.strip() for line in lines[-3:]] == [
        "(491 more links left out, down to)",
        "499 as a misses (a)-->(a): it has no edge to any (a:A).",
        "The chain is cut short. Ask why of any node in it to see more.",
    ]


def test_a_wide_chain_is_cut_and_says_so():
    star = graph_of([(v, "B" if v else "A") for v in range(9)], [(0, v) for v in range(1, 9)])
    text = str(star.why("(a:A)-->(b:B)-->(c)", "a", 0))
    assert "leads only to 1, 2, 3 and 5 more, which all fail" in text and "cut short" in text


def test_a_long_witness_and_a_long_walk_are_cut_and_say_so():
    ring = graph_of([], [(v, (v + 1) % 99) for v in range(99)])
    assert "cut short at 25 lines" in str(ring.why("(a)-->(a)", "a", 0))
    assert str(path(40).why("(a)-[*30..]->(b)", "a", 0)).endswith(
        "0 --> 1 --> 2 --> 3 --> 4 (22 hops left out) 26 --> 27 --> 28 --> 29 --> 30"
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([HIRING, "HR", "Ada"], "the pattern has no node 'HR'. Did you mean 'hr'?"),
        ([HIRING, "hr", "ada"], "the graph has no node 'ada'. Did you mean 'Ada'?"),
        (["(a)-[*]->(b)", "a", "Gus", "-s", "strong"], "takes no hop ranges"),
    ],
)
def test_a_question_without_an_answer_is_an_error(cli, hiring, arguments, words):
    ran = cli("why", *arguments, *hiring)
    assert (ran.status, ran.out) == (2, "") and words in ran.err


def test_typed_ids_keep_their_identity():
    numbers = graph_of([], [(7, 2**63 - 1)])
    assert numbers.why("(a)-->(b)", "a", "7") and numbers.why("(a)-->(b)", "b", str(2**63 - 1))
    for other in ("007", "7.4", 7.4, "seven", 2**63 - 2, 2**70, None):
        with pytest.raises(simsql.SimsqlError, match="the graph has no node"):
            numbers.why("(a)-->(b)", "a", other)
    texts = graph_of([], [("007", "7")])
    assert texts.why("(a)-->(b)", "a", "007") and not texts.why("(a)-->(b)", "a", 7)


def test_uuids_on_a_connection_that_is_left_as_found():
    connection, first = duckdb.connect(), uuid.UUID(int=0xABC)
    connection.execute(f"CREATE TABLE e AS SELECT '{first}'::UUID AS src, uuid() AS dst")
    connection.execute("SET default_order = 'DESC'")
    graph = simsql.Graph("e", connection=connection)
    assert graph.why("(a)-->(b)", "a", first, "strong")
    assert graph.why("(a)-->(b)", "a", str(first).upper(), "isomorphism")
    assert not graph.why("(a)-->(b)", "b", first)
    assert connection.execute("SELECT table_name FROM information_schema.tables").fetchall() == [("e",)]


def test_ids_and_labels_stay_text_on_a_terminal():
    odd = "x'); --\x1b[31m\0"
    graph = graph_of([(odd, "A"), ("two\nlines", "\x1b]0;B\x07")], [(odd, "two\nlines")])
    for pattern in ("(a:A)-->(b)", "(a:A)-->(b:A)"):
        lines = str(graph.why(pattern, "a", odd)).split("\n")
        assert len(lines) == 2 and all(map(str.isprintable, lines))
        assert r"\x1b[31m\x00" in lines[0] and r"two\nlines" in lines[1]
