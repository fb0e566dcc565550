"""What DuckDB can tell of a graph's size without running a step: metadata and samples."""

import json
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from sqlglot import exp

from simsql._backends.queries import Queries, union_all
from simsql._plan import costs
from simsql._plan.catalog import Catalog, GraphTable
from simsql._plan.ir import ID, Scan, Step
from simsql._support import tuning
from simsql._support.database import Scratch

_MOST_REMEMBERED = 1_000

# Sizes outlive a match: an outdated one can make a plan slow, but not wrong.
_rows: "WeakKeyDictionary[GraphTable, float]" = WeakKeyDictionary()
_shares: "WeakKeyDictionary[GraphTable, dict[str, float]]" = WeakKeyDictionary()
_ranges: "WeakKeyDictionary[GraphTable, dict[tuple[str, ...], tuple[int, int] | None]]" = WeakKeyDictionary()


class Inspector(costs.Executor):
    def __init__(self, catalog: Catalog, scratch: Scratch) -> None:
        self.catalog, self.scratch = catalog, scratch
        self.queries = Queries(self.name_of)
        self._counted: dict[str, float] = {}

    def name_of(self, step: Step) -> str:
        raise NotImplementedError

    def rows(self, table: GraphTable) -> float:
        if table.size is not None:
            return table.size
        if table not in _rows:
            source = self.queries.source(table)[0]
            if source not in self._counted:
                self._counted[source] = self._count(table)
            _rows[table] = self._counted[source]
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
            self.scratch.rows(
                f"SELECT count(*) FROM (SELECT 1 FROM {source} LIMIT {tuning.SAMPLE_MIN_TABLE_ROWS})"
            )[0][0]
        )

    def key_ranges(self, scans: Sequence[Scan]) -> list[tuple[int, int] | None]:
        # Only the keys of a snapshot are numbered by label, and only its tables never change.
        fixed = [scan for scan in scans if scan.table.sorted_sources and scan.space().dictionary is not None]
        new = {(s.table, s.labels): s for s in fixed if s.labels not in _ranges.setdefault(s.table, {})}
        measures = {"low": "min({0})", "high": "max({0})", "keys": "count(DISTINCT {0})"}
        texts = [
            replace(
                rows,
                columns={"number": str(number)}
                | {n: m.format(rows.columns[ID]) for n, m in measures.items()},
            ).text()
            for number, rows in enumerate(map(self.queries.select, new.values()))
        ]
        found = sorted(self.scratch.rows(union_all(texts))) if texts else []
        for (table, labels), (_, low, high, keys) in zip(new, found, strict=True):
            _ranges[table][labels] = (low, high) if keys and keys == high - low + 1 else None
        return [_ranges[scan.table][scan.labels] if scan in fixed else None for scan in scans]

    def sampled_test(self, scan: Scan) -> str:
        return self.queries.test(scan) or "true"

    def shares(self, scans: Sequence[Scan]) -> list[float]:
        large = {
            scan: self.sampled_test(scan)
            for scan in scans
            if self.rows(scan.table) >= tuning.SAMPLE_MIN_TABLE_ROWS
        }
        for table in {scan.table for scan in large}:
            known = _shares.setdefault(table, {})
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            if new := list({test for scan, test in large.items() if scan.table is table} - known.keys()):
                averages = ", ".join(f"avg(CASE WHEN {test} THEN 1 ELSE 0 END)" for test in new)
                sample = f"(SELECT * FROM {self.queries.source(table)[0]} LIMIT {tuning.SAMPLE_ROWS})"
                known.update(zip(new, self.scratch.rows(f"SELECT {averages} FROM {sample}")[0], strict=True))
        # The first rows of a sorted table miss much, so finding none says little more than the text does.
        sampled = {scan: _shares[scan.table][test] for scan, test in large.items()}
        return [
            sampled.get(scan) or costs.guessed_share(scan) / (10 if scan in large else 1) for scan in scans
        ]
