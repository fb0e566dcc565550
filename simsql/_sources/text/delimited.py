"""CSV and its relatives: any delimiter, with or without a header."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb
from sqlglot import exp

from simsql._sources import headers, limits, paths
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table
from simsql._sources.text.forms import first_guesses
from simsql._sources.text.header_files import header_for
from simsql._sources.text.layout import Layout, bare_header, find_layout, has_named_header, headless_wanted
from simsql._sources.text.lines import PADDING
from simsql._sources.text.loading import WIDE_COLUMNS, load, scan
from simsql._sources.text.null_markers import as_missing, note_markers
from simsql._sources.text.odd_ids import note_odd_ids
from simsql._sources.text.plain import load_plain
from simsql._sources.text.sample import SAMPLE_BYTES, Sample
from simsql._sources.text.tidying import can_skip_to_rows, tidy, would_mislead
from simsql._sources.unpacking import File, title_of
from simsql._support import sql
from simsql._support.database import summary
from simsql._support.errors import SimsqlError

# trim() is slow, so it is kept to the cells that need it.
_TRIMMED = (
    "CASE WHEN $cell < '!' OR ends_with($cell, ' ') OR ends_with($cell, '\t') OR contains($cell, '\xa0') "
    "THEN nullif(trim($cell, $padding), '') ELSE $cell END"
)


def read_delimited(
    reading: Reading, files: Sequence[File], wanted: Wanted, delimiter: str | None = None
) -> list[Table]:
    """One table for each group of `files` that are laid out alike."""
    groups: dict[tuple[Layout, tuple[tuple[str, str | None], ...], object], list[File]] = {}
    layout = None
    small = [file for file in files if len(files) > 1 and file.path.stat().st_size < SAMPLE_BYTES]
    bare = {file: found for file in small if (found := bare_header(Sample(file, wanted, delimiter)))}
    for file in files:
        sample = Sample(file, wanted, delimiter)
        if bare and not has_named_header(sample) and (header := header_for(file, sample, files, bare)):
            layout = replace(header, first_line=0)
        else:
            layout = find_layout(reading, sample, layout)
        limits.check_columns(len(layout.columns), file.title)
        taken = {name.lower() for name in layout.columns}
        folders = tuple(pair for pair in paths.partitions(file.title).items() if pair[0].lower() not in taken)
        groups.setdefault((layout, folders, headers.ldbc_kind(file.title)), []).append(file)
    return [
        read_laid_out(reading, group, wanted, layout, dict(folders))
        for (layout, folders, _), group in groups.items()
    ]


def read_laid_out(
    reading: Reading, files: Sequence[File], wanted: Wanted, layout: Layout, folders: Mapping[str, str | None]
) -> Table:
    table = _load_laid_out(reading, files, wanted, layout, folders)
    note_markers(reading, table, layout.columns)
    return table


def _load_laid_out(
    reading: Reading, files: Sequence[File], wanted: Wanted, layout: Layout, folders: Mapping[str, str | None]
) -> Table:
    title, columns = title_of(files), dict.fromkeys([*layout.columns, *folders], "VARCHAR")
    roles = find_roles(
        columns, wanted if layout.has_header else headless_wanted(wanted, layout.columns), title
    )
    as_text = Table(title, exp.Null(), columns, roles)
    declared = headers.declared_types(layout.columns)

    def attempt(parts: Sequence[File], *, long_rows: bool = False, **options: int) -> Table:
        types = dict.fromkeys(layout.columns, "VARCHAR")
        source = scan(parts, types, long_rows=long_rows, delim=layout.delimiter, **options)
        cells = replace(
            as_text, source=_cells(source, layout.columns, roles.ids, folders, reading.null or ())
        )
        loaded = load(reading, cells, first_guesses(reading, cells, declared, layout.delimiter))
        note_odd_ids(reading, loaded)
        return loaded

    def quickly(parts: Sequence[File], first_line: int) -> Table | None:
        start = replace(layout, first_line=first_line)
        return None if folders else load_plain(reading, parts, start, as_text, wanted)

    # From the quickest way to the most lenient. Only the last one's failure is the file's fault.
    is_tidy = all(can_skip_to_rows(file, layout) for file in files)
    if is_tidy and (table := quickly(files, layout.first_line)):
        return table
    if is_tidy := is_tidy and not any(would_mislead(file, layout) for file in files):
        with suppress(duckdb.InvalidInputException, duckdb.NotImplementedException):
            return attempt(files, skip=layout.first_line)
    tidied = [tidy(reading, file, layout) for file in files]
    if not is_tidy and (table := quickly(tidied, 0)):
        return table
    # DuckDB pads short rows in parallel only if no field spans lines.
    parallel = not any(b'"' in chunk for file in tidied for chunk in file.chunks())
    try:
        return attempt(tidied, long_rows=not parallel, null_padding=True, parallel=parallel)
    except duckdb.InvalidInputException as error:
        culprit = next((file for file in tidied if f"file = {file.path}\n" in str(error)), tidied[0])
        raise _malformed(culprit, layout, error) from error


def _cells(
    source: exp.Table,
    columns: Sequence[str],
    ids: Sequence[str],
    constants: Mapping[str, str | None],
    markers: Sequence[str],
) -> exp.Query:
    def trimmed(name: str) -> exp.Expr:
        cell, padding = sql.column(name), exp.Literal.string(PADDING)
        if len(columns) > WIDE_COLUMNS and name not in ids:
            return sql.call("trim", cell, padding)
        return sql.template(_TRIMMED, cell=cell, padding=padding)

    return sql.select(
        source,
        *(sql.named(as_missing(trimmed(name), markers), name) for name in columns),
        *(sql.named(sql.cast(exp.convert(value), "VARCHAR"), name) for name, value in constants.items()),
    )


def _malformed(file: File, layout: Layout, error: duckdb.Error) -> SimsqlError:
    message = summary(error)
    line = re.search(r"CSV Error on Line: (\d+)\nOriginal Line: *\n*(.*)", message)
    if line is None:
        return SimsqlError(f"cannot read {file.title} as a table: {message.splitlines()[0]}")
    where = f"line {line[1]} of {file.title}"
    if "Maximum line size" in message:
        return limits.row_too_long(f"the row at {where}")
    if "Expected Number of Columns" in message:
        return SimsqlError(
            f"{where} has more than the {len(layout.columns)} fields of the table: {line[2][:80]!r}. "
            f"Put double quotes around a value that holds the separator, {layout.delimiter!r}."
        )
    cause = next((text for text in message.split("Possible")[0].splitlines()[::-1] if text), "")
    return SimsqlError(f"cannot read {where}: {cause[:200]}")
