"""Whether a stored answer still holds.

A watch is stamped with the checksum of its graph. If it has conditions, the stamp also takes in all else that
decides what they mean: the settings, the tables' collations, and how text is read as numbers and dates.
"""

from dataclasses import dataclass, replace

from simsql._answering.fitting import fitted
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.registry import Entry
from simsql._stored import checksums, circumstances
from simsql._stored.transactions import Facts
from simsql._support import sql

CHANGED = "the graph's tables were changed by other means than an update of its watches"
_CHANGED_OR_SET = f"{CHANGED}, or a setting such as the time zone is another"
_RELEASED = "release 0.1 stored this answer without all that it rests on"


@dataclass(frozen=True)
class Outdated:
    reason: str
    is_surprising: bool = True


def on_graph(graph: TableGraph, watch: Entry) -> Entry:
    """`watch`, with its conditions as they read the graph's cells now."""
    written = replace(watch, reading=None, context=0)
    if not any(True for _ in circumstances.expressions(written.shape)):
        return written
    shape = fitted(written.shape, graph.dataset)
    texts = [sql.render(tree) for tree in circumstances.expressions(shape)]
    named = " ".join(texts).lower()
    kinds = [kind for t in graph.tables.origins for name, kind in t.columns.items() if _may_read(named, name)]
    settings = circumstances.settings(graph.store.database, zoned=circumstances.may_be_zoned(texts + kinds))
    return replace(watch, reading=shape, context=checksums.number_for((texts, settings, graph.collations)))


def _may_read(text: str, column: str) -> bool:
    return column.lower().replace('"', '""') in text or "node_id" in text


def stamp(watch: Entry, checksum: int) -> int:
    """For a `watch` from `on_graph`."""
    return (checksum + watch.context) % checksums.MODULUS


def outdated(graph: TableGraph, watch: Entry, facts: Facts) -> Outdated | None:
    """Why the stored answer of a `watch` from `on_graph` cannot be served, if it cannot."""
    if watch.checksum == stamp(watch, graph.checksum(facts)):
        return None
    if watch.checksum != graph.checksum(facts, checksums.released_row_hash):
        return Outdated(_CHANGED_OR_SET if watch.context else CHANGED)
    kinds = [t.columns[name] for t in graph.tables.origins for name in (*t.roles.ids, *t.roles.labels)]
    if watch.context or not checksums.released_hash_tells(kinds):
        return Outdated(_RELEASED, is_surprising=False)
    return None
