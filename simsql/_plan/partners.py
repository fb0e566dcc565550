"""The bindings of one edge of a turn that have a partner among those of the other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._pattern import conditions, references
from simsql._plan.ir import Relation
from simsql._plan.joins import Joiner
from simsql._plan.operators import Join, Project, Where, column_read, value

_MIRRORED: dict[type[exp.Expr], tuple[str, str]] = {
    exp.EQ: ("=", "="),
    exp.NEQ: ("<>", "<>"),
    exp.LT: ("<", ">"),
    exp.LTE: ("<=", ">="),
    exp.GT: (">", "<"),
    exp.GTE: (">=", "<="),
}


@dataclass(frozen=True)
class Comparison:
    own: exp.Expr
    operator: str
    other: exp.Expr


@dataclass(frozen=True, eq=False)
class Partnered(Relation):
    """The `rows` for which one of `others` meets all `comparisons` and `tests`.

    Beside any equalities, one comparison takes a group's least or greatest value, and two take a sort.
    Only more than that tries pairs.
    """

    rows: Relation
    others: Relation
    comparisons: tuple[Comparison, ...]
    tests: tuple[exp.Expr, ...] = ()
    """Over the columns of both. One that both have is read from `rows`."""

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return (self.rows, self.others)


def partnered(
    joiner: Joiner, rows: Relation, others: Relation, tests: Sequence[exp.Expr], number: str
) -> Relation:
    """Both sides have their values for `tests`. If a sub-pattern reads both, `rows` are numbered in `number`."""
    shared = [name for name in joiner.columns if name in rows.columns and name in others.columns]
    apart = {name: name for name in others.columns if name in shared or name not in rows.columns}
    pairs: Relation = Join(rows, Project(others, apart))
    if joiner.with_values(pairs, tests) is not pairs:
        for test in sorted(tests, key=references.has_subpatterns):
            pairs = joiner.tested(pairs, test)
        return Partnered(
            rows, Project(pairs, {number: number}), (Comparison(value(number), "=", value(number)),)
        )
    comparisons, rest = [_same_node(rows, others, name) for name in shared], []
    for test in (each for piece in tests for each in _conjuncts(joiner.expression(pairs, piece))):
        if _reads_only(test, rows):
            rows = Where(rows, test)
        elif _reads_only(test, others):
            others = Where(others, test)
        elif comparison := _comparison(test, rows, others):
            comparisons.append(comparison)
        else:
            rest.append(test)
    return Partnered(rows, others, tuple(comparisons), tuple(rest))


def _same_node(rows: Relation, others: Relation, column: str) -> Comparison:
    if rows.space(column) == others.space(column):
        return Comparison(value(column), "=", value(column))
    return Comparison(rows.space(column).id(value(column)), "=", others.space(column).id(value(column)))


def _conjuncts(test: exp.Expr) -> Iterator[exp.Expr]:
    for each in conditions.conjuncts(test):
        if isinstance(each, exp.Between) and not each.args.get("symmetric"):
            yield exp.GTE(this=each.this.copy(), expression=each.args["low"].copy())
            yield exp.LTE(this=each.this.copy(), expression=each.args["high"].copy())
        else:
            yield each.copy()


def _reads_only(tree: exp.Expr, rows: Relation) -> bool:
    return all(name in rows.columns for name in filter(None, map(column_read, tree.find_all(exp.Column))))


def _comparison(test: exp.Expr, rows: Relation, others: Relation) -> Comparison | None:
    if type(test) in _MIRRORED and not test.find(exp.Any, exp.All, exp.Collate):
        sides = test.this, test.expression
        for (own, other), operator in zip((sides, sides[::-1]), _MIRRORED[type(test)], strict=True):
            if _reads_only(own, rows) and _reads_only(other, others):
                return Comparison(own.copy(), operator, other.copy())
    return None
