"""A table's own columns and labels, as the catalog holds them."""

from collections.abc import Mapping, Sequence

from sqlglot import exp

from simsql._plan.catalog import DST, ID, LABEL, SRC
from simsql._plan.labels import Holds, Labels
from simsql._sources.ids import INTEGERS, UNTYPED, widest_integer
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError

_ADDED = {ID, LABEL, SRC, DST}
_FLOAT_LABEL = (
    "CASE WHEN abs($number) < 9e15 AND $number = floor($number) THEN CAST(CAST($number AS BIGINT) AS TEXT) "
    "WHEN NOT isnan($number) THEN CAST($number AS TEXT) END"
)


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
        self._any_type = {key: min(found - {UNTYPED}, default=None) for key, found in types.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._names.values())

    def of(self, table: Table) -> dict[str, exp.Expr]:
        """All of them as `table` gives them, NULL where it has none."""
        own = _own(table)
        values = {}
        for key, name in self._names.items():
            value: exp.Expr = sql.column(own[key]) if key in own else exp.Null()
            meeting_type = self._casts[key] if key in own else self._casts[key] or self._any_type[key]
            values[name] = sql.cast(value, meeting_type) if meeting_type else value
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


def labels_of(table: Table, column: str | None) -> Labels:
    """The labels in `column`, and the one that all rows have."""
    fixed = table.roles.fixed_label
    if column is None:
        return Labels(fixed)
    value: exp.Expr = sql.column(column)
    type_name = table.columns[column]
    if type_name.startswith(("STRUCT", "MAP")):
        raise SimsqlError(
            f"column {column!r} of {table.title} holds {type_name}, but a label is one value or a list. "
            "Name another column with --label or --edge-label."
        )
    if type_name.endswith("]"):
        return Labels(fixed, sql.cast(value, "VARCHAR[]"), Holds.LIST)
    text = value if type_name == "VARCHAR" else sql.cast(value, "VARCHAR")
    if type_name in ("FLOAT", "DOUBLE"):  # One gap turns a data frame's labels 1 and 2 into 1.0 and 2.0.
        text = sql.template(_FLOAT_LABEL, number=value)
    if separator := table.roles.label_separator:
        labels = sql.template(
            "list_filter(list_transform(string_split($text, $separator), LAMBDA part: trim(part)), "
            "LAMBDA part: part <> '')",
            text=text,
            separator=exp.Literal.string(separator),
        )
        return Labels(fixed, labels, Holds.LIST)
    is_integer = type_name in INTEGERS and max(INTEGERS[type_name]) <= 64
    return Labels(fixed, sql.column(column), Holds.INTEGER) if is_integer else Labels(fixed, text)
