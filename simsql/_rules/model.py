"""Rule files as data: named steps, each made of clauses."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from sqlglot import exp

from simsql._support.errors import SimsqlError

GRAPH_INPUTS = ("node", "edge", "result")
PATTERN_INPUTS = ("pattern_node", "pattern_edge", "written_node", "written_edge", "setting")
UNDOCUMENTED_INPUTS = ("result", "setting")
ANSWER = "answer"
# The functions that the compiler fills in, with their arguments. A row is named by its table's alias.
TESTS = {"meets": ("u", "node"), "accepts": ("e", "edge"), "wanted": ("edge",)}


class Kind(StrEnum):
    VIEW = "view"
    DERIVE = "derive"
    SHRINK = "shrink"
    GROW = "grow"
    REFUSE = "refuse"


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    built_in: bool

    def error(self, problem: str) -> SimsqlError:
        return SimsqlError(f"{self.file}:{self.line}: {problem}")


@dataclass(frozen=True, eq=False)
class Clause:
    query: exp.Query
    place: Place
    each: str | None = None
    """The table of `for each`."""
    mirror: str | None = None
    """The column of `mirrored by`: two duties that agree on it see the same pairs from opposite sides."""
    comment: str = ""
    fingerprint: str = ""
    """Of the header and SQL that it was read from, comments and spacing aside. See `standard.py`."""

    @cached_property
    def reads(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(table.name for table in references(self.query)))

    @cached_property
    def has_tests(self) -> bool:
        return any(call.name.lower() in TESTS for call in self.query.find_all(exp.Anonymous))

    @cached_property
    def only_groups(self) -> bool:
        """Whether it has a GROUP BY, and nothing to add up for a group."""
        grouping = [select for select in self.query.find_all(exp.Select) if select.args.get("group")]
        return bool(grouping) and not any(map(has_aggregate, grouping))

    @cached_property
    def needs(self) -> tuple[str, ...]:
        """The tables without a row in which the clause yields none."""
        return tuple(dict.fromkeys(_needed(self.query, self.reads)))


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    kind: Kind
    columns: tuple[str, ...]
    """Empty where the step keeps the names that its query gives."""
    clauses: tuple[Clause, ...]
    seed: str | None = None
    """The step that a shrink starts from."""
    aggregates: Mapping[str, str] = field(default_factory=dict)
    """For a grow: the function that merges each column that is not part of the key."""
    repeats: bool = False
    """For a grow: written with UNION ALL, so rows are never compared with earlier ones."""
    batched: bool = False

    @property
    def place(self) -> Place:
        return self.clauses[0].place

    @property
    def header(self) -> tuple[object, ...]:
        """What two definitions of one step must agree on."""
        return self.kind, self.columns, self.seed, self.aggregates

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(column for column in self.columns if column not in self.aggregates)

    @cached_property
    def reads(self) -> tuple[str, ...]:
        names = [self.seed] if self.seed else []
        return tuple(dict.fromkeys(names + [name for clause in self.clauses for name in clause.reads]))

    @property
    def base(self) -> tuple[Clause, ...]:
        return tuple(clause for clause in self.clauses if self.name not in clause.reads)

    @property
    def recursion(self) -> tuple[Clause, ...]:
        return tuple(clause for clause in self.clauses if self.name in clause.reads)

    def asking(self, is_empty: Callable[[str], bool]) -> list[Clause]:
        """The clauses of a shrink that have a duty."""
        return [clause for clause in self.clauses if not (clause.each and is_empty(clause.each))]


@dataclass(frozen=True, eq=False)
class Rules:
    """A semantics: a rule file with all that it includes."""

    name: str
    steps: Mapping[str, Step]
    minimizes: bool = False
    """Whether `pattern_node` and `pattern_edge` may be those of the minimal pattern."""
    built_in: bool = True
    handed: tuple[str, ...] = ()
    """Further inputs about the data, which simsql's own support files are given."""
    _upstream: dict[str, frozenset[str]] = field(default_factory=dict, repr=False)

    def upstream(self, name: str) -> frozenset[str]:
        """Every step and input that `name` reads, directly or not."""
        if name not in self._upstream:
            found: set[str] = set()
            pending = [name]
            while pending:
                step = self.steps.get(pending.pop())
                fresh = set(step.reads if step else ()) - found
                found |= fresh
                pending += fresh
            self._upstream[name] = frozenset(found)
        return self._upstream[name]

    def is_static(self, name: str) -> bool:
        """Whether `name` depends on the pattern alone."""
        data = GRAPH_INPUTS + self.handed
        return name not in data and self.upstream(name).isdisjoint(data)

    def in_loop(self, shrink: Step) -> frozenset[str]:
        """The steps that `shrink` reads and that read it: they are computed anew as it shrinks."""
        upstream = self.upstream(shrink.name) - {shrink.name}
        return frozenset(name for name in upstream if shrink.name in self.upstream(name))

    @cached_property
    def batched(self) -> Step | None:
        """The step `in batches`, if the answer reads it."""
        return next(
            (step for step in self.steps.values() if step.batched and step.name in self.upstream(ANSWER)),
            None,
        )

    def of_kind(self, kind: Kind) -> list[Step]:
        return [step for step in self.steps.values() if step.kind is kind]


def references(query: exp.Expr) -> list[exp.Table]:
    """Where `query` reads a step or an input, leaving out table functions and its own CTEs."""
    tables, local = [], set()
    for node in query.dfs():
        if isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier):
            tables.append(node)
        elif isinstance(node, exp.CTE):
            local.add(node.alias)
    return [table for table in tables if table.name not in local or not _is_under_its_cte(table, query)]


def _is_under_its_cte(table: exp.Table, query: exp.Expr) -> bool:
    """A CTE hides a step only within the query that it belongs to."""
    node: exp.Expr = table
    while node is not query and node.parent:
        node = node.parent
        if isinstance(node, exp.Query) and any(cte.alias == table.name for cte in node.ctes):
            return True
    return False


def is_inner(join: exp.Join) -> bool:
    return not join.side and not join.method and join.kind in ("", "INNER", "CROSS")


def inner_sources(select: exp.Select) -> list[exp.Expr]:
    """The tables and subqueries in FROM of which every result row uses one row."""
    start, joins = select.args.get("from_"), select.args.get("joins") or []
    if start is None or any(join.side in ("RIGHT", "FULL") for join in joins):
        return []
    return [start.this, *(join.this for join in joins if is_inner(join))]


def has_aggregate(select: exp.Select) -> bool:
    """Whether `select` may aggregate. A function that sqlglot does not know may."""
    parts = [*select.expressions, *filter(None, [select.args.get("having")])]
    return any(part.find(exp.AggFunc, exp.Anonymous, exp.List) for part in parts)


def _needed(query: exp.Expr, known: tuple[str, ...]) -> Iterable[str]:
    if not isinstance(query, exp.Select) or (has_aggregate(query) and not query.args.get("group")):
        return
    filters = [join.this for join in query.args.get("joins") or [] if join.kind == "SEMI"]
    for source in inner_sources(query) + filters:
        if isinstance(source, exp.Subquery):
            yield from _needed(source.this, known)
        elif isinstance(source, exp.Table) and source.name in known:
            yield source.name
