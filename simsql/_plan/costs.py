"""How many rows a relation is likely to have. That may change a plan, but never its answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._plan import ir
from simsql._plan.catalog import Catalog, GraphTable, IdSpace
from simsql._plan.fixpoints import Fixpoint
from simsql._plan.ir import Relation, Scan, Step
from simsql._support import tuning


class Statistics:
    """What is known of a graph's own tables. Here these are guesses; a back end that can look knows better."""

    def rows(self, table: GraphTable) -> float:
        return table.size or (tuning.GUESSED_NODE_ROWS if len(table.keys) == 1 else tuning.GUESSED_EDGE_ROWS)

    def shares(self, scans: Sequence[Scan]) -> list[float]:
        """How much of its table each scan keeps."""
        return list(map(guessed_share, scans))

    def key_ranges(self, scans: Sequence[Scan]) -> list[tuple[int, int] | None]:
        """The first and last key of each scan of nodes that is sure to give those and all between, for good."""
        return [None] * len(scans)

    def size(self, step: Step) -> float:
        return step.estimate


class Executor(Statistics):
    """What a back end can run, and what it learns from that. This one runs nothing, as for compiled SQL."""

    runs_steps = False
    """Whether steps are run as they are planned, and a statement is cheap enough for one per semi-join."""
    steers_joins = False
    """Whether it must be told which side of a long join to hash."""
    takes_bit_rounds = False
    """Whether it can run `ir.Rounds`, and tell if they have ended."""

    def measured(self, step: Step) -> int | None:
        """The exact number of its rows, if it has been run for that."""
        return None

    def size(self, step: Step) -> float:
        measured = self.measured(step)
        return step.estimate if measured is None else measured

    def prefers_rounds(self, joined_rows: float) -> bool:
        """Whether a fixpoint that joins so many rows is better run with a statement for each round."""
        return False

    def span(self, ends: Sequence[ir.Ends]) -> tuple[int, int] | None:
        """Two integers that all of these lie between, if any are known for sure."""
        return None

    def has_ended(self, rounds: Step) -> bool:
        """Whether bit rounds have reached their fixpoint."""
        return False

    def table_of(self, step: Step) -> str:
        """The name of the table that holds it, given `runs_steps`."""
        raise NotImplementedError

    def distinct_masks(self, masks: Step) -> list[dict[str, int]] | None:
        """Each `starts` and `finishes` that occur together, if that is known for sure."""
        return None


@dataclass(frozen=True)
class _Gathered(Statistics):
    table_rows: Mapping[GraphTable, float]
    step_rows: Mapping[Step, float]
    ranges: Mapping[Scan, tuple[int, int] | None]

    def rows(self, table: GraphTable) -> float:
        return self.table_rows[table]

    def size(self, step: Step) -> float:
        return self.step_rows.get(step, step.estimate)

    def key_ranges(self, scans: Sequence[Scan]) -> list[tuple[int, int] | None]:
        return list(map(self.ranges.get, scans))


def guessed_share(scan: Scan) -> float:
    labelled = scan.label_test
    share = (
        float(labelled)
        if isinstance(labelled, bool)
        else min(1.0, tuning.GUESSED_LABEL_SHARE * len(scan.labels))
    )
    return share * condition_share(scan.condition)


def condition_share(condition: exp.Expr | None) -> float:
    match condition:
        case None:
            return 1.0
        case exp.Paren():
            return condition_share(condition.this)
        case exp.And():
            return condition_share(condition.left) * condition_share(condition.right)
        case exp.Or():
            return min(1.0, condition_share(condition.left) + condition_share(condition.right))
        case exp.EQ():
            return tuning.GUESSED_EQUALITY_SHARE
        case exp.In():
            return min(
                tuning.GUESSED_RANGE_SHARE, tuning.GUESSED_EQUALITY_SHARE * max(1, len(condition.expressions))
            )
    return tuning.GUESSED_RANGE_SHARE


class Estimates:
    """All that a pass may ask."""

    def __init__(self, catalog: Catalog, statistics: Statistics) -> None:
        self.catalog, self.statistics = catalog, statistics
        self._shares: dict[Scan, float] = {}
        self._sizes: dict[Relation, float] = {}
        self._populations: dict[IdSpace, float] = {}

    def size(self, rows: Relation) -> float:
        if rows not in self._sizes:
            self._sizes[rows] = self._size(rows)
        return self._sizes[rows]

    def _size(self, rows: Relation) -> float:
        match rows:
            case Step():
                return self.statistics.size(rows)
            case Scan():
                return self.statistics.rows(rows.table) * self.share(rows)
            case ir.AllNodes():
                return max(1.0, self.population(rows.space()) * condition_share(rows.condition) ** 2)
            case ir.Nothing():
                return 0
            case ir.KeyRange():
                return rows.high - rows.low + 1
            case ir.SemiJoin():
                return self.size(rows.rows) * self.fraction(rows.nodes, rows.rows.space(rows.column))
            case ir.Ends():
                return min(self.size(rows.edges), self.population(rows.space()))
            case ir.Flagged():
                return self.size(rows.rows) * rows.share
            case Fixpoint():
                return rows.estimate
        return sum(map(self.size, rows.inputs))

    def share(self, scan: Scan) -> float:
        if not scan.is_filtered:
            return 1.0
        # A node table is cheap to scan, so a plan that rests on a guess there soon measures it.
        if len(scan.table.keys) == 2:
            self.sample([scan])
        return self._shares[scan] if scan in self._shares else guessed_share(scan)

    def sample(self, scans: Iterable[Scan]) -> None:
        """Get better figures for `scans` than guesses, all at once."""
        if new := [scan for scan in scans if scan.is_filtered and scan not in self._shares]:
            self._shares.update(zip(new, self.statistics.shares(new), strict=True))
            self._sizes.clear()

    def fraction(self, nodes: Relation, space: IdSpace) -> float:
        """Of the nodes of `space`, how many are among `nodes`."""
        return min(1.0, self.size(nodes) / self.population(space))

    def scanned(self, rows: Relation) -> float:
        """The rows of the graph's own tables that computing `rows` reads, steps aside."""
        if isinstance(rows, Scan):
            return self.statistics.rows(rows.table)
        below = rows.inputs[:1] if isinstance(rows, ir.SemiJoin) else rows.inputs
        return 0 if isinstance(rows, Step | ir.Nothing) else sum(map(self.scanned, below))

    def population(self, space: IdSpace) -> float:
        if space not in self._populations:
            listed = (table for table in self.catalog.node_tables if table.keys[0].space.overlaps(space))
            self._populations[space] = max(1.0, sum(map(self.statistics.rows, listed)) or self._unlisted)
        return self._populations[space]

    @cached_property
    def _unlisted(self) -> float:
        return sum(map(self.statistics.rows, self.catalog.edge_tables)) / tuning.GUESSED_EDGES_PER_NODE


class Costs(Estimates):
    """Estimates that an executor makes good: to ask for the size of a step may run it."""

    def __init__(self, catalog: Catalog, executor: Executor) -> None:
        super().__init__(catalog, executor)
        self.executor = executor

    def gathered(
        self, relations: Sequence[Relation], ranges: Mapping[Scan, tuple[int, int] | None]
    ) -> Estimates:
        """All that can be asked about `relations`, found out now. Asking the result runs no SQL."""
        read = [each for rows in relations for each in ir.reads_of(rows)]
        scans = ir.scans_in(read)
        self.sample(scan for scan in scans if len(scan.table.keys) == 2)
        tables = {scan.table: self.statistics.rows(scan.table) for scan in scans}
        steps = {each: self.size(each) for each in read if isinstance(each, Step)}
        estimates = Estimates(self.catalog, _Gathered(tables, steps, ranges))
        estimates._shares = dict(self._shares)
        spaces = {space for each in read for space in each.columns.values() if space}
        estimates._populations = {space: self.population(space) for space in spaces}
        return estimates
