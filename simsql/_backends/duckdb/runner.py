"""The executor for DuckDB: it runs the steps of a plan into temporary tables, and tells the planner their sizes."""

import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from enum import Enum, auto
from functools import partial

from simsql._backends.duckdb import grow
from simsql._backends.duckdb.dataset import evaluator_on
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.duckdb.progress import Log
from simsql._backends.queries import bracketed, union_all
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.fixpoints import Fixpoint
from simsql._plan.ir import Relation, Scan, Step
from simsql._plan.rule_answer import RuleAnswer
from simsql._rules.model import ANSWER
from simsql._support import sql, tuning
from simsql._support.database import Scratch, Stored


@dataclass(frozen=True)
class Finished:
    name: str
    """Of a table, or of the variable that holds a bit string."""
    rows: int
    seconds: float


class Fusing(Enum):
    """Which small steps are neither run by themselves nor measured."""

    ALL = auto()
    AFTER_ROUNDS = auto()
    NONE = auto()


class Runner(Inspector):
    runs_steps = steers_joins = takes_bit_rounds = True

    def __init__(self, catalog: Catalog, scratch: Scratch, log: Log, *, fusing: Fusing) -> None:
        super().__init__(catalog, scratch)
        self.log, self.fusing = log, fusing
        self.finished: dict[Step, Finished] = {}
        self._decided: set[Step] = set()
        self._ctes: dict[Step, str] = {}
        self._by_text: dict[str, Finished] = {}

    def name_of(self, step: Step) -> str:
        return self._ctes[step] if self.measured(step) is None else self.finished[step].name

    def measured(self, step: Step) -> int | None:
        if step not in self._decided:
            for each in ir.steps_of([step], self._decided):
                self._decided.add(each)
                if self._is_small(each):
                    self._ctes[each] = f"simsql_step_{len(self._ctes) + 1}"
                else:
                    self.run(each)
        return self.finished[step].rows if step in self.finished else None

    def prefers_rounds(self, joined_rows: float) -> bool:
        return joined_rows >= tuning.ROUND_BY_ROUND_MIN_ROWS

    def statement(self, rows: Relation) -> str:
        """The query for `rows`, under the steps that have not been run."""
        return self._under_ctes(rows, partial(self.queries.text, rows))

    def evaluator(self, rows: RuleAnswer) -> Evaluator:
        """For the steps of the rules, once all that they are given has been run."""
        for step in ir.steps_of(rows.inputs, self.finished):
            self.run(step)
        evaluator = evaluator_on(rows.program(self.queries.text), self.scratch, self.log)
        for name, text in rows.known_steps.items():
            evaluator.stored[name] = self.scratch.store(name, text)
        evaluator.enforce_refusals(static=True)
        # Any condition that is still to be tested is tested here, where its failure is seen for what it is.
        for name in ("candidate", *["arc"] * (not rows.is_settled)) if rows.given else ():
            evaluator.table(name)
        return evaluator

    def run(self, step: Step) -> Finished:
        if step not in self.finished:
            self.finished[step] = self._finished(step)
        return self.finished[step]

    def _finished(self, step: Step) -> Finished:
        started = time.perf_counter()
        match step.rows:
            case RuleAnswer() as rows:
                evaluator = self.evaluator(rows)
                evaluator.enforce_refusals(static=False)
                stored = evaluator.table(ANSWER)
            case Fixpoint() as rows if not rows.ref.all_so_far:
                stored = self._by_rounds(step, rows)
            # Mostly each node has one row already, and to check that costs less than to merge them.
            case ir.Masks(merged=True) as rows if step.estimate >= tuning.UNMERGED_MASKS_MIN_ROWS:
                unmerged = self._queried(replace(step, rows=replace(rows, merged=False)))
                return unmerged if self._has_distinct_ids(rows, unmerged) else self._queried(step)
            case _:
                return self._queried(step)
        return Finished(stored.name, stored.rows, time.perf_counter() - started)

    def _by_rounds(self, step: Step, rows: Fixpoint) -> Stored:
        self.log.doing = step.purpose
        return grow.by_rounds(
            self.scratch,
            partial(self.scratch.store, "step", spend=True),
            rows.header,
            sql.verbatim(self.statement(rows.start)),
            lambda table: sql.verbatim(self.statement(rows.round_after(table.name))),
        )

    def _under_ctes(self, rows: Relation, query: Callable[[], str]) -> str:
        # All are decided before any is named, as running one step may run others that it reads.
        for step in ir.steps_of([rows], self.finished):
            self.measured(step)
        ctes = [
            f"{self._ctes[step]} AS ({self.queries.definition(step)})"
            for step in ir.steps_of([rows], self.finished)
        ]
        return f"WITH {', '.join(ctes)}\n{query()}" if ctes else query()

    def _is_small(self, step: Step) -> bool:
        read = ir.reads_of(step.rows)
        follows_rounds = any(isinstance(each, Step) and isinstance(each.rows, ir.Rounds) for each in read)
        may_fuse = self.fusing is Fusing.ALL or (self.fusing is Fusing.AFTER_ROUNDS and follows_rounds)
        takes_statements = step.span or isinstance(step.rows, RuleAnswer | Fixpoint)
        if not may_fuse or takes_statements or len(self._ctes) >= tuning.MAX_INLINED_STEPS:
            return False
        # A condition that fails must do so now, while the rules can still be tried as they are written.
        scans = ir.scans_in(read)
        if not all(scan.cannot_fail for scan in scans):
            return False
        # What a scan keeps, even of a small table, guides the scans of the large ones.
        if scans:
            return all(
                self.rows(table) < tuning.INLINED_STEP_MAX_ROWS
                for table in self.catalog.edge_tables + self.catalog.node_tables
            )
        sizes = (self.finished[each].rows for each in read if each in self.finished)
        return sum(sizes) < tuning.INLINED_STEP_MAX_ROWS

    def _queried(self, step: Step) -> Finished:
        text = self._under_ctes(step.rows, partial(self.queries.definition, step))
        if known := self._by_text.get(text):
            return replace(known, seconds=0.0)
        self.log.doing, started = step.purpose or step.name, time.perf_counter()
        if step.span:
            name = self.scratch.assign("bits", text)
            [(rows,)] = self.scratch.rows(f"SELECT coalesce(bit_count(getvariable('{name}')), 0)")
        else:
            name, rows = astuple(self.scratch.store("step", text))
        self._by_text[text] = Finished(name, rows, time.perf_counter() - started)
        return self._by_text[text]

    def has_ended(self, rounds: Step) -> bool:
        return self.scratch.rows(f"SELECT is_cut_short FROM {self.table_of(rounds)} LIMIT 1") != [(True,)]

    def table_of(self, step: Step) -> str:
        return self.run(step).name

    def span(self, ends: Sequence[ir.Ends]) -> tuple[int, int] | None:
        bounds = set()
        for each in ends:
            rows, column = each.edges, each.column
            # Those of whole tables, which DuckDB has at hand.
            while isinstance(rows, ir.Flagged | ir.Flipped | ir.SemiJoin):
                column = ir.ENDS[column == ir.SRC] if isinstance(rows, ir.Flipped) else column
                rows = rows.inputs[0]
            for step in ir.steps_of([rows], self.finished):
                self.run(step)
            whole = Scan(rows.table, flipped=rows.flipped) if isinstance(rows, Scan) else rows
            select = self.queries.select(whole)
            key = select.columns[column]
            bounds.add(f"SELECT min({key}) AS low, max({key}) AS high FROM {select.source}")
        [(low, high)] = self.scratch.rows(
            f"SELECT min(low), max(high) FROM {bracketed(union_all(sorted(bounds)))}"
        )
        return None if low is None else (low, high)

    def distinct_masks(self, masks: Step) -> list[dict[str, int]] | None:
        found = self.scratch.rows(
            f"SELECT DISTINCT starts, finishes FROM {self.table_of(masks)} LIMIT {tuning.MAX_DISTINCT_MASKS}"
        )
        return (
            [{"starts": a, "finishes": b} for a, b in found]
            if len(found) < tuning.MAX_DISTINCT_MASKS
            else None
        )

    def _has_distinct_ids(self, nodes: Relation, table: Finished) -> bool:
        """False too where that is not quick to find out."""
        if nodes.space().type not in ("INTEGER", "BIGINT"):
            return False
        [(low, high)] = self.scratch.rows(f"SELECT min(id), max(id) FROM {table.name}")
        if low is None or high - low > 100 * table.rows or high - low >= 2**27:
            return False
        bits = f"bitstring_agg(id::BIGINT, ({low})::BIGINT, ({high})::BIGINT)"
        return self.scratch.rows(f"SELECT bit_count({bits}) FROM {table.name}") == [(table.rows,)]
