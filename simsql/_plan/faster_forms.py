"""Which steps of a rule file a plan computes in its own, faster way. That depends only on what they say.

The pattern's tables are known, so the steps that read nothing else can be evaluated first. A clause such as

    @shrink matched(u, v) from candidate, for each link_duty
    SELECT duty.u, link.near FROM link_duty AS duty
    JOIN link ON link.e = duty.e AND link.forward = duty.forward
    JOIN matched AS far ON far.u = duty.w AND far.v = link.far

then leaves one semi-join, a `Duty`, per row of `link_duty`. Other steps must have their standard text.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlglot import exp

from simsql._pattern.shape import Shape
from simsql._plan.plan import Duty
from simsql._plan.rule_sql import trees
from simsql._rules import standard
from simsql._rules.model import ANSWER, Clause, Kind, Rules, inner_sources

Facts = Callable[[str], Iterable[Mapping[str, Any]]]
"""The rows of a step that depends on the pattern alone."""
DutyTables = tuple[tuple[str, tuple[str, ...]], ...]
"""The steps that list the duties of `matched`, each with its columns for `e, u, w, forward`; none for walks."""

_SCANNED = (*standard.STEPS["core/links"], "walk_duty", "hop")
_JOINED = tuple(name for name in standard.STEPS["homomorphism"] if name != "embedding_kind")
# With their standard text, these look at links and hops only between matches.
_BETWEEN_MATCHES = (
    ("simulation", "walk"),
    ("core/match_graph", "match_arc"),
    ("homomorphism", "trail"),
    ("homomorphism", "match_arc"),
)


@dataclass(frozen=True)
class FasterForms:
    """By default there are none: all steps run as they are written."""

    scans: bool = False
    """Whether candidates, links and hops are scans of the graph's own tables."""
    duty_tables: DutyTables | None = None
    """None if the rules need all candidates and links, or ask more of a match than duties."""
    standard_duties: str | None = None
    """The file whose duties these are, if they depend on nothing but whether each edge is directed."""
    answers_with_matches: bool = False
    """Whether the answer is `total`, so that a plan that has met all duties needs no further step."""
    joins: bool = False
    """Whether the answer is the join of the links."""
    is_injective: bool = False


@lru_cache(maxsize=64)
def faster_forms(rules: Rules) -> FasterForms:
    if not (standard.says(rules, "core/links") and standard.says(rules, "simulation", "walk_duty", "hop")):
        return FasterForms()
    tables = _duty_tables(rules) if _need_only_matches(rules) else None
    if tables is None:
        return FasterForms(scans=True)
    duties = next((file for file in ("simulation", "dual") if standard.says(rules, file, "duty")), None)
    duties = duties if standard.says(rules, "simulation", "link_duty", "matched") else None
    is_total = standard.says(rules, "simulation", "total") and not rules.of_kind(Kind.REFUSE)
    is_injective = standard.says(rules, "isomorphism")
    joins = (
        is_total
        and duties == "dual"
        and standard.says(rules, "homomorphism", *_JOINED)
        and (is_injective or standard.says(rules, "homomorphism", "embedding_kind"))
    )
    are_the_answer = is_total and standard.says(rules, "simulation", ANSWER)
    is_whole = not rules.minimizes
    return FasterForms(True, tables, duties, are_the_answer and is_whole, joins and is_whole, is_injective)


def _need_only_matches(rules: Rules) -> bool:
    """Whether nothing looks at a candidate or a link that is no part of a match, so that those may be dropped early."""
    known = {
        *_SCANNED,
        "matched",
        *(name for file, name in _BETWEEN_MATCHES if standard.says(rules, file, name)),
    }
    scanned = {name for name in (*_SCANNED, "walk", "trail") if not rules.is_static(name)}
    others = (rules.steps[name] for name in standard.steps_that_count(rules) - known)
    return all(scanned.isdisjoint(step.reads) for step in others)


def _duty_tables(rules: Rules) -> DutyTables | None:
    step = rules.steps.get("matched")
    if step is None or (step.kind, step.seed, step.columns) != (Kind.SHRINK, "candidate", ("u", "v")):
        return None
    tables = []
    for clause in step.clauses:
        walks = clause.fingerprint == standard.WALKING_CLAUSE and standard.says(rules, "simulation", "walk")
        columns = _duty_columns(clause)
        if not (walks or columns) or not clause.each or not rules.is_static(clause.each):
            return None
        tables.append((clause.each, columns or ()))
    return tuple(tables)


def _duty_columns(clause: Clause) -> tuple[str, ...] | None:
    """The columns of its `for each` that are `e, u, w, forward`, if the clause has the form above."""
    select = clause.query
    if not isinstance(select, exp.Select) or {key for key, part in select.args.items() if part} - {
        "expressions",
        "from_",
        "joins",
        "where",
    }:
        return None
    joins, sources = select.args.get("joins") or [], inner_sources(select)
    tables = {source.alias_or_name: source.name for source in sources if isinstance(source, exp.Table)}
    if len(joins) != 2 or sorted(tables.values()) != sorted([str(clause.each), "link", "matched"]):
        return None

    def named(value: exp.Expr) -> str:
        is_column = isinstance(value, exp.Column) and value.table in tables
        return (
            f"{tables[value.text('table')].replace(str(clause.each), '')}.{value.name}" if is_column else "?"
        )

    where = select.args.get("where")
    tests = [
        t
        for part in (*(j.args.get("on") for j in joins), where and where.this)
        for t in trees.conjuncts(part)
    ]
    equal = dict(sorted(map(named, (t.left, t.right)), reverse=True) for t in tests if isinstance(t, exp.EQ))
    u, near = (named(item.unalias()) for item in select.expressions)
    own = (equal.get("link.e", "?"), u, equal.get("matched.u", "?"), equal.get("link.forward", "?"))
    fits = len(tests) == 4 and near == "link.near" and equal.get("matched.v") == "link.far"
    return tuple(name[1:] for name in own) if fits and all(name[0] == "." for name in own) else None


def duties(forms: FasterForms, shape: Shape, facts: Facts) -> tuple[Duty, ...] | None:
    """None if they are not all of the kind that a plan holds."""
    if forms.duty_tables is None:
        return None
    found: dict[Duty, None] = {}
    for table, columns in forms.duty_tables:
        if not any(edge.is_walk == (not columns) for edge in shape.edges):
            continue
        for row in facts(table if columns else "duty"):
            e, u, w, forward = (row[name] for name in columns or ("e", "u", "w", "forward"))
            if not (isinstance(e, int) and isinstance(forward, bool) and 0 < e <= len(shape.edges)):
                return None
            edge = shape.edges[e - 1]
            if (u, w) != (edge.source + 1, edge.target + 1)[:: 1 if forward else -1]:
                return None
            if edge.is_walk == (not columns):
                found[Duty.of(e - 1, edge, near=int(not forward))] = None
            elif columns:
                return None
    return tuple(sorted(found, key=lambda duty: (duty.e, duty.near)))
