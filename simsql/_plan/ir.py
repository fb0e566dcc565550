"""The relations that a plan is made of.

A relation of nodes has the column `id`, and one of edges `src` and `dst`. Either may carry further columns.
Rows may repeat. Relations compare by identity, and are shared: a `Step` is computed once, however many read it.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from sqlglot import exp

from simsql._plan import predicates
from simsql._plan.catalog import GraphTable, IdSpace

ID, SRC, DST = "id", "src", "dst"
ENDS = (SRC, DST)
# Those of a BIGINT that is never negative.
FLAG_BITS = 63
# Where keys of several spaces meet, they are the ids that users see.
ANY_SPACE = IdSpace("VARCHAR")

Columns = Mapping[str, IdSpace | None]
"""Each column with the space of its keys, or None if it holds other values."""


@dataclass(frozen=True, eq=False)
class Relation:
    @property
    def columns(self) -> Columns:
        return self.inputs[0].columns

    @property
    def inputs(self) -> tuple["Relation", ...]:
        return ()

    def space(self, column: str = ID) -> IdSpace:
        space = self.columns[column]
        assert space is not None
        return space


@dataclass(frozen=True, eq=False)
class Scan(Relation):
    """The rows of a table that have one of `labels` and then meet `condition`."""

    table: GraphTable
    labels: tuple[str, ...] = ()
    condition: exp.Expr | None = None
    """Over the columns of the table's source."""
    flipped: bool = False
    """Whether edges are read from their target to their source."""
    carried: Mapping[str, exp.Expr] = field(default_factory=dict)

    @property
    def key_positions(self) -> Mapping[str, int]:
        if len(self.table.keys) == 1:
            return {ID: 0}
        return {SRC: int(self.flipped), DST: int(not self.flipped)}

    @cached_property
    def columns(self) -> Columns:
        keys = {name: self.table.keys[position].space for name, position in self.key_positions.items()}
        return {**keys, **dict.fromkeys(self.carried)}

    @cached_property
    def label_test(self) -> exp.Expr | bool:
        return self.table.labels.test(self.labels)

    @property
    def cannot_fail(self) -> bool:
        """Whether its condition is sure to raise on no row."""
        origin = self.table.origin
        types = {name.lower(): kind for name, kind in origin.columns.items()} if origin else {}
        return self.condition is None or predicates.cannot_fail(self.condition, types)

    @property
    def is_filtered(self) -> bool:
        return self.condition is not None or self.label_test is not True


@dataclass(frozen=True, eq=False)
class AllNodes(Relation):
    """Every node whose id meets `condition`. To be among them takes no look at `listing`."""

    listing: Relation
    condition: exp.Expr | None = None
    """Every column in it is the id."""

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.listing,)


@dataclass(frozen=True, eq=False)
class Nothing(Relation):
    """No rows."""

    layout: Columns
    like: Relation | None = None
    """Where there are columns other than keys: a relation that gives them their types."""

    @property
    def columns(self) -> Columns:
        return self.layout

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.like,) if self.like else ()


@dataclass(frozen=True, eq=False)
class KeyRange(Relation):
    """The nodes whose keys are the integers from `low` to `high`."""

    layout: Columns
    low: int
    high: int

    @property
    def columns(self) -> Columns:
        return self.layout


@dataclass(frozen=True, eq=False)
class Union(Relation):
    parts: tuple[Relation, ...]

    @cached_property
    def columns(self) -> Columns:
        shared = (name for name in self.parts[0].columns if all(name in part.columns for part in self.parts))
        found = {name: {part.columns[name] for part in self.parts} for name in shared}
        return {name: spaces.pop() if len(spaces) == 1 else ANY_SPACE for name, spaces in found.items()}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return self.parts


@dataclass(frozen=True, eq=False)
class SemiJoin(Relation):
    """The `rows` whose `column` is one of `nodes`."""

    rows: Relation
    column: str
    nodes: Relation
    in_span: bool = False
    """Whether `nodes` are a bit string whose span holds all values of `column`, so that no bounds are tested."""

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows,) if isinstance(self.nodes, AllNodes) else (self.rows, self.nodes)


@dataclass(frozen=True, eq=False)
class Ends(Relation):
    """The nodes at one end of `edges`."""

    edges: Relation
    column: str

    @property
    def columns(self) -> Columns:
        return {ID: self.edges.columns[self.column]}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.edges,)


@dataclass(frozen=True, eq=False)
class Flipped(Relation):
    edges: Relation

    @cached_property
    def columns(self) -> Columns:
        own = self.edges.columns
        return {**own, SRC: own[DST], DST: own[SRC]}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.edges,)


@dataclass(frozen=True, eq=False)
class Masks(Relation):
    """`id, starts, finishes`: a node has the two bit masks of each member that it is among, ORed."""

    members: tuple[tuple[Relation, int, int], ...]
    merged: bool = True
    """Whether a node has one row. Without that, it has one per row of a table."""

    @cached_property
    def columns(self) -> Columns:
        return {ID: Union(self.inputs).columns[ID], "starts": None, "finishes": None}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return tuple(nodes for nodes, _, _ in self.members)


@dataclass(frozen=True, eq=False)
class MaskedScan(Relation):
    """`src, dst, flags`: the edges of one table, with bit n set if they are in `scans[n]` and its ends' masks."""

    scans: tuple[Scan, ...]
    masks: Relation

    @property
    def columns(self) -> Columns:
        return {**Scan(self.scans[0].table).columns, "flags": None}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.masks,)


@dataclass(frozen=True, eq=False)
class Flagged(Relation):
    """The keys of the `rows` that have a bit of `flag` in `column`."""

    rows: Relation
    column: str
    flag: int
    share: float
    """How many of `rows` that is likely to be."""
    layout: Columns | None = None
    """The keys, where their spaces differ from bit to bit."""

    @cached_property
    def columns(self) -> Columns:
        return self.layout or {name: space for name, space in self.rows.columns.items() if space}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows,)


@dataclass(frozen=True, eq=False)
class LinkBits(Relation):
    """`src, dst, flags`: the rows of `links`, whose keys are of one type, with bit n for the nth."""

    links: tuple[Relation, ...]
    merged: bool = False
    """Whether a pair of keys has one row."""

    @property
    def columns(self) -> Columns:
        return {**self.links[0].columns, "flags": None}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return self.links

    def link(self, e: int, stored: Relation) -> Flagged:
        """The rows of one of `links` in `stored`, which is made of these."""
        return Flagged(stored, "flags", 1 << e, 1 / len(self.links), self.links[e].columns)


@dataclass(frozen=True, eq=False)
class Rounds(Relation):
    """The `edges`, with only their bits between nodes that meet all `duties`.

    If a limit ends the rounds early there may be more, and then all have `is_cut_short`.
    """

    edges: LinkBits
    ends: tuple[tuple[int, int], ...]
    """The pattern nodes of each link."""
    duties: tuple[tuple[int, int], ...]
    """A link, and the end of it whose pattern node needs it."""
    max_rounds: int | None
    """None for no limit at all."""
    max_row_visits: int
    """A limit on the number of rounds times the rows that are left."""

    @property
    def columns(self) -> Columns:
        return {**self.edges.columns, "is_cut_short": None}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.edges,)


@dataclass(frozen=True, eq=False)
class EndsAfterRounds(Relation):
    """`u, v`: for each of `members`, its number `u` with the nodes at one end of the edges that have its bit."""

    rounds: Relation
    members: tuple[tuple[int, int, str], ...]
    """Each is a number, a bit and the column of an end."""
    keys: IdSpace

    @property
    def columns(self) -> Columns:
        return {"u": None, "v": self.keys}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rounds,)


@dataclass(frozen=True, eq=False)
class Renumbered(Relation):
    """The `rows` whose keys all have `numbers`, with those in their place."""

    rows: Relation
    numbers: Relation
    dense: IdSpace

    @property
    def columns(self) -> Columns:
        return dict.fromkeys(self.rows.columns, self.dense)

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows, self.numbers)


@dataclass(frozen=True, eq=False, repr=False)
class Step(Relation):
    """A named result."""

    name: str
    rows: Relation
    estimate: float
    distinct: bool = False
    span: tuple[int, int] | None = None
    """If set, these are nodes, kept as one bit string over the integers from the first to the last."""
    purpose: str = ""
    """What it holds, in the pattern's own names."""
    among: Relation | None = None
    """For a bit string: distinct nodes, all of its own among them, that are quicker to list than its span."""

    def __post_init__(self) -> None:
        self.columns  # noqa: B018  # Settled now, so that no question about it runs down a long chain of steps.

    @cached_property
    def columns(self) -> Columns:
        return self.rows.columns

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows, self.among) if self.span and self.among else (self.rows,)


def nothing(like: Relation) -> Relation:
    """No rows, with the columns of `like`."""
    if isinstance(like, Nothing):
        return like
    return Nothing(like.columns, None if all(like.columns.values()) else like)


def union(parts: Iterable[Relation], like: Relation) -> Relation:
    """If no part is left, the result has the columns of `like`."""
    flat = [each for part in parts for each in parts_of(part)]
    return Union(tuple(flat)) if len(flat) > 1 else flat[0] if flat else nothing(like)


def parts_of(rows: Relation) -> tuple[Relation, ...]:
    return rows.parts if isinstance(rows, Union) else () if isinstance(rows, Nothing) else (rows,)


def semi_join(rows: Relation, column: str, nodes: Relation, *, in_span: bool = False) -> Relation:
    """`SemiJoin`, on each part of a union by itself, so that it meets keys in their own type."""
    if isinstance(nodes, AllNodes) and nodes.condition is None:
        return rows
    if isinstance(nodes, Nothing):
        return nothing(rows)
    meeting = (part for part in parts_of(rows) if part.space(column).overlaps(nodes.space()))
    return union((SemiJoin(part, column, nodes, in_span) for part in meeting), rows)


def ends(edges: Relation, column: str) -> Relation:
    return union((Ends(part, column) for part in parts_of(edges)), Ends(edges, column))


def flipped(edges: Relation) -> Relation:
    def flip(part: Relation) -> Relation:
        return replace(part, flipped=not part.flipped) if isinstance(part, Scan) else Flipped(part)

    return union(map(flip, parts_of(edges)), Flipped(edges))


def unfiltered(rows: Relation) -> Relation:
    """The relation whose rows `rows` only filter or flip."""
    while isinstance(rows, Flagged | Flipped | SemiJoin):
        rows = rows.inputs[0]
    return rows


def are_alike(one: Relation, other: Relation) -> bool:
    """Whether they are sure to have the same keys."""
    if isinstance(one, Scan) and isinstance(other, Scan):
        first, second = ((each.table, each.labels, each.flipped, each.condition) for each in (one, other))
        return first == second
    return one is other


def substituted(rows: Relation, replacements: Mapping[Relation, Relation]) -> Relation:
    """`rows`, reading the `replacements` in place of their keys. Steps are not entered."""
    done = dict(replacements)

    def swapped(part: Any) -> Any:
        if type(part) is tuple:
            parts = tuple(map(swapped, part))
            return part if all(new is old for new, old in zip(parts, part, strict=True)) else parts
        if isinstance(part, Relation) and not isinstance(part, Step) and part not in done:
            own = {each.name: getattr(part, each.name) for each in fields(part)}
            changed = {name: new for name, old in own.items() if (new := swapped(old)) is not old}
            done[part] = replace(part, **changed) if changed else part
        return done.get(part, part) if isinstance(part, Relation) else part

    result: Relation = swapped(rows)
    return result


def reads_of(rows: Relation) -> list[Relation]:
    """`rows`, and all that it reads up to and including the nearest steps."""
    return [rows] if isinstance(rows, Step) else [rows, *read_by(rows)]


def all_parts(root: Relation) -> list[Relation]:
    """`root`, and all that it rests on."""
    return [each for rows in (root, *steps_of([root])) for each in (rows, *read_by(rows))]


def scans_in(relations: Iterable[Relation]) -> list[Scan]:
    parts = (each.scans if isinstance(each, MaskedScan) else [each] for each in relations)
    return [scan for part in parts for scan in part if isinstance(scan, Scan)]


def read_by(rows: Relation) -> Iterator[Relation]:
    """All that computing `rows` reads, up to and including the nearest steps, once per reading."""
    for each in rows.inputs:
        yield each
        if not isinstance(each, Step):
            yield from read_by(each)


def steps_of(roots: Iterable[Relation], done: Container[Relation] = ()) -> list[Step]:
    """The steps that `roots` are or rest on, each after those that it reads. Those `done` are left out."""
    ordered: list[Step] = []
    seen: set[Relation] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        rows, expanded = stack.pop()
        if expanded:
            ordered += [rows] if isinstance(rows, Step) else []
        elif rows not in seen and rows not in done:
            seen.add(rows)
            stack += [(rows, True), *((each, False) for each in reversed(rows.inputs))]
    return ordered
