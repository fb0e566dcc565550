"""Edges with a bit for each pattern edge, as SQL."""

from dataclasses import replace

from simsql._backends.queries.relations import (
    Queries,
    Select,
    bracketed,
    over,
    over_ctes,
    select_of,
    union_all,
)
from simsql._plan import ir
from simsql._plan.catalog import GraphTable
from simsql._plan.ir import DST, ID, SRC, Relation, Scan
from simsql._plan.labels import Holds

_MASKS = ("starts", "finishes")


@select_of.register
def _masks(rows: ir.Masks, queries: Queries) -> Select:
    bits = max(max(masks) for _, *masks in rows.members).bit_length()
    kind = "SMALLINT" if bits < 16 else "INT" if bits < 32 else "BIGINT"
    by_table: dict[GraphTable, list[tuple[Scan, list[int]]]] = {}
    parts: list[tuple[Select, list[str]]] = []
    for nodes, *masks in rows.members:
        for part in ir.parts_of(nodes):
            if isinstance(part, Scan):
                by_table.setdefault(part.table, []).append((part, masks))
            else:
                parts.append((queries.select(part), list(map(str, masks))))
    parts += [_in_one_scan(table, members, queries) for table, members in by_table.items()]
    texts = [
        replace(
            select,
            columns={ID: select.columns[ID]}
            | {n: f"CAST({m} AS {kind})" for n, m in zip(_MASKS, masks, strict=True)},
        ).text()
        for select, masks in parts
    ]
    text = union_all(texts)
    if rows.merged:
        text = f"SELECT id, bit_or(starts) AS starts, bit_or(finishes) AS finishes\nFROM {bracketed(text)}\nGROUP BY id"
    return over(text, rows.columns)


def _in_one_scan(
    table: GraphTable, members: list[tuple[Scan, list[int]]], queries: Queries
) -> tuple[Select, list[str]]:
    labels = tuple(dict.fromkeys(label for scan, _ in members for label in scan.labels))
    select = queries.select(Scan(table, labels if all(scan.labels for scan, _ in members) else ()))
    has_one_label = table.labels.holds in (Holds.TEXT, Holds.INTEGER)
    values = []
    for position in (0, 1):
        by_label: dict[str, int] = {}
        terms = []
        for scan, masks in members:
            if has_one_label and scan.condition is None and scan.label_test is not True:
                by_label |= {label: by_label.get(label, 0) | masks[position] for label in scan.labels}
            elif masks[position]:
                terms.append(_flag_if(queries.test(scan), masks[position]))
        cases = [
            f"WHEN {queries.test(Scan(table, (label,)))} THEN {mask}"
            for label, mask in by_label.items()
            if mask
        ]
        terms += [f"CASE {' '.join(cases)} ELSE 0 END"] * bool(cases)
        values.append(" | ".join(terms) or "0")
    return select, values


def _flag_if(test: str | None, flag: int) -> str:
    return f"CASE WHEN {test} THEN {flag} ELSE 0 END" if test else str(flag)


@select_of.register
def _masked_scan(rows: ir.MaskedScan, queries: Queries) -> Select:
    table, scans = rows.scans[0].table, rows.scans
    labels = tuple(dict.fromkeys(label for scan in scans for label in scan.labels))
    edges = queries.select(Scan(table, labels if all(scan.labels for scan in scans) else ()))
    by_test: dict[str | None, int] = {}
    for bit, scan in enumerate(scans):
        test = queries.test(scan)
        by_test[test] = by_test.get(test, 0) | 1 << bit
    flags = "tail.starts & head.finishes"
    if set(by_test) != {None}:
        accepted = " | ".join(_flag_if(test, flag) for test, flag in by_test.items())
        edges, flags = (
            replace(edges, columns={**edges.columns, "accepted": accepted}),
            f"{flags} & edge.accepted",
        )
    masks = queries.select(rows.masks).source
    joined = (
        f"SELECT edge.src, edge.dst, {flags} AS flags\nFROM {bracketed(replace(edges, nullable=()).text())} AS edge\n"
        f"JOIN (SELECT id, starts FROM {masks} WHERE bit_count(starts) > 0) AS tail ON tail.id = edge.src\n"
        f"JOIN (SELECT id, finishes FROM {masks} WHERE bit_count(finishes) > 0) AS head ON head.id = edge.dst"
    )
    # MATERIALIZED keeps the test out of the joins, as DuckDB turns a join on nothing but close integers into a
    # lookup in an array. Unlike `<> 0`, a bit count never makes it misjudge them and hash the edges.
    fenced = f"WITH simsql_joined AS MATERIALIZED {bracketed(joined)}\nSELECT * FROM simsql_joined WHERE flags <> 0"
    return over_ctes(fenced, rows.columns)


@select_of.register
def _flagged(rows: ir.Flagged, queries: Queries) -> Select:
    select = queries.select(rows.rows)
    keys = {name: select.columns[name] for name in rows.columns}
    return replace(select.filtered(f"{select.columns[rows.column]} & {rows.flag} <> 0"), columns=keys)


@select_of.register
def _link_bits(rows: ir.LinkBits, queries: Queries) -> Select:
    """Links that have bits in one table already are read together."""
    texts: list[str] = []
    moves: dict[tuple[Relation, bool], list[tuple[int, int]]] = {}
    for e, link in enumerate(rows.links):
        is_alike = all(part.columns == link.columns for part in ir.parts_of(link))
        for part in ir.parts_of(link) if is_alike and isinstance(link, ir.Union) else (link,):
            own = part.edges if isinstance(part, ir.Flipped) else part
            if isinstance(own, ir.Flagged):
                moves.setdefault((own.rows, own is not part), []).append((own.flag, 1 << e))
            else:
                select = queries.select(part)
                texts.append(_with_flags(select, str(1 << e)).text())
    for (table, is_flipped), bits in moves.items():
        select = queries.select(ir.Flipped(table) if is_flipped else table)
        old, new = map(list, zip(*bits, strict=True))
        if old == new:
            texts.append(_with_flags(select, f"flags & {sum(old)}").text())
        else:  # DuckDB plans this join sooner than a CASE for each bit.
            moved = f"SELECT unnest(CAST({old} AS BIGINT[])) AS own, unnest(CAST({new} AS BIGINT[])) AS bit"
            texts.append(
                _with_flags(
                    replace(select, source=f"{select.source} JOIN ({moved}) ON flags & own <> 0"), "bit"
                ).text()
            )
    text = union_all(texts)
    if rows.merged:
        text = f"SELECT src, dst, bit_or(flags) AS flags\nFROM {bracketed(text)}\nGROUP BY src, dst"
    return over(text, rows.columns)


def _with_flags(edges: Select, flags: str) -> Select:
    return replace(edges, columns={SRC: edges.columns[SRC], DST: edges.columns[DST], "flags": flags})
