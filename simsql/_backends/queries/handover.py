"""What a plan leaves, as the tables that rules read: a row per pattern node or edge and its data."""

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries import rounds
from simsql._backends.queries.relations import Queries, Select, bracketed, over, union_all
from simsql._plan.catalog import IdSpace
from simsql._plan.handover import HANDED, Remainder, may_fail_alone
from simsql._plan.ir import DST, ID, SRC, Relation
from simsql._plan.plan import Plan


def inputs(remainder: Remainder, queries: Queries) -> dict[str, exp.Query]:
    """Those of rules/physical/planned.sql."""
    given = texts(remainder, queries)
    no_edges = f"SELECT u AS e, v AS x, v AS y FROM {bracketed(given['planned_candidate'])} WHERE false"
    return {name: as_query(given.get(name, no_edges)) for name in HANDED}


def texts(remainder: Remainder, queries: Queries) -> dict[str, str]:
    """Of the inputs that can have rows."""
    tables = {"planned_candidate": numbered_nodes(list(remainder.nodes), queries)}
    for name, edges in (("planned_arc", remainder.arcs), ("planned_hop", remainder.hops)):
        if edges:
            ends = {"x": SRC, "y": DST}
            tables[name] = union_all(
                [_numbered(queries.with_ids(rows), "e", e, ends) for e, rows in edges.items()]
            )
    return tables


def numbered_nodes(nodes: list[Relation], queries: Queries) -> str:
    """`u, v`. A dictionary is joined once, for all the nodes that it serves."""
    by_space: dict[IdSpace, list[str]] = {}
    by_rounds: dict[tuple[Relation, IdSpace], list[tuple[int, int, str]]] = {}
    texts: list[str] = []
    for u, rows in enumerate(nodes):
        if ends := rounds.standing_ends(rows):
            by_rounds.setdefault((ends[0], rows.space()), []).append((u + 1, *ends[1:]))
        elif rows.space().dictionary is None:
            texts.append(_numbered(queries.with_ids(rows), "u", u, {"v": ID}))
        else:
            by_space.setdefault(rows.space(), []).append(_numbered(queries.select(rows), "u", u, {"v": ID}))
    for (standing, space), members in by_rounds.items():
        by_space.setdefault(space, []).append(rounds.numbered_ends(standing, members, queries))
    texts += [
        queries.as_id(over(union_all(keys), "uv"), "v", space).text() for space, keys in by_space.items()
    ]
    return union_all(texts)


def all_or_nothing(plan: Plan, matches: Sequence[Relation], queries: Queries) -> str:
    """A WHERE clause, if one is needed, that holds just if every pattern node has `matches`."""
    tests = [f"EXISTS ({queries.select(matches[u]).text()})" for u in may_fail_alone(plan)]
    return f"WHERE {' AND '.join(tests)}\n" if tests else ""


def _numbered(select: Select, name: str, position: int, renamed: dict[str, str]) -> str:
    columns = {name: f"CAST({position + 1} AS SMALLINT)"} | {
        new: select.columns[old] for new, old in renamed.items()
    }
    return replace(select, columns=columns).text()


def as_query(text: str) -> exp.Query:
    """Finished SQL, where a tree is expected."""
    return exp.Select(expressions=[exp.Star()], from_=exp.From(this=exp.Var(this=bracketed(text))))
