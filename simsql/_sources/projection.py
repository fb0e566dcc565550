"""One table's rows in the shape of `GraphTables`."""

from collections.abc import Mapping, Sequence

from sqlglot import exp

from simsql import _sql as sql
from simsql._errors import SimsqlError
from simsql._sources.ids import INTEGERS, UNTYPED, widest_integer
from simsql._sources.table import Table, named
from simsql._tables import DST, ID, LABEL, SRC

_ADDED = {ID, LABEL, SRC, DST}


class OwnColumns:
    """The columns that conditions can name, over all node tables or all edge tables."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._names: dict[str, str] = {}
        types: dict[str, set[str]] = {}
        for table in tables:
            for key, column in _own(table).items():
                self._names.setdefault(key, own_name(table, column) or column)
                types.setdefault(key, set()).add(table.columns[column])
        self._casts = {key: _meeting_type(found - {UNTYPED}) for key, found in types.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._names.values())

    def of(self, table: Table) -> list[exp.Expr]:
        """All of them as `table` gives them, NULL where it has none."""
        own = _own(table)
        values = []
        for key, name in self._names.items():
            value: exp.Expr = sql.column(own[key]) if key in own else exp.Null()
            if meeting_type := self._casts[key]:
                value = sql.cast(value, meeting_type)
            values.append(value if own.get(key) == name and not meeting_type else named(value, name))
        return values


def own_name(table: Table, column: str) -> str | None:
    return table.roles.renamed.get(column, column)


def _own(table: Table) -> Mapping[str, str]:
    """The table's columns, by the name that conditions know them by, in lower case."""
    keys = {(own_name(table, column) or "").lower(): column for column in table.columns}
    return {key: column for key, column in keys.items() if key and key not in _ADDED}


def _meeting_type(types: set[str]) -> str | None:
    """The type for a column that tables store differently; None where DuckDB's own choice is sound."""
    if len(types) <= 1:
        return None
    if types <= INTEGERS.keys():
        return widest_integer(list(types))
    numbers = all(name in INTEGERS or name.startswith(("FLOAT", "DOUBLE", "DECIMAL")) for name in types)
    moments = all(name.startswith(("DATE", "TIMESTAMP")) for name in types)
    return None if (numbers or moments) and not any(name.endswith("]") for name in types) else "VARCHAR"


def label_value(table: Table, column: str | None) -> exp.Expr:
    """The labels in `column` as text: one row for each, and one of NULL where there is none."""
    fixed = table.roles.fixed_label
    if column is None:
        return sql.cast(exp.Null(), "VARCHAR") if fixed is None else exp.Literal.string(fixed)
    value: exp.Expr = sql.column(column)
    type_name = table.columns[column]
    if type_name.startswith(("STRUCT", "MAP")):
        raise SimsqlError(
            f"column {column!r} of {table.title} holds {type_name}, but a label is one value or a list. "
            "Name another column with --label or --edge-label."
        )
    labels: exp.Expr
    if type_name.endswith("]"):
        labels = sql.cast(value, "VARCHAR[]")
    else:
        text = value if type_name == "VARCHAR" else sql.cast(value, "VARCHAR")
        if separator := table.roles.label_separator:
            labels = sql.template(
                "list_filter(list_transform(string_split($text, $separator), LAMBDA part: trim(part)), "
                "LAMBDA part: part <> '')",
                text=text,
                separator=exp.Literal.string(separator),
            )
        elif fixed is None:
            return text
        else:
            labels = sql.template("CASE WHEN $text IS NOT NULL THEN [$text] END", text=text)
    if fixed is not None:
        labels = sql.template(
            "list_concat([$fixed], $labels)", fixed=exp.Literal.string(fixed), labels=labels
        )
    return sql.template("unnest(CASE WHEN len($labels) > 0 THEN $labels ELSE [NULL] END)", labels=labels)
