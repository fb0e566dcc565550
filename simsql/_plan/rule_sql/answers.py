"""From the `answer` step of a rule file to the rows that users get."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from sqlglot import exp

from simsql._plan.rule_sql.trees import Source, columns
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql
from simsql._support.errors import SimsqlError

# The column of a ranked answer that users see only if they asked for lower bounds.
LOWER_BOUND = "lower_bound"


class Form(Enum):
    RELATION = "u, v and any further columns"
    RANKS = "u, v, rank and any further columns"
    MATCHES = "pairs: a list of (u, v) per match"


def form_of(rules: Rules) -> Form:
    step = rules.steps[ANSWER]
    if step.columns == ("pairs",):
        return Form.MATCHES
    if step.columns[:2] != ("u", "v"):
        raise step.place.error(
            "the answer's columns are (u, v), then any others; or just (pairs). Rename them."
        )
    return Form.RANKS if "rank" in step.columns else Form.RELATION


@dataclass(frozen=True)
class Options:
    """The keywords of `match` that choose among the rows of an answer."""

    merge: bool = False
    limit: int | None = None
    top: int | None = None
    min_rank: int | None = None
    lower_bounds: bool = False

    def check(self, rules: Rules) -> None:
        for name, least in (("limit", 1), ("top", 1), ("min_rank", 0)):
            value = getattr(self, name)
            whole = hasattr(value, "__index__") and not isinstance(value, bool)
            if value is not None and not (whole and least <= value < 2**62):
                raise SimsqlError(f"{name} is a whole number from {least} up, not {value!r}.")
        separate, ranked = "strong, strict, tight or isomorphism", "partial or partial_dual"
        for given, name, form, examples in (
            (self.merge, "merge", Form.MATCHES, separate),
            (self.limit is not None, "limit", Form.MATCHES, separate),
            (self.top is not None, "top", Form.RANKS, ranked),
            (self.min_rank is not None, "min_rank", Form.RANKS, ranked),
            (self.lower_bounds, "lower_bounds", Form.RANKS, ranked),
        ):
            if given and form_of(rules) is not form:
                raise SimsqlError(f"{name} does not apply to {rules.name}. Leave it out, or use {examples}.")


@dataclass(frozen=True)
class Answer:
    """The layout of a finished answer: `u` and `v`, with `match_id` before them or other columns behind."""

    rules: Rules
    options: Options

    @property
    def form(self) -> Form:
        return form_of(self.rules)

    @property
    def numbered(self) -> bool:
        return self.form is Form.MATCHES and not self.options.merge

    @property
    def is_distinct(self) -> bool:
        """Whether the answer step says DISTINCT, which then holds across batches too."""
        return any(clause.query.args.get("distinct") for clause in self.rules.steps[ANSWER].clauses)

    def finished(self, rows: Source) -> exp.Query:
        """The rows of the answer step, with the options applied and matches numbered."""
        if self.form is not Form.MATCHES:
            return self.best(rows)
        if self.options.limit is not None:
            limit = exp.Literal.number(self.options.limit)
            rows = sql.query("SELECT * FROM $rows ORDER BY pairs LIMIT $limit", rows=rows, limit=limit)
        if self.options.merge:
            return merged(rows)
        return sql.query(
            """
            SELECT match_id, pair.u, pair.v
            FROM (
              SELECT match_id, unnest(pairs) AS pair
              FROM (SELECT row_number() OVER (ORDER BY pairs) AS match_id, pairs FROM $rows)
            )
            """,
            rows=rows,
        )

    def best(self, rows: Source) -> exp.Query:
        query = sql.select_all(rows.copy())
        if self.options.min_rank is not None:
            query.where(exp.column("rank") >= int(self.options.min_rank), copy=False)
        if self.options.top is not None:
            place = sql.template("row_number() OVER (PARTITION BY u ORDER BY rank DESC, v)")
            query.qualify(exp.LTE(this=place, expression=exp.Literal.number(self.options.top)), copy=False)
        return query

    def pairs(self, finished: Source) -> exp.Query:
        """`match_id, u, v`, where an answer that is one relation is match 1."""
        match_id = exp.column("match_id") if self.numbered else exp.Literal.number(1)
        return sql.query("SELECT $id AS match_id, u, v FROM $rows", id=match_id, rows=finished)

    def presented(self, finished: Source, written_node: Source) -> exp.Query:
        """With the names that users see, in a fixed order: by match, pattern node, rank and id."""
        before, after = (columns(names, "found") for names in self._other_columns)
        return sql.query(
            """
            SELECT $before, p.name AS pattern_node, found.v AS node, $after
            FROM $finished AS found JOIN $written_node AS p ON p.u = found.u
            """,
            before=before,
            after=after,
            finished=finished,
            written_node=written_node,
        ).order_by(*self._order, copy=False)

    def named(self, finished: exp.Table, names: Sequence[str]) -> exp.Query:
        """`presented`, for DuckDB, which sorts several times faster if the names are added afterwards."""
        before, after = map(columns, self._other_columns)
        rows = sql.select_all(finished.as_("found", copy=False)).order_by(*self._order, copy=False)
        name = sql.call("list_extract", exp.convert(list(names)), exp.column("u")).as_(
            "pattern_node", copy=False
        )
        items = [*before, name, exp.column("v").as_("node", copy=False), *after]
        return exp.Select(expressions=items).from_(rows.subquery(copy=False), copy=False)

    @property
    def _other_columns(self) -> tuple[list[str], list[str]]:
        """Those that users see before the pair, and those after it."""
        hidden = () if self.options.lower_bounds or self.form is not Form.RANKS else (LOWER_BOUND,)
        return ["match_id"] * self.numbered, [
            name for name in self.rules.steps[ANSWER].columns[2:] if name not in hidden
        ]

    @property
    def _order(self) -> list[exp.Expr]:
        names = [*["match_id"] * self.numbered, "u", *["rank"] * (self.form is Form.RANKS), "v"]
        return [exp.Ordered(this=exp.column(name, "found"), desc=name == "rank") for name in names]


def merged(matches: Source) -> exp.Query:
    return sql.query(
        "SELECT DISTINCT pair.u, pair.v FROM (SELECT unnest(pairs) AS pair FROM $rows)", rows=matches
    )
