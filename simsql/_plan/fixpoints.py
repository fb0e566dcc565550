"""Recursion in a plan: the least fixpoint, and the greatest fixpoint of several relations in terms of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from simsql._plan import ir
from simsql._plan.ir import Columns, Relation, Step
from simsql._plan.operators import Aggregate, Join, Project, Where, own_columns, value
from simsql._rules import model
from simsql._support import sql

ROW_NUMBER = "simsql_number"


@dataclass(frozen=True, eq=False)
class Ref(Relation):
    """Inside a fixpoint, its own rows."""

    name: str
    like: Relation
    """It has the same columns, of the same types."""
    all_so_far: bool = False
    """Without this, only the rows that the last round has added or changed."""

    @property
    def columns(self) -> Columns:
        return self.like.columns


@dataclass(frozen=True, eq=False)
class Fixpoint(Relation):
    """The least set of rows that holds those of `start`, and all that `step` derives from it through `ref`.

    `merges` names a function such as `min` for some columns. The others are the key: rows that agree on those
    are merged into one.
    """

    ref: Ref
    step: Relation
    estimate: float
    merges: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assert (
            list(self.step.columns) == list(self.start.columns) and self.merges.keys() <= self.columns.keys()
        )

    @property
    def start(self) -> Relation:
        return self.ref.like

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.start, self.step)

    @property
    def is_keyed(self) -> bool:
        """Whether its SQL needs USING KEY, which DuckDB 1.4 does not have in this form."""
        return bool(self.merges) or self.ref.all_so_far

    @property
    def header(self) -> model.Step:
        """As a `@grow`, which the executors' loops take."""
        return model.Step(self.ref.name, model.Kind.GROW, tuple(self.columns), (), aggregates=self.merges)

    def round_after(self, table: str) -> Relation:
        """What `step` derives from the rows in `table`."""
        return ir.substituted(self.step, {self.ref: Ref(table, self.start)})


def is_inside_a_fixpoint(rows: Relation) -> bool:
    """Whether `rows` change from round to round of a fixpoint around them, and so cannot be a `Step`."""
    read = ir.reads_of(rows)
    closed = {each.ref for each in read if isinstance(each, Fixpoint)}
    return any(isinstance(each, Ref) and each not in closed for each in read)


def numbered(rows: Relation, column: str = ROW_NUMBER) -> Relation:
    return Project(rows, own_columns(rows) | {column: sql.template("row_number() OVER ()")})


def greatest(
    members: Sequence[Step], checks: Callable[[list[Relation]], Iterable[tuple[int, Relation]]]
) -> list[Relation]:
    """The greatest subsets of `members`, which are `numbered`, in which every row passes its checks.

    Given subsets, `checks` yields for each check the position of one of them, and those of its rows that pass.
    SQL has no greatest fixpoint and no mutual recursion, so this finds the least set of rows to drop.
    """

    def standing(dropped: Relation) -> list[Relation]:
        own = (Where(dropped, value("member").eq(at)) for at in range(len(members)))
        return list(map(_without, members, own))

    # A row that stands for none, as a recursion from no rows has no first round.
    nothing = ir.Nothing({ROW_NUMBER: None})
    first = {"member": sql.template("-1"), ROW_NUMBER: sql.template("count(*)")}
    ref = Ref("simsql_dropped", Aggregate(nothing, (), first, is_total=True), all_so_far=True)
    left = standing(ref)
    failing = (
        Project(_without(left[at], passing), {"member": at, ROW_NUMBER: ROW_NUMBER})
        for at, passing in checks(left)
    )
    dropped = Fixpoint(ref, ir.Union(tuple(failing)), 1)
    return standing(Step("dropped", dropped, 1, purpose="rows that fail a check, round after round"))


def _without(rows: Relation, others: Relation) -> Relation:
    return Join(rows, Project(others, {ROW_NUMBER: ROW_NUMBER}), only_if=False)
