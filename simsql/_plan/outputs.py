"""The last relation of a plan without RETURN: its matches, in the layout that the caller reads."""

from collections.abc import Sequence
from enum import Enum

from sqlglot import exp

from simsql._plan import ir
from simsql._plan.catalog import IdSpace
from simsql._plan.costs import Costs
from simsql._plan.ir import ID, Relation, Step
from simsql._plan.joins import Embeddings
from simsql._plan.operators import Aggregate, IfAny, Limit, Project, Sort, SortKey, own_columns, value
from simsql._plan.plan import Plan
from simsql._plan.rule_sql.answers import Options
from simsql._support import sql


class Output(Enum):
    KEPT = "`u, v`, after `match_id` for separate matches; the items of RETURN as c0, c1… and its order as k0, k1…"
    UNNUMBERED = "as KEPT, but an embedding is one row, with a column for each pattern node"
    PRESENTED = "the columns that users see, in order"
    COUNTED = "the number of matches, or of rows where there are no separate matches"


def count_of(rows: Relation, weight: exp.Expr | None = None) -> Relation:
    """`weight` is how many a row stands for."""
    total = sql.template("coalesce(sum($each), 0)", each=weight) if weight else sql.template("count(*)")
    return Aggregate(rows, (), {"count": total}, is_total=True)


def matches(plan: Plan, costs: Costs) -> list[Relation]:
    """The nodes of a settled plan, each once."""

    def once(name: str, nodes: Relation) -> Relation:
        if isinstance(nodes, ir.Nothing) or (isinstance(nodes, Step) and nodes.distinct):
            return nodes
        return Step(name, nodes, costs.size(nodes), distinct=True, purpose=f"matches of {name}")

    return list(map(once, plan.names, plan.nodes))


def if_total(rows: Relation, plan: Plan, found: Sequence[Relation], costs: Costs) -> Relation:
    """`rows` if every pattern node has one of the matches `found`, and else none."""
    needs: dict[int, set[int]] = {u: {u} for u in range(len(plan.nodes))}
    for needed in needs.values():
        while more := {duty.w for duty in plan.duties if duty.u in needed} - needed:
            needed |= more
    # A node has matches only if all that it needs have. So only those that no other needs are looked at.
    if all(len(needed) == len(needs) for needed in needs.values()):
        return rows
    first = (u for u in needs if not any(u in needs[x] and (x not in needs[u] or x < u) for x in needs))
    doubtful = [
        each for u in first if not (isinstance(each := found[u], Step) and costs.executor.measured(each))
    ]
    return IfAny(rows, tuple(doubtful)) if doubtful else rows


def of_relation(plan: Plan, costs: Costs, output: Output) -> Relation:
    """For a settled plan whose nodes are the answer."""
    found = matches(plan, costs)
    if output is not Output.PRESENTED:
        rows = if_total(numbered_nodes(found), plan, found, costs)
        return count_of(rows) if output is Output.COUNTED else rows
    named = (
        Project(nodes, {"u": u, "pattern_node": exp.Literal.string(name), "node": ID}, frozenset([ID]))
        for u, (name, nodes) in enumerate(zip(plan.names, found, strict=True), 1)
    )
    return Sort(if_total(ir.Union(tuple(named)), plan, found, costs), (SortKey("u"), SortKey("node")), ("u",))


def numbered_nodes(found: Sequence[Relation]) -> Relation:
    """`u, v`: the nodes of each pattern node, with its number. A dictionary is joined once for all that it serves."""
    parts: list[Relation] = []
    by_space: dict[IdSpace, list[Relation]] = {}
    by_rounds: dict[tuple[Relation, IdSpace], list[tuple[int, int, str]]] = {}
    for u, nodes in enumerate(found, 1):
        match nodes:
            case Step(
                rows=ir.Ends(edges=ir.Flagged(rows=Step(rows=ir.Rounds()) as rounds, flag=bit), column=end)
            ):
                by_rounds.setdefault((rounds, nodes.space()), []).append((u, bit, end))
            case _ if nodes.space().dictionary is None:
                parts.append(Project(nodes, {"u": u, "v": ID}, frozenset([ID])))
            case _:
                by_space.setdefault(nodes.space(), []).append(Project(nodes, {"u": u, "v": ID}))
    for (table, space), members in by_rounds.items():
        by_space.setdefault(space, []).append(ir.EndsAfterRounds(table, tuple(members), space))
    parts += [
        Project(ir.Union(tuple(own)), {"u": "u", "v": "v"}, frozenset("v")) for own in by_space.values()
    ]
    return ir.Union(tuple(parts))


def of_embeddings(
    found: Embeddings, columns: Sequence[str], names: Sequence[str], options: Options, output: Output
) -> Relation:
    """`columns` of the join hold the pattern nodes, which users know by `names`."""
    if output is Output.COUNTED and not options.merge:
        if options.limit is None:
            return count_of(found.rows, found.weight)
        return count_of(Limit(Project(found.rows, {"one": 1}), options.limit))
    nodes = {f"v{u}": column for u, column in enumerate(columns, 1)}
    rows: Relation = Project(found.rows, nodes, frozenset(columns))
    rows = Limit(rows, options.limit)
    if output is Output.UNNUMBERED:
        return rows
    numbers = sql.cast(exp.convert(list(range(1, len(nodes) + 1))), "SMALLINT[]")
    pairs = {
        "u": exp.Explode(this=numbers),
        "v": exp.Explode(this=exp.Array(expressions=list(map(value, nodes)))),
    }
    if options.merge:
        rows = Project(Project(rows, pairs), {"u": "u", "v": "v"}, distinct=True)
    else:
        order = [exp.Ordered(this=value(name), desc=False) for name in nodes]
        number = exp.Window(this=exp.RowNumber(), order=exp.Order(expressions=order))
        rows = Project(
            Project(rows, {"match_id": number} | own_columns(rows)), {"match_id": "match_id", **pairs}
        )
    if output is not Output.PRESENTED:
        return count_of(rows) if output is Output.COUNTED else rows
    first = ["match_id"] * (not options.merge)
    name = sql.call("list_extract", exp.convert(list(names)), value("u"))
    rows = Project(rows, {**{each: each for each in first}, "u": "u", "pattern_node": name, "node": "v"})
    return Sort(rows, tuple(map(SortKey, (*first, "u", "node"))), ("u",))
