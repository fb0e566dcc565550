"""A plan as SQL for people to read: a CTE per step, named after the pattern's own variables."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries import Queries, bracketed, indented, returning, union_all
from simsql._backends.queries.handover import all_or_nothing
from simsql._backends.text.names import readable
from simsql._backends.text.read_once import Shielded
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.ir import Relation, Step
from simsql._plan.plan import Plan
from simsql._plan.returning import Maps
from simsql._support import sql


class Listing:
    """The steps that `roots` rest on, under names that hide no table of `catalog` and none of `taken`."""

    def __init__(
        self, catalog: Catalog, roots: Sequence[Relation], taken: Iterable[str] = (), prefix: str = ""
    ) -> None:
        self.steps = ir.steps_of(roots)
        self.queries = Queries(self._source, readable)
        sources = [each.source for each in (*catalog.node_tables, *catalog.edge_tables)]
        sources += [each.source for each in catalog.origins]
        used = {name.name.lower() for source in sources for name in source.find_all(exp.Identifier)}
        used |= {name.lower() for name in taken}
        self.names: dict[Step, str] = {}
        for step in self.steps:
            stem = prefix + re.sub(r"^simsql_|\W+", "_", step.name)[:40]
            numbered = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(used) + 3))
            name = next(name for name in numbered if name.lower() not in used)
            used.add(name.lower())
            self.names[step] = readable(sql.name(name))
        self._readings = Counter(
            each for rows in dict.fromkeys([*roots, *self.steps]) for each in ir.read_by(rows)
        )
        self._readings.update(roots)

    def _source(self, step: Step) -> str:
        """A step that reads the rules' answer cannot be listed before the rules, so it is written in place."""
        return self.names.get(step) or bracketed(self.queries.definition(step))

    def cte(self, step: Step) -> str:
        fence = " MATERIALIZED" if self._readings[step] > 1 else ""
        return f"{self.names[step]} AS{fence} (\n{indented(self.queries.definition(step))}\n)"

    def statement(self, step: Step) -> str:
        return f"CREATE OR REPLACE TEMP TABLE {self.names[step]} AS\n{self.queries.definition(step)};"

    def around(self, last: str, graph: Shielded, *, steps: bool) -> str:
        """The query `last` under its CTEs, or with `steps` after a statement for each."""
        parts = list(map(self.statement if steps else self.cte, self.steps))
        parts = [*graph.before([*parts, last], steps=steps), *parts]
        if steps:
            return "\n\n".join([*parts, f"{last};"])
        return "WITH " + ",\n".join(parts) + f"\n{last}" if parts else last


def pairs(plan: Plan, matches: Sequence[Relation], queries: Queries) -> str:
    """`pattern_node, node` for a plan whose `matches` are the answer, unless one of them is empty."""
    parts = []
    for u, (name, nodes) in enumerate(zip(plan.names, matches, strict=True), 1):
        select = queries.with_ids(nodes)
        columns = {
            "u": str(u),
            "pattern_node": readable(exp.Literal.string(name)),
            "node": select.columns[ir.ID],
        }
        # The first part names the columns.
        parts.append(replace(select, columns=columns if u == 1 else _unnamed(columns)).text())
    where = all_or_nothing(plan, matches, queries)
    return (
        f"SELECT pattern_node, node\nFROM (\n{indented(union_all(parts))}\n)\n{where}ORDER BY u ASC, node ASC"
    )


def _unnamed(columns: Mapping[str, str]) -> dict[str, str]:
    items = ", ".join(columns.values())
    return {items: items}


def numbered_pairs(plan: Plan, maps: Maps, queries: Queries, *, merge: bool) -> str:
    """`match_id, pattern_node, node`; with `merge`, without the first."""
    names, first = readable(exp.convert(list(plan.names))), "" if merge else "match_id"
    return (
        f"SELECT {first and f'{first}, '}{names}[u] AS pattern_node, v AS node\n"
        f"FROM {bracketed(returning.pairs(maps, queries, merge=merge))}\n"
        f"ORDER BY {first and f'{first} ASC, '}u ASC, v ASC"
    )
