"""The relations that read values, beside the keys of `ir`: projections, tests, joins, groups and order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sqlglot import exp

from simsql._plan.ir import ANY_SPACE, Columns, Relation

_OWN = "simsql_column"


def quoted(name: str) -> str:
    """A name for a column of a relation, which is written into SQL as it is."""
    return '"' + name.replace('"', '""') + '"'


def value(column: str) -> exp.Column:
    """In an expression over a relation, one of its columns."""
    return exp.Column(this=exp.Var(this=column), table=exp.to_identifier(_OWN))


def column_read(node: exp.Expr) -> str | None:
    return node.name if isinstance(node, exp.Column) and node.table == _OWN else None


def own_columns(rows: Relation) -> dict[str, str | int | exp.Expr]:
    """The `outputs` of a projection that keeps them all."""
    return {name: name for name in rows.columns}


@dataclass(frozen=True, eq=False)
class OverRows(Relation):
    rows: Relation

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows,)


@dataclass(frozen=True, eq=False)
class Project(OverRows):
    """For each name in `outputs`: a column of `rows`, an expression over them, or a small whole number."""

    outputs: Mapping[str, str | int | exp.Expr]
    as_ids: frozenset[str] = frozenset()
    """The columns of `rows` whose keys become the ids that users see."""
    distinct: bool = False
    spaces: Columns = field(default_factory=dict)
    """Of the expressions that give keys."""

    @cached_property
    def columns(self) -> Columns:
        own = {name: ANY_SPACE if name in self.as_ids else space for name, space in self.rows.columns.items()}
        return {
            name: own[source] if isinstance(source, str) else self.spaces.get(name)
            for name, source in self.outputs.items()
        }


@dataclass(frozen=True, eq=False)
class Where(OverRows):
    test: exp.Expr


@dataclass(frozen=True, eq=False)
class Aggregate(OverRows):
    """A row for each value of `keys` that `rows` have. A key is a column of theirs, or one of `values`."""

    keys: tuple[str, ...]
    values: Mapping[str, exp.Expr]
    is_total: bool = False
    """Without keys: whether there is a row even if `rows` have none."""

    @cached_property
    def columns(self) -> Columns:
        own = {key: self.rows.columns[key] for key in self.keys if key not in self.values}
        return own | dict.fromkeys(self.values)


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
class IfAny(OverRows):
    """All of `rows` if each of `needed` has a row, and else none."""

    needed: tuple[Relation, ...]

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows, *self.needed)


@dataclass(frozen=True)
class SortKey:
    column: str
    descending: bool = False
    nulls_first: bool | None = None
    """None for a column that is never NULL."""


@dataclass(frozen=True, eq=False)
class Sort(OverRows):
    """Only `Limit`, and whoever reads the last relation of a plan, see the order."""

    keys: tuple[SortKey, ...]
    dropped: tuple[str, ...] = ()
    """Columns that are there only to sort by."""

    @cached_property
    def columns(self) -> Columns:
        return {name: space for name, space in self.rows.columns.items() if name not in self.dropped}


@dataclass(frozen=True, eq=False)
class Limit(OverRows):
    count: int | None
    skip: int = 0
