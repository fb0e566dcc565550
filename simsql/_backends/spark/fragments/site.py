"""One visit to one fragment: its mail goes into DuckDB, the rules run, and their rows go out as mail."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from simsql._backends.duckdb import collect
from simsql._backends.duckdb.batches import portions
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.spark.fragments import mail
from simsql._backends.steps import RefusedError
from simsql._pattern.shape import Reduced
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.answers import Answer, Options
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql, tuning
from simsql._support.database import Database, Scratch, unique_name
from simsql._support.errors import SimsqlError

_GOT, _SEND = "got_", "send_"


@dataclass(frozen=True)
class Setup:
    """What every visit of one question has in common."""

    pattern: Reduced
    id_type: pa.DataType
    sites: int
    threads: int
    memory: int
    """In bytes, for each task."""

    @property
    def most_rows(self) -> int:
        return self.memory // tuning.FRAGMENT_BYTES_PER_ROW


@dataclass(frozen=True)
class Round:
    files: tuple[str, ...]
    options: Options | None = None
    """With these, the round posts the matches of the step `answer`, and not the steps send_…"""

    @property
    def rules(self) -> Rules:
        return library.combined(self.files, ("here", *(_GOT + name for name in mail.TABLES)))

    @property
    def sends(self) -> list[str]:
        return [name for name in self.rules.steps if name.startswith(_SEND)]

    @property
    def reads(self) -> list[str]:
        """The tables of mail that it needs."""
        needed = frozenset().union(*map(self.rules.upstream, [ANSWER] if self.options else self.sends))
        return [
            name
            for name in mail.TABLES
            if _GOT + name in needed or (name == "detour_edge" and "edge" in needed)
        ]


def visit(setup: Setup, round_: Round, envelopes: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The mail that one site sends in answer to `envelopes`, its report last. Nothing, if it got none."""
    report, inbox, rows = mail.Report(), defaultdict(list), 0
    for site, name, batch in mail.unpacked(setup.id_type, envelopes):
        report.site, rows = site, rows + len(batch)
        if rows <= setup.most_rows:
            inbox[name].append(batch)
    if report.site is None:
        return
    started = time.perf_counter()
    if rows > setup.most_rows:
        report.refusal = (
            f"fragment {report.site} was sent {rows:,} rows, and a task holds {setup.most_rows:,}"
        )
    else:
        try:
            yield from _evaluated(setup, round_, inbox, report)
        except RefusedError as refusal:
            report.refusal = str(refusal)
        except SimsqlError as error:
            if not isinstance(error.__cause__, duckdb.OutOfMemoryException):
                raise
            report.refusal = f"fragment {report.site} ran out of memory"
    report.seconds = time.perf_counter() - started
    yield report.envelope()


def _evaluated(
    setup: Setup, round_: Round, inbox: dict[str, list[pa.RecordBatch]], report: mail.Report
) -> Iterator[pa.RecordBatch]:
    database = Database.open(threads=setup.threads, memory_limit=f"{max(setup.memory, 2**26)}B")
    with closing(database.connection), database.scratch() as scratch:
        handed = {
            _GOT + name: _loaded(
                scratch, pa.Table.from_batches(inbox.pop(name, []), mail.schema(name, setup.id_type))
            )
            for name in {*round_.reads, "detour_edge"}
        }
        handed["here"] = inputs.values(
            {"site": "INT", "sites": "INT", "most_rows": "BIGINT"},
            [(report.site, setup.sites, setup.most_rows)],
        )
        with evaluating(database, _program(round_.rules, setup.pattern, handed), {}) as evaluator:
            for name, query in (
                _matches(evaluator, round_.options) if round_.options else _sent(evaluator, round_)
            ):
                for rows in mail.gathered(database.connection.sql(sql.render(query)).to_arrow_reader(2**16)):
                    report.sent += len(rows)
                    report.shipped += len(rows.filter(pc.field("site") != report.site))
                    yield from mail.packed(name, setup.id_type, rows)


def _loaded(scratch: Scratch, rows: pa.Table) -> exp.Query:
    """As a table of DuckDB's own, whose size its planner knows."""
    scratch.expose(name := unique_name("mail"), rows)
    return scratch.store("mail", sql.select_all(sql.table(name))).select()


def _program(rules: Rules, pattern: Reduced, handed: Mapping[str, exp.Query]) -> Program:
    """Candidates and arcs come by mail, so all that is left of the data graph is the detours of `strong`."""
    edges = sql.query(
        f"SELECT src AS {SRC}, dst AS {DST}, NULL::TEXT AS {LABEL} FROM $rows",
        rows=handed[f"{_GOT}detour_edge"],
    )
    nodes = sql.query(f"SELECT {SRC} AS {ID}, {LABEL} FROM $edges LIMIT 0", edges=edges)
    program = Program.build(rules, pattern, Catalog.of_rows(nodes, edges))
    return replace(program, inputs={**program.inputs, **handed})


def _sent(evaluator: Evaluator, round_: Round) -> Iterator[tuple[str, exp.Query]]:
    for portion in portions(evaluator):
        portion.enforce_refusals(static=False)
        for step in round_.sends:
            if not portion.is_empty(step):
                yield step.removeprefix(_SEND), portion.resolve(sql.select_all(sql.table(step)))


def _matches(evaluator: Evaluator, options: Options) -> Iterator[tuple[str, exp.Query]]:
    """Where only the merged pairs are wanted, each goes as a match of its own, which merges to the same."""
    answer = Answer(evaluator.program.rules, replace(options, merge=options.merge and options.limit is None))
    listed = (
        "SELECT $site AS site, list({'u': u, 'v': v} ORDER BY u, v) AS pairs FROM $rows GROUP BY match_id"
        if answer.numbered
        else "SELECT $site AS site, [{'u': u, 'v': v}] AS pairs FROM $rows"
    )
    [(site,)] = evaluator.fetch(sql.query("SELECT site FROM here"))
    yield "match", sql.query(listed, site=exp.convert(site), rows=collect.finished_rows(evaluator, answer))
