"""How large an input may be. Past these, DuckDB or a parser would hang, drop rows or exhaust memory."""

from simsql._support.errors import SimsqlError

MAX_ROW_BYTES = 16_000_000
MAX_COLUMNS = 5000
MAX_NESTING = 100
_FREELY_UNPACKED_BYTES = 500_000_000
_MAX_PACKING_RATIO = 200


def row_too_long(where: str) -> SimsqlError:
    return SimsqlError(
        f"{where} is longer than {MAX_ROW_BYTES // 10**6} MB, which is the limit for a row. "
        "Leave out the long values, or save the table as Parquet."
    )


def check_columns(count: int, title: str) -> None:
    if count > MAX_COLUMNS:
        raise SimsqlError(
            f"{title} has more than {MAX_COLUMNS:,} columns, which is the limit. Check that each row has a "
            "line of its own, keep the columns that patterns use, or save the table as Parquet."
        )


def check_nesting(depth: int, title: str) -> None:
    if depth > MAX_NESTING:
        raise SimsqlError(f"{title} is nested more than {MAX_NESTING} deep, which is the limit. Flatten it.")


def check_unpacked(size: int, packed_size: int, title: str) -> None:
    if size > max(_FREELY_UNPACKED_BYTES, _MAX_PACKING_RATIO * packed_size):
        raise SimsqlError(
            f"{title} unpacks to more than {_MAX_PACKING_RATIO} times its size and more than "
            f"{_FREELY_UNPACKED_BYTES // 10**6} MB, which is the limit. If that is right, give it as plain CSV."
        )
