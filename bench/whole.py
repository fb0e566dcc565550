"""Whole questions: RETURN and counts, LSQB's shapes, conditions on a turn through a hub, and `nodes()`."""

import argparse
import time
from functools import partial

import pyarrow as pa

from bench.everyday import contest, ladybug_graphs
from bench.everyday.model import Question
from bench.everyday.questions import HEADLINE
from bench.everyday.tables import Tables, tables
from bench.everyday.whole_questions import LSQB, RETURNS, TURNS
from bench.timing import (
    Contenders,
    Measured,
    Partly,
    caps_of,
    expect_equal,
    if_right,
    print_header,
    print_row,
    race,
)


def lsqb(questions: list[Question], arguments: argparse.Namespace) -> None:
    """simsql and the join read Parquet; Ladybug has its data loaded."""
    caps, given = caps_of(arguments), tables("forum", "parquet", arguments.scale)
    print_header("Question", "Count", "The join, s", "Ladybug, s", "simsql, s", "÷ the join", "÷ Ladybug")
    with ladybug_graphs.loaded("forum", arguments.scale, 5 if arguments.quick else caps.seconds) as loaded:
        for question in questions:
            contenders: Contenders = {
                "join": partial(_count, given, question),
                **ladybug_graphs.forms(loaded, question),
                "simsql": partial(given.ask, question),
            }
            results = race(contenders, caps.runs, caps.patience)
            join, theirs, ours = results.values()
            expect_equal(question.name, {"join": join, "simsql": ours})
            theirs = if_right(theirs, join)
            times = (each.time_text() for each in (join, theirs, ours))
            print_row(
                question.name, f"{join.details.get('count', 0):,}", *times, ours.over(join), ours.over(theirs)
            )


def _count(given: Tables, question: Question) -> Partly:
    started, answer = time.perf_counter(), given.by_hand(question.peer)
    return Partly(answer, time.perf_counter() - started, {"count": answer[0][0].as_py()})


def turns(questions: list[Question], arguments: argparse.Namespace) -> None:
    caps, sizes = caps_of(arguments), (arguments.scale / 10, arguments.scale)
    degrees = (f"{round(300_000 * size):,} each way, s" for size in sizes)
    print_header("Question", *degrees, "Ratio", "Target", "The larger ÷ an expert's SQL")
    for question in questions:
        runs: list[Measured] = []
        for size in sizes:
            given = tables("hub", "parquet", size)
            contenders = {
                "sql": partial(given.by_hand, question.peer),
                "simsql": partial(given.ask, question),
            }
            results = race(contenders, caps.runs, caps.patience)
            expect_equal(question.name, results)
            runs += results.values()
        _, small, peer, large = runs
        times = small.time_text(), large.time_text(), large.over(small)
        print_row(question.name, *times, contest.verdict(large, small, 12), large.over(peer))


def nodes(questions: list[Question], arguments: argparse.Namespace) -> None:
    caps = caps_of(arguments)
    print_header("Question", "Rows", "The join back, s", "nodes(), s", "Ratio", "Target")
    for question in questions:
        given = tables(question.graph, question.storage, arguments.scale)
        answer = given.ask(question).answer
        columns = _joined_back(given, answer).column_names
        contenders = {
            "sql": partial(_joined_back, given, answer),
            "simsql": partial(_nodes, given, question, columns),
        }
        results = race(contenders, caps.runs, caps.patience)
        expect_equal(question.name, results)
        peer, ours = results.values()
        times = peer.time_text(), ours.time_text(), ours.over(peer)
        print_row(f"{question.name}-nodes", f"{len(answer):,}", *times, contest.verdict(ours, peer, 1))


def _joined_back(given: Tables, answer: pa.Table) -> pa.Table:
    """Only to the tables of the types in the answer, on their own keys."""
    rows = given.connection.from_arrow(answer)
    types = {kind for (kind,) in rows.select("split_part(node, ':', 1)").distinct().fetchall()}
    parts = (
        f"""SELECT answer.*, own.* FROM answer JOIN {entry["table"]} AS own
            ON own.{entry["id"]} = split_part(node, ':', 2)::BIGINT WHERE starts_with(node, '{kind}:')"""
        for kind, entry in given.schema.nodes.items()
        if kind in types
    )
    joined = rows.query("answer", f"{' UNION ALL BY NAME '.join(parts)} ORDER BY pattern_node, node")
    assert joined is not None
    return joined.to_arrow_table()


def _nodes(given: Tables, question: Question, columns: list[str]) -> Partly:
    result, started = given.open().match(question.pattern), time.perf_counter()
    return Partly(result.nodes().select(columns), time.perf_counter() - started)


def main() -> None:
    typed = [question for question in HEADLINE if question.graph in ("shop", "social")]
    suites = {
        contest.against_sql: {question.name: question for question in RETURNS},
        lsqb: {question.name: question for question in LSQB},
        turns: {question.name: question for question in TURNS},
        nodes: {f"{question.name}-nodes": question for question in typed},
    }
    names = [name for questions in suites.values() for name in questions]
    arguments = contest.parser_for("python -m bench.whole", __doc__, names).parse_args()
    wanted = contest.matching(names, arguments.names)
    for suite, questions in suites.items():
        if chosen := contest.in_order([question for name, question in questions.items() if name in wanted]):
            suite(chosen, arguments)


if __name__ == "__main__":
    main()
