"""Matrix Market's coordinate format: a banner, comments, the sizes, and then an entry a line."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names
from simsql._sources.table import Roles, Table
from simsql._sources.text.delimited import read_laid_out
from simsql._sources.text.layout import Layout
from simsql._sources.text.lines import WHITESPACE
from simsql._sources.unpacking import File
from simsql._support import sql
from simsql._support.errors import SimsqlError

_BANNER = re.compile(r"%+\s*MatrixMarket\s+matrix\s+coordinate\s+(\w+)\s+([\w-]+)", re.IGNORECASE)
_VALUES = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def is_matrix_market(start: str) -> bool:
    return bool(re.match(r"(?i)%+\s*MatrixMarket\s", start))


def read_matrix_market(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    lines = ((number, line.strip()) for number, line in file.lines() if line.strip())
    banner = _BANNER.match(next(lines, (0, ""))[1])
    size_line, sizes = next(((number, line) for number, line in lines if not line.startswith("%")), (0, ""))
    field, symmetry = (word.lower() for word in banner.groups()) if banner else ("", "")
    if (
        field not in _VALUES
        or symmetry not in _SYMMETRIES
        or not re.fullmatch(r"(\d{1,18}\s+){2}\d{1,18}", sizes, re.ASCII)
    ):
        raise SimsqlError(
            f"{file.title} is not in Matrix Market's coordinate format, which starts as '%%MatrixMarket matrix "
            "coordinate real general' and a line of three sizes. Save it as a sparse matrix."
        )
    height, width, entries = map(int, sizes.split())
    if not wanted[0].edges:
        return _nodes(file, height, width)
    first = next((line for _, line in lines if not line.startswith("%")), "")
    columns = distinct_names([""] * max(2 + _VALUES[field], len(first.split())))
    edges = read_laid_out(
        reading, [file], wanted[0], Layout(WHITESPACE, columns, size_line, has_header=False), {}
    )
    [(found,)] = reading.database.rows(edges.select(exp.Count(this=exp.Star())))
    if found != entries:
        reading.notices.append(
            f"{file.title} announces {entries:,} entries, but has {found:,}. It may be incomplete."
        )
    if _VALUES[field] == 1:
        edges = _weighted(edges, is_skew=symmetry == "skew-symmetric")
    undirected = symmetry != "general" and not (symmetry == "skew-symmetric" and _VALUES[field] == 1)
    # Unless the matrix is square, row 1 and column 1 are two nodes.
    spaces = (
        () if height == width else tuple("row" if end == "column1" else "column" for end in edges.roles.ids)
    )
    edges = replace(edges, roles=replace(edges.roles, undirected=undirected, spaces=spaces))
    return [edges, *(_nodes(file, height, width) if wanted[1:] else [])]


def _weighted(edges: Table, *, is_skew: bool) -> Table:
    weight = sql.named(sql.template("nullif(TRY_CAST(column3 AS DOUBLE), 'nan')"), "weight")
    rows: exp.Query = edges.select(*map(sql.column, edges.columns), weight)
    if is_skew:
        rows = sql.query(
            "SELECT * FROM $rows UNION ALL "
            "SELECT * REPLACE (column2 AS column1, column1 AS column2, -weight AS weight) FROM $rows",
            rows=rows,
        )
    return replace(edges, source=rows, columns={**edges.columns, "weight": "DOUBLE"})


def _nodes(file: File, height: int, width: int) -> list[Table]:
    """Also those without an entry."""
    return [
        Table(
            file.title,
            sql.select(
                sql.function("range", exp.convert(1), exp.convert(size + 1)),
                sql.named(sql.column("range"), "id"),
            ),
            {"id": "BIGINT"},
            Roles(("id",), spaces=(space,)),
        )
        for space, size in ([(None, height)] if height == width else [("row", height), ("column", width)])
    ]
