"""The relations of a plan as DuckDB's SQL. Every back end runs or prints this text."""

from simsql._backends.queries import masks, operators, rounds, turns  # noqa: F401  # They register their relations.
from simsql._backends.queries.relations import (
    Queries,
    Select,
    bracketed,
    indented,
    over,
    select_of,
    union_all,
)

__all__ = ["Queries", "Select", "bracketed", "indented", "over", "select_of", "union_all"]
