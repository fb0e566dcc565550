"""The relations that read values, beside the keys of `ir`: projections, tests, joins and groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._plan.ir import ANY_SPACE, DST, SRC, Columns, Ends, Relation, Union

_OWN = "simsql_column"
NUMBER = "simsql_number"


def quoted(name: str) -> str:
    """A name for a column of a relation, which is written into SQL as it is."""
    return '"' + name.replace('"', '""') + '"'


def value(column: str) -> exp.Column:
    """In an expression over a relation, one of its columns."""
    return exp.Column(this=exp.Var(this=column), table=exp.to_identifier(_OWN))


def column_read(node: exp.Expr) -> str | None:
    return node.name if isinstance(node, exp.Column) and node.table == _OWN else None


@dataclass(frozen=True, eq=False)
class OverRows(Relation):
    rows: Relation

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows,)


@dataclass(frozen=True, eq=False)
class Project(OverRows):
    """A column of `rows`, or an expression over them, for each name in `outputs`."""

    outputs: Mapping[str, str | exp.Expr]
    as_ids: frozenset[str] = frozenset()
    """The columns of `rows` whose keys become the ids that users see."""
    distinct: bool = False

    @cached_property
    def columns(self) -> Columns:
        own = {name: ANY_SPACE if name in self.as_ids else space for name, space in self.rows.columns.items()}
        return {
            name: own[source] if isinstance(source, str) else None for name, source in self.outputs.items()
        }


@dataclass(frozen=True, eq=False)
class Where(OverRows):
    test: exp.Expr


@dataclass(frozen=True, eq=False)
class Aggregate(OverRows):
    """A row for each value of `keys` that `rows` have. Without keys, one row unless they have none."""

    keys: tuple[str, ...]
    values: Mapping[str, exp.Expr]

    @cached_property
    def columns(self) -> Columns:
        return {**{key: self.rows.columns[key] for key in self.keys}, **dict.fromkeys(self.values)}


@dataclass(frozen=True, eq=False)
class Join(Relation):
    """On the columns that both sides have."""

    left: Relation
    right: Relation
    outer: bool = False
    """Whether rows of `left` without a partner stay."""
    in_order: bool = False
    """Whether the joins within `left` must come first, whatever the back end would choose."""
    streams_left: bool = False
    """Whether `left` may be far too large to hold, so that `right` must be the side that is hashed."""
    only_if: bool | None = None
    """If set, it only filters `left`: to the rows that have a partner, or to those that have none."""

    @cached_property
    def columns(self) -> Columns:
        return {**self.right.columns, **self.left.columns} if self.only_if is None else self.left.columns

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.left, self.right)


@dataclass(frozen=True, eq=False)
class WalkPairs(Relation):
    """`src, dst`, each pair once: a node of `start`, and one that `least` to `most` of `edges` lead to."""

    start: Relation
    edges: Relation
    least: int
    most: int | None
    per_start: bool = True
    """Without this, one search runs from all of `start`, and `src` means nothing."""

    @cached_property
    def columns(self) -> Columns:
        return dict.fromkeys(
            (SRC, DST), Union((self.start, Ends(self.edges, SRC), Ends(self.edges, DST))).space()
        )

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.start, self.edges)


@dataclass(frozen=True, eq=False)
class Given(Relation):
    """Rows that no plan computes, such as those of a step of the rules."""

    source: str
    """As it stands in FROM."""
    layout: Columns

    @property
    def columns(self) -> Columns:
        return self.layout


@dataclass(frozen=True, eq=False)
class Standing(OverRows):
    """The `rows`, numbered in NUMBER, that are not among those `dropped` of their `part`."""

    part: int
    dropped: Relation | None = None
    """None inside `Dropped`, for those that it has found so far."""

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows, self.dropped) if self.dropped else (self.rows,)


@dataclass(frozen=True, eq=False)
class Dropped(Relation):
    """`part, number`: the fewest rows to drop so that all that still stand pass their checks."""

    checks: tuple[tuple[Relation, Relation], ...]
    """Each is a `Standing`, and those of its rows that pass."""

    @property
    def columns(self) -> Columns:
        return {"part": None, "number": None}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return tuple(rows for check in self.checks for rows in check)
