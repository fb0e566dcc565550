"""Scans, semi-joins and unions as SQL, each fused into as few SELECTs as will do."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import singledispatch
from weakref import WeakKeyDictionary

from sqlglot import exp

from simsql._pattern.conditions import OWN
from simsql._plan import ir
from simsql._plan.catalog import GraphTable, IdSpace
from simsql._plan.ir import DST, ID, SRC, Relation, Scan, Step
from simsql._support import sql

_WIDTH = 100
# Indenting again at every level of a long join would take longer than running it.
_LONGEST_INDENTED = 2_500
_sources: "WeakKeyDictionary[GraphTable, list[str]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Select:
    """One SELECT, to which filters and projections can still be added."""

    columns: Mapping[str, str]
    """The SQL of each, over `source`."""
    source: str
    where: tuple[str, ...] = ()
    nullable: tuple[str, ...] = ()
    """Keys that nothing in `where` keeps from being NULL."""
    sorted_sources: Mapping[str, str] = field(default_factory=dict)
    """What may stand for `source` once a key is looked up, by that key's SQL."""
    is_join: bool = False
    """Whether `source` is a join of aliased tables, to which more can be added."""
    inner: str = ""
    """The query that `source` is, if it was made by `over`."""
    windows: frozenset[str] = frozenset()
    """The SQL of those columns that no filter or aggregate of this SELECT may read."""
    distinct: bool = False
    closing: tuple[str, ...] | None = None
    """Its GROUP BY, ORDER BY or LIMIT. Unless this is None, nothing can be added, and readers take it as a subquery."""

    def filtered(self, test: str, key: str | None = None) -> "Select":
        """With `test`, which looks up the value `key` if one is given."""
        if key is None:
            return replace(self, where=(*self.where, test))
        return replace(
            self,
            source=self.sorted_sources.get(key, self.source),
            where=(*self.where, test),
            nullable=tuple(each for each in self.nullable if each != key),
            sorted_sources={},
        )

    def closed(self, *clauses: str) -> "Select":
        return replace(self, closing=(*(self.closing or ()), *clauses))

    def as_subquery(self) -> "Select":
        return over(self.text(), self.columns)

    def text(self, *, named: bool = True) -> str:
        """Without `named`, the columns have only their positions."""
        items = ", ".join(
            value if value == name or not named else f"{value} AS {name}"
            for name, value in self.columns.items()
        )
        tests = [*self.where, *(f"{key} IS NOT NULL" for key in dict.fromkeys(self.nullable))]
        clauses = [
            f"SELECT {'DISTINCT ' * self.distinct}{items}",
            *[f"FROM {self.source}"] * bool(self.source),
        ]
        line = " ".join([*clauses, *[f"WHERE {' AND '.join(tests)}"] * bool(tests)])
        if len(line) > _WIDTH or "\n" in line:
            line = "\n".join([*clauses, *["WHERE " + "\n  AND ".join(tests)] * bool(tests)])
        return "\n".join([line, *(self.closing or ())])


class Queries:
    """`name_of` gives the table that holds a step. `leaf` renders an expression over a source's columns."""

    hashes_steps = False
    """Whether to tell DuckDB that steps are small, as it cannot see that of a CTE."""

    def __init__(self, name_of: Callable[[Step], str], leaf: Callable[[exp.Expr], str] | None = None) -> None:
        self.name_of = name_of
        self.leaf = leaf or _rendered

    def query(self, rows: Relation) -> Select:
        """It may be closed."""
        return select_of(rows, self)

    def select(self, rows: Relation) -> Select:
        """One to which filters and projections can be added."""
        query = self.query(rows)
        return query if query.closing is None else query.as_subquery()

    def text(self, rows: Relation) -> str:
        """A whole query, before which a WITH may stand."""
        query = self.query(rows)
        return query.inner if query.inner and query == over(query.inner, rows.columns) else query.text()

    def definition(self, step: Step) -> str:
        """The query that computes `step`."""
        if not (step.span or step.distinct):
            return self.text(step.rows)
        rows = self.select(step.rows)
        if step.span is None:
            return replace(rows, distinct=True).text()
        low, high = step.span
        bits = f"bitstring_agg(CAST({rows.columns[ID]} AS BIGINT), {low}::BIGINT, {high}::BIGINT)"
        return replace(rows, columns={"bits": bits}).text()

    def with_ids(self, rows: Relation, only: Iterable[str] | None = None) -> Select:
        """`rows`, with the ids that users see in place of the keys in the columns `only`, or in all."""
        select = self.select(rows)
        for name, space in rows.columns.items():
            if space and (only is None or name in only):
                select = self.as_id(select, name, space)
        return select

    def as_id(self, select: Select, column: str, space: IdSpace) -> Select:
        if space.dictionary is not None:
            found = f"{bracketed(select.text())} AS keyed\nJOIN {self.leaf(space.dictionary)} AS ids"
            columns = {name: "ids.id" if name == column else f"keyed.{name}" for name in select.columns}
            select = Select(columns, f"{found} ON ids.key = keyed.{column}")
        return replace(select, columns={**select.columns, column: _prefixed(select.columns[column], space)})

    def source(self, table: GraphTable) -> list[str]:
        """That of `table`, and then its sorted ones."""
        if self.leaf is _rendered and table in _sources:
            return _sources[table]
        texts = [
            bracketed(self.leaf(each)) if isinstance(each, exp.Query) else self.leaf(each)
            for each in (table.source, *table.sorted_sources)
        ]
        return _sources.setdefault(table, texts) if self.leaf is _rendered else texts

    def test(self, scan: Scan) -> str | None:
        """What a row of its table must meet. The condition sees only rows that have the label."""
        labelled = scan.label_test
        label = None if labelled is True else "false" if labelled is False else self.leaf(labelled)
        if scan.condition is None:
            return label
        condition = self.operand(scan.condition)
        guards = [each for each in (scan.table.where and self.operand(scan.table.where), label) if each]
        if guards and not scan.cannot_fail:
            condition = f"CASE WHEN {' AND '.join(guards)} THEN {condition} END"
        return f"{label} AND {condition}" if label else condition

    def operand(self, value: exp.Expr) -> str:
        """`leaf`, safe beside AND."""
        return (
            f"({self.leaf(value)})" if isinstance(value, exp.Or | exp.Xor | exp.DPipe) else self.leaf(value)
        )

    def among(self, key: str, space: IdSpace, nodes: Relation) -> str:
        """The test that `key`, of `space`, is one of `nodes`."""
        if isinstance(nodes, ir.AllNodes) and nodes.condition:
            return self._meets(_prefixed(key, space), nodes.condition)
        if space == nodes.space() and isinstance(nodes, ir.KeyRange):
            return f"{key} BETWEEN {nodes.low} AND {nodes.high}"
        if space == nodes.space():
            is_table = isinstance(nodes, Step) and not nodes.span and len(nodes.columns) == 1
            rows = self.select(nodes)
            return f"{key} IN {bracketed(f'FROM {rows.source}' if is_table else rows.text())}"
        ids = bracketed(self.with_ids(nodes).text())
        if space.dictionary is not None:
            known = f"SELECT key FROM {self.leaf(space.dictionary)} WHERE {_prefixed('id', space)} IN {ids}"
            return f"{key} IN {bracketed(known)}"
        if not (space.prefix and space.type):
            return f"{_prefixed(key, space)} IN {ids}"
        # The few ids are turned back into keys, so that the many keys stay as they are.
        own = f"TRY_CAST(substr(id, {len(space.prefix) + 1}) AS {space.type})"
        return f"{key} IN {bracketed(f'SELECT {own} FROM {ids} WHERE id = {_prefixed(own, space)}')}"

    def _meets(self, id_text: str, condition: exp.Expr) -> str:
        value = exp.Var(this=id_text if id_text.replace('"', "").isidentifier() else f"({id_text})")
        return self.operand(condition.transform(lambda node: value.copy() if _is_own(node) else node))


def _is_own(node: exp.Expr) -> bool:
    return isinstance(node, exp.Column) and node.table == OWN


def _rendered(value: exp.Expr) -> str:
    if type(value) is exp.Column and not value.table and value.this.args.get("quoted"):
        return '"' + value.name.replace('"', '""') + '"'
    return sql.render(value)


def _prefixed(key: str, space: IdSpace) -> str:
    if not space.prefix:
        return key
    prefix = "'" + space.prefix.replace("'", "''") + "'"
    return f"{prefix} || {key}" if space.type == "VARCHAR" else f"{prefix} || CAST({key} AS TEXT)"


def indented(text: str) -> str:
    """Line breaks inside quotes are a user's own, and stay as they are."""
    return "  " + _QUOTED_OR_BREAK.sub(lambda found: found[1] or "\n  ", text)


_QUOTED_OR_BREAK = re.compile(
    r"""((?<!\w)[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|\$(\w*)\$.*?\$\2\$|--[^\n]*)|\n""", re.S
)


def bracketed(text: str) -> str:
    if len(text) > _LONGEST_INDENTED:
        return f"(\n{text}\n)"
    return f"(\n{indented(text)}\n)" if "\n" in text else f"({text})"


def union_all(texts: list[str]) -> str:
    # Balanced, as DuckDB limits the depth of a statement.
    if len(texts) <= 100:
        return "\nUNION ALL\n".join(texts)
    return "\nUNION ALL\n".join(f"({union_all(texts[at : at + 100])})" for at in range(0, len(texts), 100))


def over(text: str, columns: Iterable[str]) -> Select:
    return Select({name: name for name in columns}, bracketed(text), inner=text)


def over_ctes(text: str, columns: Iterable[str]) -> Select:
    """`over`, for a query with a WITH of its own, which must stay in its brackets."""
    return replace(over(text, columns), inner="")


@singledispatch
def select_of(rows: Relation, queries: Queries) -> Select:
    raise NotImplementedError(type(rows).__name__)


@select_of.register
def _step(rows: Step, queries: Queries) -> Select:
    if rows.span is None:
        return Select({name: name for name in rows.columns}, queries.name_of(rows))
    if rows.among:
        nodes = queries.select(rows.among)
        return nodes.filtered(_bounded_bit(nodes.columns[ID], rows, queries))
    return _integers(*rows.span, rows.space()).filtered(_bit("range", rows, queries))


def _bounded_bit(key: str, nodes: Step, queries: Queries) -> str:
    assert nodes.span
    low, high = nodes.span
    return f"CASE WHEN {key} BETWEEN {low} AND {high} THEN {_bit(key, nodes, queries)} END"


def _bit(key: str, nodes: Step, queries: Queries) -> str:
    """The string is a variable, and so a constant. From a table, DuckDB would copy it for many a row."""
    assert nodes.span
    place = (
        f"CAST(CAST({key} AS BIGINT) - ({nodes.span[0]}) AS INT)" if nodes.span[0] else f"CAST({key} AS INT)"
    )
    return f"get_bit(getvariable('{queries.name_of(nodes).strip(chr(34))}'), {place}) = 1"


@select_of.register
def _scan(rows: Scan, queries: Queries) -> Select:
    table = rows.table
    keys = [queries.operand(key.value) for key in table.keys]
    source, *sorted_sources = queries.source(table)
    columns = {name: keys[position] for name, position in rows.key_positions.items()}
    columns |= {name: queries.leaf(value) for name, value in rows.carried.items()}
    tests = (queries.operand(table.where) if table.where else None, queries.test(rows))
    return Select(
        columns,
        source,
        tuple(filter(None, tests)),
        tuple(keys),
        dict(zip(keys, sorted_sources, strict=False)),
        windows=frozenset(columns[name] for name, value in rows.carried.items() if value.find(exp.Window)),
    )


@select_of.register
def _all_nodes(rows: ir.AllNodes, queries: Queries) -> Select:
    return queries.select(ir.semi_join(rows.listing, ID, rows))


@select_of.register
def _nothing(rows: ir.Nothing, queries: Queries) -> Select:
    nulls = {name: f"CAST(NULL AS {s.type})" if s and s.type else "NULL" for name, s in rows.columns.items()}
    if rows.like is None:
        return Select(nulls, "", ("false",))
    return over(queries.select(rows.like).filtered("false").text(), rows.columns)


@select_of.register
def _key_range(rows: ir.KeyRange, queries: Queries) -> Select:
    return _integers(rows.low, rows.high, rows.space())


def _integers(low: int, high: int, space: IdSpace) -> Select:
    return Select({ID: f"CAST(range AS {space.type})"}, f"range({low}, {high + 1})")


@select_of.register
def _union(rows: ir.Union, queries: Queries) -> Select:
    def part(each: Relation, *, named: bool) -> str:
        differing = [name for name, space in rows.columns.items() if space != each.columns[name]]
        select = queries.with_ids(each, differing)
        return replace(select, columns={name: select.columns[name] for name in rows.columns}).text(
            named=named
        )

    return over(union_all([part(each, named=not at) for at, each in enumerate(rows.parts)]), rows.columns)


@select_of.register
def _semi_join(rows: ir.SemiJoin, queries: Queries) -> Select:
    select = queries.select(rows.rows)
    key = select.columns[rows.column]
    space = rows.rows.space(rows.column)
    if isinstance(rows.nodes, Step) and rows.nodes.span and space == rows.nodes.space():
        return select.filtered((_bit if rows.in_span else _bounded_bit)(key, rows.nodes, queries))
    if queries.hashes_steps and _is_lookup(rows) and space == rows.nodes.space():
        # DuckDB hashes the side that it takes to be the smaller, and it takes a list for one row.
        nodes = queries.select(rows.nodes)
        listed = replace(nodes, columns={ID: f"unnest(list({nodes.columns[ID]}))"})
        return select.filtered(f"{key} IN {bracketed(listed.text())}", key)
    test = queries.among(key, space, rows.nodes)
    return select.filtered(test, None if isinstance(rows.nodes, ir.AllNodes) else key)


def _is_lookup(rows: ir.SemiJoin) -> bool:
    """Whether a table of the graph is searched for the nodes of steps."""
    table: Relation = rows
    while isinstance(table, ir.SemiJoin):
        table = table.rows
    read = (rows.nodes, *(() if isinstance(rows.nodes, Step) else ir.read_by(rows.nodes)))
    return isinstance(table, Scan) and not any(
        isinstance(each, Scan | ir.AllNodes | ir.KeyRange) for each in read
    )


@select_of.register
def _ends(rows: ir.Ends, queries: Queries) -> Select:
    select = queries.select(rows.edges)
    return replace(select, columns={ID: select.columns[rows.column]})


@select_of.register
def _flipped(rows: ir.Flipped, queries: Queries) -> Select:
    select = queries.select(rows.edges)
    return replace(select, columns={**select.columns, SRC: select.columns[DST], DST: select.columns[SRC]})


@select_of.register
def _renumbered(rows: ir.Renumbered, queries: Queries) -> Select:
    numbers = queries.select(rows.numbers).source
    joins = "".join(f"\nJOIN {numbers} AS of_{name} ON of_{name}.id = own.{name}" for name in rows.columns)
    own = bracketed(queries.select(rows.rows).text())
    return over(
        Select({name: f"of_{name}.key" for name in rows.columns}, f"{own} AS own{joins}").text(), rows.columns
    )
