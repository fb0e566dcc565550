"""The lists of watches and of their graphs, in `simsql_store`."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields, replace
from functools import lru_cache

from sqlglot import exp

from simsql._answering.question import Question
from simsql._features.watch.graphs import Definition, index_name
from simsql._pattern import parser, symmetry
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql.answers import Answer, Options
from simsql._rules import library
from simsql._stored.store import Part, Store
from simsql._stored.transactions import Facts
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean

_FIRST_FORMAT = Part(
    "watches",
    1,
    {
        "graphs": "graph INTEGER PRIMARY KEY, edges_schema TEXT, edges_table TEXT, src TEXT, dst TEXT, "
        "edge_label TEXT, undirected BOOLEAN, nodes_schema TEXT, nodes_table TEXT, id TEXT, label TEXT",
        "watches": "watch INTEGER PRIMARY KEY, name TEXT UNIQUE, graph INTEGER, pattern TEXT, "
        "semantics TEXT, checksum UBIGINT",
    },
)
# Format 2 adds the column watches.is_unique. A database gets it with its first unique watch, which releases
# that know only format 1 would take for an ordinary one. Until then they can still read it.
WATCHES = replace(_FIRST_FORMAT, version=2)
_OWN_TABLES = ("candidates", "arcs", "pairs", "balls", "matches", "ranks")
_DEFINITION = ", ".join(field.name for field in fields(Definition))

_parsed = lru_cache(maxsize=256)(parser.parse)


@dataclass(frozen=True)
class Entry:
    """One watch, as it is stored."""

    store: Store
    number: int
    name: str
    graph: int
    pattern: str
    semantics: str
    unique: bool
    checksum: int | None
    """The stamp of what the stored answer rests on."""
    definition: Definition
    reading: Shape | None = None
    """The pattern with its conditions fitted to the graph's cells, once that is known."""
    context: int = 0
    """Then, a number for all that the meaning of those conditions rests on; 0 if there are none."""

    @property
    def shape(self) -> Shape:
        return self.reading or _parsed(self.pattern)

    @property
    def answer(self) -> Answer:
        return Answer(library.semantics(self.semantics), Options())

    @property
    def question(self) -> Question:
        shape = symmetry.without_symmetric_matches(self.shape) if self.unique else self.shape
        return Question(shape, self.answer.rules, unique=self.unique, asked=_parsed(self.pattern))

    @property
    def title(self) -> str:
        """What it watches, as in `(a)-->(b) under dual`."""
        return f"{self.pattern} under {self.semantics}" + " (unique)" * self.unique

    def table(self, kind: str) -> exp.Table:
        return self.store.table(f"watch_{self.number}_{kind}")

    def put(self, kind: str, rows: exp.Query) -> None:
        self.store.put(self.table(kind).name, rows)


def entries(store: Store, facts: Facts | None = None) -> list[Entry]:
    """All watches of the database, by name."""
    rows = facts.get(WATCHES.name) if facts else None
    if rows is None:
        if not store.holds(WATCHES):
            return []
        rows = store.run(
            f"SELECT watch, name, graph, pattern, semantics, is_unique IS TRUE, checksum, {_DEFINITION} "
            "FROM (FROM {watches} UNION ALL BY NAME SELECT false AS is_unique WHERE false) "
            "JOIN {graphs} USING (graph) ORDER BY name ASC",
            watches=store.table("watches"),
            graphs=store.table("graphs"),
        )
    return [
        Entry(store, number, name, graph, pattern, semantics, unique, checksum, Definition(*definition))
        for number, name, graph, pattern, semantics, unique, checksum, *definition in rows
    ]


def remember(facts: Facts, known: list[Entry], stamps: Mapping[int, int]) -> None:
    """Let `entries` give `known`, with these new stamps. Who changes the lists otherwise calls `forget`."""
    facts[WATCHES.name] = [
        (
            e.number,
            e.name,
            e.graph,
            e.pattern,
            e.semantics,
            e.unique,
            stamps.get(e.number, e.checksum),
            *astuple(e.definition),
        )
        for e in known
    ]


def forget(facts: Facts) -> None:
    facts.pop(WATCHES.name, None)


def called(name: str, known: list[Entry]) -> Entry:
    for entry in known:
        if entry.name == name:
            return entry
    names = [entry.name for entry in known]
    listed = f"The watches are {', '.join(map(repr, names))}." if names else "The database has no watches."
    raise SimsqlError(f"there is no watch {name!r}.{did_you_mean(name, names)} {listed}")


def prepare(store: Store, *, unique: bool) -> None:
    """Make the lists, or bring them to the format that a `unique` watch needs."""
    if not store.holds(WATCHES):
        store.prepare(_FIRST_FORMAT)
    if unique:
        store.run(
            "ALTER TABLE {watches} ADD COLUMN IF NOT EXISTS is_unique BOOLEAN;"
            "UPDATE {format} SET version = {version} WHERE part = {part}",
            watches=store.table("watches"),
            format=store.table("format"),
            version=WATCHES.version,
            part=WATCHES.name,
        )


def add(store: Store, definition: Definition, name: str, pattern: str, semantics: str, unique: bool) -> Entry:
    known = entries(store)
    graph = next((entry.graph for entry in known if entry.definition == definition), None)
    if graph is None:
        graph = max((entry.graph for entry in known), default=0) + 1
        store.run(
            "INSERT INTO {graphs} SELECT {graph}, * FROM (VALUES {row})",
            graphs=store.table("graphs"),
            graph=graph,
            row=definition.row(),
        )
    number = max((entry.number for entry in known), default=0) + 1
    row = {"watch": number, "name": name, "graph": graph, "pattern": pattern, "semantics": semantics}
    row |= {"is_unique": True} if unique else {}
    store.run(
        f"INSERT INTO {{watches}} ({', '.join(row)}) VALUES {{row}}",
        watches=store.table("watches"),
        row=exp.convert(tuple(row.values())),
    )
    return Entry(store, number, name, graph, pattern, semantics, unique, None, definition)


def redefine(store: Store, old: Definition, new: Definition) -> None:
    for graph in {entry.graph for entry in entries(store) if entry.definition == old}:
        store.run(
            f"UPDATE {{graphs}} SET ({_DEFINITION}) = {{row}} WHERE graph = {{graph}}",
            graphs=store.table("graphs"),
            row=new.row(),
            graph=graph,
        )


def mark_current(store: Store, stamps: Mapping[int, int]) -> None:
    """`stamps` are by the number of their watch."""
    cases = " ".join(f"WHEN {number} THEN {stamp}" for number, stamp in stamps.items())
    store.run(
        f"UPDATE {{watches}} SET checksum = CASE watch {cases} END WHERE watch IN ({', '.join(map(str, stamps))})",
        watches=store.table("watches"),
    )


def remove(entry: Entry) -> None:
    """Drop a watch, and with the last one of its graph the index. The graph's tables stay."""
    store = entry.store
    for kind in _OWN_TABLES:
        store.drop(entry.table(kind).name)
    store.run("DELETE FROM {watches} WHERE watch = {n}", watches=store.table("watches"), n=entry.number)
    if all(other.graph != entry.graph for other in entries(store)):
        store.run("DELETE FROM {graphs} WHERE graph = {n}", graphs=store.table("graphs"), n=entry.graph)
        index = store.table(index_name(entry.graph), entry.definition.edges_schema)
        store.database.rows(f"DROP INDEX IF EXISTS {sql.render(index)}")
