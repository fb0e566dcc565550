"""The sources of compiled SQL, read so that DuckDB's optimizer `common_subplan` cannot give wrong rows.

Where a statement holds the same join twice, that optimizer can give one reader the columns of the other, and
compiled SQL cannot turn it off. It leaves alone whatever reads a materialized CTE. So:

- A view that may hold a join is copied into such a CTE, and so stands in the statement only once.
- A table or file is read in place, in a union with such a CTE that is empty. That shields our own joins, and
  DuckDB still passes filters into the scan.

Of a name that cannot be looked at, the SQL itself finds out which it is: only a table has a hidden `rowid`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from sqlglot import exp

from simsql._backends.text.names import claim, names_in, readable
from simsql._plan.catalog import Catalog
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.database import Database

# Where the source has no rowid, the name means the struct beside it. A column of that name counts as a view too.
_TAGGED = (
    "SELECT *, {{rowid:0}} rowid, typeof((rowid,simsql_row)) ILIKE '%rowid%' AS simsql_is_view\n"
    "  FROM {} simsql_row"
)
_HEADING = "-- Guards against common_subplan."
_JOIN = re.compile(r'"type":"LOGICAL_\w*(JOIN|PRODUCT)"')


class Kind(Enum):
    WITHOUT_JOINS = auto()
    WITH_JOINS = auto()
    UNSEEN = auto()


@dataclass(frozen=True)
class Shield:
    """What stands in for one source."""

    name: str
    source: str
    """As it stands in FROM."""
    kind: Kind

    def ctes(self) -> list[str]:
        name = self.name
        if self.kind is Kind.WITH_JOINS:
            return [f"{name} AS MATERIALIZED (FROM {self.source})"]
        tagged = f"{name}_source AS NOT MATERIALIZED\n  ({_TAGGED.format(self.source)})"
        copied, in_place = self._parts(f"{name}_source")
        return [
            *[tagged] * (self.kind is Kind.UNSEEN),
            f"{name}_copy AS MATERIALIZED ({copied})",
            f"{name} AS NOT MATERIALIZED\n  ({in_place} UNION ALL FROM {name}_copy)",
        ]

    def statements(self) -> list[str]:
        """For a script. Each reader of a view gets its own CTEs, so the copy is a table here."""
        name = self.name
        if self.kind is Kind.WITH_JOINS:
            copied, in_place = f"FROM {self.source}", ""
        else:
            copied, in_place = self._parts(f"({_TAGGED.format(self.source)})")
        parts = " UNION ALL ".join(filter(None, [in_place, f"FROM {name}_copy", "FROM simsql_no_rows"]))
        return [
            f"CREATE OR REPLACE TEMP TABLE {name}_copy AS {copied};",
            f"CREATE OR REPLACE TEMP VIEW {name} AS\n"
            f"WITH simsql_no_rows AS MATERIALIZED (FROM {name}_copy WHERE false)\n{parts};",
        ]

    def _parts(self, tagged: str) -> tuple[str, str]:
        """The rows that are copied, and those that are read in place."""
        if self.kind is Kind.UNSEEN:
            return f"FROM {tagged} WHERE simsql_is_view", f"FROM {tagged} WHERE NOT simsql_is_view"
        return f"FROM {self.source} WHERE false", f"FROM {self.source}"


@dataclass(frozen=True)
class Shielded:
    catalog: Catalog
    """The graph, read through `shields`."""
    shields: tuple[Shield, ...] = ()

    @property
    def may_read_joins(self) -> bool:
        return any(shield.kind is not Kind.WITHOUT_JOINS for shield in self.shields)

    def before(self, texts: Sequence[str], *, steps: bool) -> list[str]:
        """The CTEs that `texts` read, or with `steps` the statements. A table that they do not read may be absent."""
        names = set(re.findall(r"simsql_\w+", " ".join(texts)))
        read = [shield for shield in self.shields if shield.name in names]
        parts = [part for shield in read for part in (shield.statements() if steps else shield.ctes())]
        return [f"{_HEADING}\n{part}" if place == 0 else part for place, part in enumerate(parts)]


def shielded(catalog: Catalog, database: Database | None) -> Shielded:
    """`database` is the one whose tables the catalog names, if any."""
    shields: dict[str, Shield] = {}
    taken = names_in(origin.source for origin in catalog.origins)

    def shield_of(table: exp.Expr, origin: Table) -> exp.Expr:
        if not isinstance(table, exp.Table):
            return table
        bare = table.copy()
        bare.set("alias", None)
        source = readable(bare)
        if source not in shields:
            name = claim("simsql_edges" if origin.holds_edges else "simsql_nodes", taken)
            shields[source] = Shield(name, source, _kind(bare, database if origin.columns else None))
        return exp.Table(this=exp.to_identifier(shields[source].name), alias=table.args.get("alias"))

    moved = {origin.source: origin.source.transform(shield_of, origin) for origin in catalog.origins}
    return Shielded(catalog.reading(moved.get), tuple(shields.values()))


def _kind(table: exp.Table, database: Database | None) -> Kind:
    if isinstance(table.this, exp.Func):
        return Kind.WITHOUT_JOINS
    if database is None:
        return Kind.UNSEEN
    with database.scratch() as scratch:
        query = exp.Literal.string(sql.render(sql.select(table)))
        [(plan,)] = scratch.rows(sql.query("SELECT json_serialize_plan($query)", query=query))
    has_none = plan.startswith('{"error":false') and not _JOIN.search(plan)
    return Kind.WITHOUT_JOINS if has_none else Kind.WITH_JOINS
