"""Whether a graph is still the one that a summary was made of."""

from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._plan.catalog import DST, ID, LABEL, SRC
from simsql._stored import checksums
from simsql._stored.places import places_of
from simsql._stored.store import Store
from simsql._stored.summary import registry
from simsql._stored.transactions import Facts
from simsql._support import sql
from simsql._support.database import Kept
from simsql._support.file_versions import has_aged, version_of


def row_counts(dataset: Dataset) -> tuple[int, int]:
    """Of nodes and of edges. For a plain table or Parquet file, DuckDB knows them without a scan."""
    tables = dataset.catalog
    [counts] = dataset.database.rows(
        sql.query(
            "SELECT (SELECT count(*) FROM $nodes), (SELECT count(*) FROM $edges)",
            nodes=tables.nodes,
            edges=tables.edges,
        )
    )
    return counts[0], counts[1]


def checksum(
    dataset: Dataset, store: Store, facts: Facts, *, counts: tuple[int, int] | None = None
) -> int | None:
    """The checksum that the graph's current summaries have; None if it does not even have these row `counts`."""
    marks = _marks(dataset, store)
    key = "structure", marks
    if key in facts:
        return int(facts[key])
    if counts and counts != row_counts(dataset):
        return None
    total = _checksum(dataset)
    stored = {summary.checksum for summary in registry.summaries(store, registry.graph_key(dataset.catalog))}
    if stored and total not in stored and (released := _released_checksum(dataset)) in stored:
        total = released or 0
    if marks is not None and marks == _marks(dataset, store):
        facts[key] = total
    return total


def renewed_checksum(dataset: Dataset, store: Store, facts: Facts) -> int:
    """The checksum for new summaries, which current ones from release 0.1 get too."""
    marks = _marks(dataset, store)
    facts.pop(("structure", marks), None)
    total = _checksum(dataset)
    if marks is not None and marks == _marks(dataset, store):
        facts["structure", marks] = total
    others = [
        s for s in registry.summaries(store, registry.graph_key(dataset.catalog)) if s.checksum != total
    ]
    released = _released_checksum(dataset) if others else None
    for summary in others:
        if summary.checksum == released:
            registry.restamp(summary, total)
    return total


def _checksum(dataset: Dataset, row_hash: checksums.RowHash = checksums.row_hash) -> int:
    """Of the graph's ids and labels."""
    parts = [
        checksums.hashed(sql.render(row_hash(columns, role)), rows)
        for role, rows, columns in _structure(dataset)
    ]
    return checksums.total(dataset.database, parts)


def _released_checksum(dataset: Dataset) -> int | None:
    """As release 0.1 took it, if that is good enough for this graph."""
    kinds = [kind for _, _, columns in _structure(dataset) for kind in columns.values()]
    return _checksum(dataset, checksums.released_row_hash) if checksums.released_hash_tells(kinds) else None


def _structure(dataset: Dataset) -> Iterator[tuple[str, exp.Query, dict[str, str]]]:
    for role, rows, names in (
        ("nodes", dataset.catalog.nodes, (ID, LABEL)),
        ("edges", dataset.catalog.edges, (SRC, DST, LABEL)),
    ):
        types = dataset.database.columns(rows)
        yield role, rows, {name: types[name] for name in names}


def _marks(dataset: Dataset, store: Store) -> Hashable:
    """What stays the same while the sources do, given no commit to `store`; None if nothing shows that."""
    tables = dataset.catalog
    places = places_of(dataset.database, [table.source for table in tables.origins])
    held = {kept.name for kept in tables.holds if isinstance(kept, Kept)}
    marks: list[Hashable] = []
    for table, place in zip(tables.origins, places, strict=True):
        source = table.source
        if place and place.catalog == store.catalog:
            marks.append(place)
        elif isinstance(source, exp.Table) and source.name in held:
            marks.append(source.name)
        elif files := _versions(table.parquet_files):
            marks.append(files)
        else:
            return None
    return tuple(marks)


def _versions(paths: Sequence[Path]) -> Hashable:
    try:
        files = [path.stat() for path in paths]
    except OSError:
        return None
    if not all(has_aged(file.st_ctime_ns) for file in files):
        return None
    return tuple(map(version_of, files))
