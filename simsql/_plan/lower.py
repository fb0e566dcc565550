"""From rules, a pattern and a catalog to a plan, by partial evaluation.

The pattern's tables are known, so the steps that read nothing else are evaluated now. A clause such as

    @shrink matched(u, v) from candidate, for each link_duty
    SELECT duty.u, link.near FROM link_duty AS duty
    JOIN link ON link.e = duty.e AND link.forward = duty.forward
    JOIN matched AS far ON far.u = duty.w AND far.v = link.far

then leaves one semi-join, a `Duty`, per row of `link_duty`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import starmap
from typing import Any

from sqlglot import exp

from simsql._pattern.shape import Edge, Shape
from simsql._plan import returning, scans, values
from simsql._plan.catalog import Catalog
from simsql._plan.general import trees
from simsql._plan.plan import Duty, Link, Plan, Use
from simsql._rules import library
from simsql._rules.model import ANSWER, Clause, Kind, Rules, inner_sources

Facts = Callable[[str], Iterable[Mapping[str, Any]]]
"""The rows of a step that depends on the pattern alone."""

# The logical steps that the scans of a plan stand in for.
_SCANNED = ("candidate", "arc", "link", "hop")
# Their steps read those only between matches, so all else may be dropped early.
_ONLY_BETWEEN_MATCHES = ("simulation", "isomorphism", "homomorphism", "core/")


@dataclass(frozen=True)
class Specialisation:
    """What can be said of a rule file, whatever the pattern."""

    duty_tables: tuple[tuple[str, tuple[str, ...]], ...] | None
    """The steps that list the duties of `matched`, each with its columns for `e, u, w, forward`.

    None if the rules need all candidates and arcs, or ask more of a match than duties.
    """
    answers_with_matches: bool
    """Whether the answer is `total` and nothing else."""


@lru_cache(maxsize=64)
def specialisation(rules: Rules) -> Specialisation | None:
    """None if the rules say for themselves what candidates or links are, and so run in the general form."""
    core = library.built_in("simulation")

    def is_core(name: str) -> bool:
        return name in rules.steps and rules.steps[name].clauses == core.steps[name].clauses

    below = {name for top in _SCANNED for name in (top, *core.upstream(top)) if name in core.steps}
    if not all(is_core(name) for name in below - {"duty"}):
        return None
    roots = [ANSWER, "stats", *(step.name for step in rules.of_kind(Kind.REFUSE))]
    used = {name for root in roots if root in rules.steps for name in (root, *rules.upstream(root))}
    readers = [
        c for name in used & rules.steps.keys() for c in rules.steps[name].clauses if below & set(c.reads)
    ]
    tables = _duty_tables(rules, core) if all(_reads_only_matches(c, rules) for c in readers) else None
    if any(rules.steps[name].seed in below for name in used & rules.steps.keys() - {"matched"}):
        tables = None
    is_plain = is_core(ANSWER) and is_core("total") and not rules.of_kind(Kind.REFUSE)
    return Specialisation(tables, tables is not None and is_plain)


def _reads_only_matches(clause: Clause, rules: Rules) -> bool:
    if clause.place.built_in and clause.place.file.removeprefix("rules/").startswith(_ONLY_BETWEEN_MATCHES):
        return True
    data = [name for name in clause.reads if not rules.is_static(name) and name in rules.steps]
    is_duty = clause in rules.steps["matched"].clauses and _duty_columns(clause) is not None
    return is_duty or all(name == "matched" or "matched" in rules.upstream(name) for name in data)


def _duty_tables(rules: Rules, core: Rules) -> tuple[tuple[str, tuple[str, ...]], ...] | None:
    step, walking = rules.steps["matched"], core.steps["matched"].clauses[-1]
    if (step.kind, step.seed, step.columns) != (Kind.SHRINK, "candidate", ("u", "v")):
        return None
    tables = []
    for clause in step.clauses:
        walks = clause is walking and rules.steps["walk"].clauses == core.steps["walk"].clauses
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


def duties(special: Specialisation, shape: Shape, facts: Facts) -> tuple[Duty, ...] | None:
    """None if they are not all of the kind that a plan holds."""
    if special.duty_tables is None:
        return None
    found: dict[Duty, None] = {}
    for table, columns in special.duty_tables:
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
                found[Duty(e - 1, u - 1, w - 1, near=int(not forward))] = None
            elif columns:
                return None
    return tuple(sorted(found, key=lambda duty: (duty.e, duty.near)))


def lower(catalog: Catalog, shape: Shape, duties: tuple[Duty, ...], use: Use = Use.MATCHES) -> Plan:
    """Each element of the pattern as a union over all tables, before any pass."""
    names, reads = tuple(node.name for node in shape.nodes), returning.edge_reads(shape)

    def link(e: int, edge: Edge) -> Link:
        carried = partial(values.carried_by, catalog, reads=reads[e]) if e in reads else None
        return Link(
            edge.name or f"{names[edge.source]}_{names[edge.target]}",
            (edge.source, edge.target),
            scans.accepted(catalog, edge, carried),
            (edge.min_hops, edge.max_hops) if edge.is_walk else None,
        )

    nodes = tuple(scans.candidates(catalog, node) for node in shape.nodes)
    return Plan(names, nodes, tuple(starmap(link, enumerate(shape.edges))), duties, use)
