"""The steps of a plan under names for people to read: those of the pattern's own variables."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from simsql._backends.queries import Queries, indented
from simsql._backends.text.names import claim, names_in, readable
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.ir import Relation, Step
from simsql._support import sql


class Listing:
    """The steps that `roots` rest on, under names that hide no table of `catalog` and none of `taken`."""

    def __init__(
        self, catalog: Catalog, roots: Sequence[Relation], taken: Iterable[str] = (), prefix: str = ""
    ) -> None:
        self.steps = ir.steps_of(roots)
        self.queries = Queries(lambda step: self.names[step], readable)
        sources = [each.source for each in (*catalog.node_tables, *catalog.edge_tables)]
        sources += [each.source for each in catalog.origins]
        used = names_in(sources) | {name.lower() for name in taken}
        self.names: dict[Step, str] = {}
        for step in self.steps:
            stem = prefix + re.sub(r"^simsql_|\W+", "_", step.name)[:40]
            self.names[step] = readable(sql.name(claim(stem, used)))
        self._readings = Counter(
            each for rows in dict.fromkeys([*roots, *self.steps]) for each in ir.read_by(rows)
        )
        self._readings.update(roots)

    def defined(self, step: Step, query: str, *, as_statement: bool) -> str:
        """A CTE, or a statement, that gives `query` the name of `step`."""
        if as_statement:
            return f"CREATE OR REPLACE TEMP TABLE {self.names[step]} AS\n{query};"
        fence = " MATERIALIZED" if self._readings[step] > 1 else ""
        return f"{self.names[step]} AS{fence} (\n{indented(query)}\n)"
