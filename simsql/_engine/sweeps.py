"""Shrinking one duty at a time, each against the part of the rows that it reads."""

import itertools
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql import _sql as sql
from simsql._compiler import trees
from simsql._compiler.shrink import Demand
from simsql._compiler.specialise import Row, ranging_source
from simsql._database import Stored
from simsql._engine.evaluator import Evaluator
from simsql._rules.model import Clause, references

Key = tuple[str | None, ...]
"""The values of the shared columns, which name one part of the rows."""


@dataclass(eq=False)
class Duty:
    row: Row | None
    writes: Key
    reads: Key | None
    """None if it may read any part."""
    rows_read: int | None = None
    """At its last turn. Parts only shrink, so the same number means the same rows."""


class Parts:
    """The rows of a shrink step, split by their shared columns as each part first shrinks."""

    def __init__(self, evaluator: Evaluator, demand: Demand, whole: Stored) -> None:
        self.evaluator, self.step, self.shared, self.whole = evaluator, demand.step, demand.shared, whole
        self.shrunk: dict[Key, Stored] = {}
        shared = trees.columns(self.shared)
        sizes = sql.query(
            "SELECT count(*), $texts FROM $whole GROUP BY ALL",
            texts=[sql.cast(column, "TEXT") for column in shared],
            whole=sql.table(whole.name),
        )
        self.sizes: dict[Key, int] = {tuple(key): size for size, *key in evaluator.scratch.rows(sizes)}

    def size(self, key: Key | None) -> int:
        return sum(self.sizes.values()) if key is None else self.sizes.get(key, 0)

    def select(self, key: Key | None) -> exp.Query:
        if key in self.shrunk:
            return self.shrunk[key].select()
        if key is not None:
            return self.whole.select().where(self._is(key), copy=False)
        parts: list[exp.Query] = [part.select() for part in self.shrunk.values()]
        if untouched := [self._is(key) for key in self.sizes if key not in self.shrunk]:
            parts.append(self.whole.select().where(exp.or_(*untouched, copy=False), copy=False))
        return sql.union_all(parts)

    def update(self, key: Key, part: Stored) -> None:
        if key in self.shrunk:
            self.evaluator.scratch.drop(self.shrunk[key])
        self.shrunk[key], self.sizes[key] = part, part.rows

    def joined(self) -> Stored:
        unchanged = self.size(None) == self.whole.rows
        whole = self.whole if unchanged else self.evaluator.store(self.step.name, self.select(None))
        for part in self.shrunk.values():
            self.evaluator.scratch.drop(part)
        return whole

    def _is(self, key: Key) -> exp.Expr:
        pairs = zip(trees.columns(self.shared), key, strict=True)
        return trees.all_of(
            c.is_(exp.Null()) if text is None else c.eq(exp.Literal.string(text)) for c, text in pairs
        )


class Sweeper:
    def __init__(self, evaluator: Evaluator, demand: Demand) -> None:
        self.evaluator, self.demand = evaluator, demand
        self.settled = False
        self.first_emptier: Row | None = None
        """The first duty that left a part without rows."""

    def sweep(self, state: Stored, most_sweeps: int | None = None) -> Stored:
        """Give a turn to each duty whose part has changed, until there is none or the sweeps are used up."""
        parts = Parts(self.evaluator, self.demand, state)

        def is_due(duty: Duty) -> bool:
            return parts.size(duty.writes) > 0 and duty.rows_read != parts.size(duty.reads)

        for _ in itertools.islice(itertools.count(), most_sweeps):
            if not any(map(is_due, self._duties)):
                break
            for duty in filter(is_due, self._duties):
                duty.rows_read = parts.size(duty.reads)
                parts.update(duty.writes, self._supported(duty, parts))
                if not parts.size(duty.writes):
                    self.first_emptier = self.first_emptier or duty.row
        self.settled = not any(map(is_due, self._duties))
        return parts.joined()

    def _supported(self, duty: Duty, parts: Parts) -> Stored:
        step = self.demand.step
        # A constant is no use as a join key, and a single key lets DuckDB use its fastest joins.
        compared = [name for name in step.columns if name not in self._fixed] or step.columns
        with self.evaluator.assuming({step.name: parts.select(duty.reads)}, duty.row) as inner:
            kept = sql.query(
                "SELECT present.* FROM $part AS present SEMI JOIN $supports AS found ON $same",
                part=parts.select(duty.writes),
                supports=trees.named(inner.union([self.demand.clause]), step.columns),
                same=trees.equal(compared, "found", "present"),
            )
            return inner.store(step.name, kept)

    @cached_property
    def _fixed(self) -> set[str]:
        """The shared columns that the clause copies from the duty."""
        clause = self.demand.clause
        if clause.each is None:
            return set()
        each = ranging_source(clause.query, clause.each).alias_or_name
        pairs = zip(self.demand.step.columns, clause.query.selects, strict=False)
        return {name for name, item in pairs if item.unalias() == exp.column(name, each)}

    @cached_property
    def _duties(self) -> list[Duty]:
        each = self.demand.clause.each
        if each is None:
            return [Duty(None, (), None)]
        read = self._columns_read()
        return _dependencies_first(
            [
                Duty(row, _key(row, self.demand.shared), None if read is None else _key(row, read))
                for row in self.evaluator.rows_of(each)
            ]
        )

    def _columns_read(self) -> tuple[str, ...] | None:
        """The columns of a duty that name the one part it reads, if every read of the step shows them."""
        step, rules = self.demand.step, self.demand.program.rules
        behind = rules.in_loop(step) & {
            name
            for read in self.demand.clause.reads
            if read != step.name
            for name in (read, *rules.upstream(read))
        }
        clauses = [self.demand.clause, *(clause for name in behind for clause in rules.steps[name].clauses)]
        found = {
            self._columns_joined(clause, table)
            for clause in clauses
            for table in references(clause.query)
            if table.name == step.name
        }
        return found.pop() if len(found) == 1 else None

    def _columns_joined(self, clause: Clause, table: exp.Table) -> tuple[str, ...] | None:
        """For `matched AS far ON far.u = duty.w`, that is (w,)."""
        if (
            clause.each is None
            or clause.each != self.demand.clause.each
            or not isinstance(table.parent, exp.Join)
        ):
            return None
        each = ranging_source(clause.query, clause.each)
        if each.parent_select is not table.parent_select or table.parent.side:
            return None
        equal = {
            left.name: right.name
            for test in trees.conjuncts(table.parent.args.get("on"))
            if isinstance(test, exp.EQ)
            for left, right in ((test.left, test.right), (test.right, test.left))
            if isinstance(left, exp.Column) and isinstance(right, exp.Column)
            if (left.table, right.table) == (table.alias_or_name, each.alias_or_name)
        }
        shared = self.demand.shared
        return tuple(equal[name] for name in shared) if all(name in equal for name in shared) else None


def _key(row: Row, names: tuple[str, ...]) -> Key:
    return tuple(row.values[name] for name in names)


def _dependencies_first(duties: list[Duty]) -> list[Duty]:
    """Each duty after those that shrink what it reads, its own mirror image aside.

    Where that leaves no cycle, one sweep in this order removes all that there is to remove.
    """
    writers: dict[Key | None, list[Duty]] = {}
    for duty in duties:
        writers.setdefault(duty.writes, []).append(duty)
    ordered: list[Duty] = []
    seen: set[Duty] = set()
    stack = [(duty, False) for duty in duties]
    while stack:
        duty, expanded = stack.pop()
        if expanded:
            ordered.append(duty)
        elif duty not in seen:
            seen.add(duty)
            stack.append((duty, True))
            stack += [(other, False) for other in writers.get(duty.reads, []) if other.reads != duty.writes]
    return ordered
