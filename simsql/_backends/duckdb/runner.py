"""Running the steps of a plan, each into a temporary table, and telling the planner what it finds."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from sqlglot import exp

from simsql._backends.duckdb.progress import Log
from simsql._backends.queries import Queries, bracketed, union_all
from simsql._plan import costs, ir
from simsql._plan.catalog import Catalog, GraphTable
from simsql._plan.ir import Relation, Scan, Step
from simsql._support.database import Scratch, Stored

# A smaller table is scanned in the time that it takes to sample it.
FEWEST_SAMPLED, _SAMPLE_ROWS = 200_000, 20_000
_MOST_REMEMBERED = 1_000

# Sizes outlive a match: an outdated one can make a plan slow, but not wrong.
_rows: "WeakKeyDictionary[GraphTable, float]" = WeakKeyDictionary()
_shares: "WeakKeyDictionary[GraphTable, dict[str, float]]" = WeakKeyDictionary()


class Inspector(costs.Statistics):
    """Sizes from metadata and samples. No step is run."""

    def __init__(self, catalog: Catalog, scratch: Scratch) -> None:
        self.catalog, self.scratch = catalog, scratch
        self.queries = Queries(self.name_of)

    def name_of(self, step: Step) -> str:
        raise NotImplementedError

    def rows(self, table: GraphTable) -> float:
        if table.size is not None:
            return table.size
        if table not in _rows:
            _rows[table] = self._count(table)
        return _rows[table]

    def _count(self, table: GraphTable) -> float:
        source, origin = self.queries.source(table)[0], table.origin
        held = self.catalog.objects.get(table.source.name) if isinstance(table.source, exp.Table) else None
        if shape := getattr(held, "num_rows", None):
            return float(shape)
        if origin and origin.parquet_files:
            return float(self.scratch.rows(f"SELECT count(*) FROM {source}")[0][0])
        # Counting a view can cost as much as the match.
        [(_, text)] = self.scratch.rows(f"EXPLAIN (FORMAT json) SELECT 1 FROM {source}")[-1:]
        operators = json.loads(text)
        for operator in operators:
            if (estimate := str(operator["extra_info"].get("Estimated Cardinality", ""))).isdigit() and int(
                estimate
            ) > 1:
                return float(estimate)
            operators += operator["children"]
        return float(
            self.scratch.rows(f"SELECT count(*) FROM (SELECT 1 FROM {source} LIMIT {FEWEST_SAMPLED})")[0][0]
        )

    def shares(self, scans: Sequence[Scan]) -> list[float]:
        large = {
            scan: self.queries.test(scan) or "true"
            for scan in scans
            if self.rows(scan.table) >= FEWEST_SAMPLED
        }
        for table in {scan.table for scan in large}:
            known = _shares.setdefault(table, {})
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            if new := list({test for scan, test in large.items() if scan.table is table} - known.keys()):
                averages = ", ".join(f"avg(CASE WHEN {test} THEN 1 ELSE 0 END)" for test in new)
                sample = f"(SELECT * FROM {self.queries.source(table)[0]} LIMIT {_SAMPLE_ROWS})"
                known.update(zip(new, self.scratch.rows(f"SELECT {averages} FROM {sample}")[0], strict=True))
        # The first rows of a sorted table miss much, so finding none says little more than the text does.
        sampled = {scan: _shares[scan.table][test] for scan, test in large.items()}
        return [
            sampled.get(scan) or costs.guessed_share(scan) / (10 if scan in large else 1) for scan in scans
        ]


@dataclass(frozen=True)
class Finished:
    table: Stored
    rows: int
    seconds: float


class Runner(Inspector):
    runs_steps = True

    def __init__(self, catalog: Catalog, scratch: Scratch, log: Log) -> None:
        super().__init__(catalog, scratch)
        self.log = log
        self.finished: dict[Step, Finished] = {}
        self.logged: set[str] = set()
        self._by_text: dict[str, Finished] = {}

    def name_of(self, step: Step) -> str:
        return self.run(step).table.name

    def measured(self, step: Step) -> int:
        return self.run(step).rows

    def run(self, step: Step) -> Finished:
        if step not in self.finished:
            for each in ir.steps_of([step], self.finished):
                self.finished[each] = self._finish(each)
        return self.finished[step]

    def _finish(self, step: Step) -> Finished:
        text = self.queries.definition(step)
        if text in self._by_text:
            return replace(self._by_text[text], seconds=0.0)
        log, started = self.log, time.perf_counter()
        log.doing = step.purpose or step.name
        table = self.scratch.store("step", text)
        rows = (
            self.scratch.rows(f"SELECT bit_count(bits) FROM {table.name}")[0][0] or 0
            if step.span
            else table.rows
        )
        self._by_text[text] = finished = Finished(table, rows, time.perf_counter() - started)
        log.seconds[step.name] = log.seconds.get(step.name, 0.0) + finished.seconds
        log.rows[step.name] = rows
        self.logged.add(step.name)
        return finished

    def span(self, edges: Sequence[Relation]) -> tuple[int, int] | None:
        bounds = set()
        for part in (part for rows in edges for part in ir.parts_of(rows)):
            # Those of whole tables, which DuckDB has at hand.
            while not isinstance(part, Step | Scan) and isinstance(
                part, ir.Flagged | ir.Flipped | ir.SemiJoin
            ):
                part = part.inputs[0]
            select = self.queries.select(Scan(part.table) if isinstance(part, Scan) else part)
            for end in ir.ENDS:
                key = select.columns[end]
                bounds.add(f"SELECT min({key}) AS low, max({key}) AS high FROM {select.source}")
        if not bounds:
            return None
        [(low, high)] = self.scratch.rows(
            f"SELECT min(low), max(high) FROM {bracketed(union_all(sorted(bounds)))}"
        )
        return None if low is None else (low, high)

    def has_repeated_ids(self, nodes: Step) -> bool | None:
        if nodes.space().type not in ("INTEGER", "BIGINT"):
            return None
        name = self.name_of(nodes)
        [(low, high)] = self.scratch.rows(f"SELECT min(id), max(id) FROM {name}")
        if low is None or high - low > 100 * self.measured(nodes) or high - low >= 2**27:
            return None
        [(ids,)] = self.scratch.rows(
            f"SELECT bit_count(bitstring_agg(id::BIGINT, {low}::BIGINT, {high}::BIGINT)) FROM {name}"
        )
        return bool(ids < self.measured(nodes))
