"""CSV and its relatives: any delimiter, with or without a header."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb
from sqlglot import exp

from simsql import _sql as sql
from simsql._database import summary
from simsql._errors import SimsqlError
from simsql._sources import neo4j, paths
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table, function, named, select, struct
from simsql._sources.text.layout import Layout, Sample, find_layout, headless_wanted
from simsql._sources.text.lines import PADDING
from simsql._sources.text.loading import load
from simsql._sources.text.tidying import tidy, would_mislead
from simsql._sources.unpacking import File, listed, title_of

# trim() is slow, so it is kept to the cells that need it.
_TRIMMED = (
    "CASE WHEN $cell < '!' OR ends_with($cell, ' ') OR ends_with($cell, '\t') "
    "THEN nullif(trim($cell, $padding), '') ELSE $cell END"
)


def read_delimited(
    reading: Reading, files: Sequence[File], wanted: Wanted, delimiter: str | None = None
) -> list[Table]:
    """One table for each group of `files` that are laid out alike."""
    groups: dict[tuple[Layout, tuple[tuple[str, str | None], ...]], list[File]] = {}
    layout = None
    for file in files:
        layout = find_layout(reading, Sample(file, wanted, delimiter), layout)
        taken = {name.lower() for name in layout.columns}
        folders = tuple(pair for pair in paths.partitions(file.title).items() if pair[0].lower() not in taken)
        groups.setdefault((layout, folders), []).append(file)
    return [
        _read(reading, group, wanted, layout, dict(folders)) for (layout, folders), group in groups.items()
    ]


def _read(
    reading: Reading, files: Sequence[File], wanted: Wanted, layout: Layout, folders: Mapping[str, str | None]
) -> Table:
    title, columns = title_of(files), [*layout.columns, *folders]
    roles = find_roles(
        columns, wanted if layout.has_header else headless_wanted(wanted, layout.columns), title
    )
    roles = replace(roles, undirected=layout.symmetric)

    def attempt(parts: Sequence[File], **options: int) -> Table:
        rows = _cells(scan(parts, layout.columns, delim=layout.delimiter, **options), layout.columns, folders)
        return load(
            reading,
            Table(title, rows, dict.fromkeys(columns, "VARCHAR"), roles),
            neo4j.declared_types(columns),
        )

    if not any(would_mislead(file, layout) for file in files):
        # It fails on mixed line ends and short rows. If the cause is another, the second attempt names it.
        with suppress(duckdb.InvalidInputException):
            return attempt(files, skip=layout.first_line)
    tidied = [tidy(reading, file, layout) for file in files]
    # DuckDB pads short rows in parallel only if no field spans lines.
    parallel = not any(b'"' in chunk for file in tidied for chunk in file.chunks())
    try:
        return attempt(tidied, null_padding=True, parallel=parallel)
    except duckdb.InvalidInputException as error:
        culprit = next((file for file in tidied if f"file = {file.path}\n" in str(error)), tidied[0])
        raise _malformed(culprit, layout, error) from error


def scan(files: Sequence[File], columns: Sequence[str], **options: str | int) -> exp.Table:
    """The rows of `files`, all as text."""
    return function(
        "read_csv",
        listed(files),
        columns=struct(dict.fromkeys(columns, "VARCHAR")),
        auto_detect=False,
        header=False,
        hive_partitioning=False,
        compression="none",
        quote='"',
        escape='"',
        **options,
    )


def _cells(source: exp.Table, columns: Sequence[str], constants: Mapping[str, str | None]) -> exp.Query:
    padding = exp.Literal.string(PADDING)
    return select(
        source,
        *(named(sql.template(_TRIMMED, cell=sql.column(name), padding=padding), name) for name in columns),
        *(named(sql.cast(exp.convert(value), "VARCHAR"), name) for name, value in constants.items()),
    )


def _malformed(file: File, layout: Layout, error: duckdb.Error) -> SimsqlError:
    message = summary(error)
    line = re.search(r"CSV Error on Line: (\d+)\nOriginal Line: *\n*(.*)", message)
    if line is None:
        return SimsqlError(f"cannot read {file.title} as a table: {message.splitlines()[0]}")
    where = f"line {line[1]} of {file.title}"
    if "Expected Number of Columns" in message:
        return SimsqlError(
            f"{where} has more than the {len(layout.columns)} fields of the table: {line[2][:80]!r}. "
            f"Put double quotes around a value that holds the separator, {layout.delimiter!r}."
        )
    cause = next((text for text in message.split("Possible")[0].splitlines()[::-1] if text), "")
    return SimsqlError(f"cannot read {where}: {cause[:200]}")
