"""The labels and properties that CREATE PROPERTY GRAPH gives a table, beyond one label and all its columns."""

from dataclasses import replace

from sqlglot import exp

from simsql._sources.mapping.entries import Entry
from simsql._sources.reading import Reading, blaming
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean

_LABELS = "simsql_labels"


def as_declared(reading: Reading, entry: Entry, table: Table) -> Table:
    if entry.shown is None and not (
        entry.hidden or entry.properties or entry.other_labels or entry.bit_labels
    ):
        return table
    for name in (*(entry.shown or ()), *entry.hidden, *entry.bit_labels):
        if table.columns and name.lower() not in map(str.lower, table.columns):
            raise SimsqlError(f"{table.title} has no column {name!r}.{did_you_mean(name, table.columns)}")
    shown = {name.lower() for name in (table.columns if entry.shown is None else entry.shown)}
    shown -= {name.lower() for name in (*entry.hidden, *entry.properties)}
    renamed = {**table.roles.renamed, **{name: None for name in table.columns if name.lower() not in shown}}
    values: dict[str, exp.Expr] = {}
    for number, (name, text) in enumerate(entry.properties.items()):
        if not table.columns and name.lower() in map(str.lower, table.roles.ids):
            raise SimsqlError(f"the property {name!r} of {table.title} hides its key. Give it another name.")
        column = f"simsql_property_{number}" if table.columns else name
        values[column], renamed[column] = _verbatim(reading, name, text), name
    roles = replace(table.roles, renamed=renamed)
    if entry.other_labels or entry.bit_labels:
        values[_LABELS] = _labels(entry)
        roles = replace(roles, label=_LABELS, renamed={**renamed, _LABELS: None})
    if not values:
        return replace(table, roles=roles)
    # They come first, as of two columns with one name, the first keeps it.
    source = table.select(*(sql.named(value, name) for name, value in values.items()), exp.Star())
    with blaming(f"the properties of {table.title}"):
        types = reading.database.columns(source) if table.columns else {}
    columns = table.columns and {**table.columns, **{name: types[name] for name in values}}
    return replace(table, source=source, columns=columns, roles=roles, parquet_files=())


def _verbatim(reading: Reading, name: str, text: str) -> exp.Expr:
    """Only DuckDB parses it, so that it means just what DuckDB takes it to mean."""
    with blaming(f"the property {name!r} in the mapping"):
        if len(reading.database.connection.extract_statements(f"SELECT ({text})")) != 1:
            raise SimsqlError(f"the property {name!r} in the mapping is not one expression.")
    return exp.Paren(this=exp.Var(this=text))


def _labels(entry: Entry) -> exp.Expr:
    labels: list[exp.Expr] = [exp.Literal.string(label) for label in entry.other_labels]
    labels += [
        sql.template(
            "CASE WHEN ($bits & $bit) <> 0 THEN $label END",
            bits=sql.column(column),
            bit=exp.Literal.number(1 << place),
            label=exp.Literal.string(label),
        )
        for column, names in entry.bit_labels.items()
        for place, label in enumerate(names)
    ]
    return sql.call("list_distinct", exp.Array(expressions=labels))  # Which also drops the NULLs.
