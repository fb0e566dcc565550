"""What a picture says of the nodes and edges that it shows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._features.draw.captions import Captions, name_of
from simsql._features.match_graph import nodes
from simsql._features.match_graph.edges import Edges, shown_columns
from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import is_label, own_columns, slot
from simsql._plan.catalog import ID, LABEL
from simsql._support import sql

BETWEEN_VALUES = " · "
LONGEST_VALUE = 500
# Of the parallel rows behind one arrow.
MOST_ROWS_WRITTEN, MOST_ROWS_LISTED = 3, 20


@dataclass(frozen=True)
class Facts:
    name: str | None = None
    notes: tuple[str, ...] = ()
    """Lines to write in the picture."""
    listed: tuple[tuple[str, str], ...] = ()
    """Headings and values to show on inspection."""


def of_nodes(reading: Reading, ids: exp.Query, captions: Captions, *, all_columns: bool) -> dict[str, Facts]:
    tables = nodes.tables_on_match_graph(reading)
    if not tables:
        return {}
    columns = own_columns(tables)
    ways, chosen = captions.naming(columns), captions.chosen(columns)
    said = {reading.catalog.id_column, *(name for name in columns for t in tables if is_label(t, name))}
    listed = [name for name in columns if name not in said] if all_columns else []
    names = list(dict.fromkeys([*listed, *chosen, *(name for way in ways for name in way)]))
    rows = reading.scratch.rows(
        sql.query(
            f"SELECT DISTINCT CAST(v AS TEXT), {LABEL}, $texts FROM $ids LEFT JOIN $rows ON v = {ID} "
            "ORDER BY ALL",
            texts=[_text(nodes.own_value(reading.catalog, name, n)) for n, name in enumerate(names)],
            ids=ids,
            rows=nodes.own_rows(tables, ids, names, lambda table: table.labels.each().as_(LABEL)),
        )
    )
    by_node = defaultdict(list)
    for node, *values in rows:
        by_node[node].append(values)
    found = {}
    for node, own_rows in by_node.items():
        labels, *texts = map(_joined, zip(*own_rows, strict=True))
        own = {name: text for name, text in zip(names, texts, strict=True) if text}
        found[node] = Facts(
            name_of(own, ways),
            tuple(f"{name}: {own[name]}" for name in chosen if name in own),
            (*[("labels", labels)] * bool(labels), *((name, own[name]) for name in listed if name in own)),
        )
    return found


def of_edges(
    edges: Edges, shown: exp.Query, captions: Captions, *, all_columns: bool
) -> dict[tuple[int, int], Facts]:
    """By the `match_id` and `place` of the rows of `shown`."""
    reading = edges.reading
    columns = shown_columns(reading)
    chosen = captions.chosen(reading.catalog.edge_columns or ())
    names = list(dict.fromkeys([*chosen, *(columns if all_columns else ())]))
    in_order = [exp.Ordered(this=exp.column(slot(n)), desc=False) for n in range(len(names))]
    rows = reading.scratch.rows(
        sql.query(
            """
            SELECT match_id, place, count(*) OVER arrow, $texts
            FROM (SELECT DISTINCT match_id, place, simsql_row, $own FROM $rows)
            WINDOW arrow AS (PARTITION BY match_id, place)
            QUALIFY row_number() OVER (PARTITION BY match_id, place ORDER BY $order) <= $most
            ORDER BY $order
            """,
            texts=[_text(exp.column(slot(n))) for n in range(len(names))],
            own=[exp.column(slot(n)) for n in range(len(names))],
            rows=edges.fitting(shown, names),
            order=[*in_order, exp.Ordered(this=exp.column("simsql_row"), desc=False)],
            most=exp.Literal.number(MOST_ROWS_LISTED),
        )
    )
    by_arrow = defaultdict(list)
    for match_id, place, count, *values in rows:
        by_arrow[match_id, place, count].append(dict(zip(names, map(_cut, values), strict=True)))
    return {
        (match_id, place): _of_arrow(own, count, chosen) for (match_id, place, count), own in by_arrow.items()
    }


def _of_arrow(rows: Sequence[dict[str, str]], count: int, chosen: Sequence[str]) -> Facts:
    notes = [BETWEEN_VALUES.join(filter(None, map(row.get, chosen))) for row in rows[:MOST_ROWS_WRITTEN]]
    notes = list(filter(None, notes))
    if count > max(1, len(notes)):
        notes.append(f"and {count - len(notes):,} more" if notes else f"× {count:,}")
    listed = [("rows", f"{count:,}" + f", the first {len(rows)} here" * (len(rows) < count))] * (count > 1)
    listed += [(name, text) for row in rows for name, text in row.items() if text]
    return Facts(None, tuple(notes), tuple(listed))


def _text(value: exp.Expr) -> exp.Expr:
    return sql.template(f"left(CAST($value AS TEXT), {LONGEST_VALUE + 1})", value=value)


def _joined(values: Iterable[str | None]) -> str:
    return _cut(", ".join(dict.fromkeys(filter(None, values))))


def _cut(text: str | None) -> str:
    return (text or "")[:LONGEST_VALUE] + "…" * (len(text or "") > LONGEST_VALUE)
