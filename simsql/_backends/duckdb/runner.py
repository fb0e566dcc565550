"""Running the steps of a plan, each into a temporary table, and telling the planner what it finds."""

import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from enum import Enum, auto

from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.duckdb.progress import Log
from simsql._backends.queries import bracketed, union_all
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.ir import Relation, Scan, Step
from simsql._support import tuning
from simsql._support.database import Scratch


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
    runs_steps = steers_joins = takes_rounds = True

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

    def statement(self, roots: Sequence[Relation], query: str) -> str:
        """`query`, which reads `roots`, under the steps that have not been run."""
        ctes = [
            f"{self._ctes[step]} AS ({self.queries.definition(step)})"
            for step in ir.steps_of(roots, self.finished)
            if self.measured(step) is None
        ]
        return f"WITH {', '.join(ctes)}\n{query}" if ctes else query

    def run(self, step: Step) -> Finished:
        if step not in self.finished:
            text = self.statement([step.rows], self.queries.definition(step))
            known = self._by_text.get(text)
            self.finished[step] = replace(known, seconds=0.0) if known else self._finish(step, text)
        return self.finished[step]

    def _is_small(self, step: Step) -> bool:
        read = [step.rows, *ir.read_by(step.rows)]
        follows_rounds = any(isinstance(each, Step) and isinstance(each.rows, ir.Rounds) for each in read)
        may_fuse = self.fusing is Fusing.ALL or (self.fusing is Fusing.AFTER_ROUNDS and follows_rounds)
        if not may_fuse or step.span or len(self._ctes) >= tuning.MAX_INLINED_STEPS:
            return False
        # A condition that fails must do so now, while the general form can still be tried.
        scans = [
            scan
            for each in read
            for scan in (each.scans if isinstance(each, ir.MaskedScan) else [each])
            if isinstance(scan, Scan)
        ]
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

    def _finish(self, step: Step, text: str) -> Finished:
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

    def has_repeated_ids(self, nodes: Step) -> bool | None:
        if nodes.space().type not in ("INTEGER", "BIGINT"):
            return None
        name, rows, _ = astuple(self.run(nodes))
        [(low, high)] = self.scratch.rows(f"SELECT min(id), max(id) FROM {name}")
        if low is None or high - low > 100 * rows or high - low >= 2**27:
            return None
        [(ids,)] = self.scratch.rows(
            f"SELECT bit_count(bitstring_agg(id::BIGINT, ({low})::BIGINT, ({high})::BIGINT)) FROM {name}"
        )
        return bool(ids < rows)
