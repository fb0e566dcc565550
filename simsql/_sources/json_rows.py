"""JSON Lines, or one JSON array, with an object for each row."""

import codecs
import re
import shutil
from collections.abc import Sequence
from itertools import accumulate

import duckdb
from sqlglot import exp

from simsql._sources import limits, paths
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_roles, names_ids
from simsql._sources.table import Declared, Table
from simsql._sources.text.forms import LONG_NUMBER_FORMS, Guess, first_guesses
from simsql._sources.text.loading import load
from simsql._sources.text.odd_ids import note_odd_ids
from simsql._sources.unpacking import File
from simsql._support import sql
from simsql._support.database import summary
from simsql._support.errors import SimsqlError

_LABELS = "CASE WHEN json_type($labels) = 'ARRAY' THEN $labels::TEXT[] ELSE [$labels ->> '$'] END"
_LONG_AND_WHOLE = "max(abs($value)) BETWEEN 9e18 AND 1e38 AND bool_and($value = trunc($value))"
_AS_BRACKETS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # As signed bytes, 1 and -1.
_UNSTRUCTURED = bytes(byte for byte in range(256) if byte not in b'"[]{}')
_STRINGS = ("VARCHAR", "UUID", "DATE", "TIME")


def read_json(reading: Reading, file: File, wanted: Wanted) -> list[Table]:
    file = _without_mark(reading, file)
    _check_nesting(file)
    try:
        return [_load(reading, file, wanted)]
    except (duckdb.InvalidInputException, duckdb.BinderException) as error:
        if "maximum_object_size" in str(error):
            _refuse_whole_graph(file)
            raise limits.row_too_long(f"an object in {file.title}") from error
        cause = summary(error).splitlines()[0].replace(str(file.path.absolute()), file.title)
        raise SimsqlError(
            f"cannot read {file.title} as JSON with one object for each row: {cause.split(' Try ')[0]}"
        ) from error


def _load(reading: Reading, file: File, wanted: Wanted) -> Table:
    def scan(**options: exp.Expr | int) -> exp.Table:
        return sql.function(
            "read_json",
            paths.literal(file.path),
            records="true",
            case_insensitive_keys=True,
            hive_partitioning=False,
            compression="uncompressed",
            **options,
        )

    # Every row is looked at, and rare keys stay columns. Dates in other forms than ISO stay text.
    iso = {"dateformat": exp.Literal.string("%Y-%m-%d"), "timestampformat": exp.Literal.string("iso")}
    whole = scan(sample_size=-1, field_appearance_threshold=0, map_inference_threshold=-1, **iso)
    found = reading.files.columns(sql.select(whole))
    limits.check_columns(len(found), file.title)
    if not names_ids(list(found), wanted) or {"inE", "outE"} & found.keys():
        _refuse_whole_graph(file)
    roles = find_roles(found, wanted, file.title)

    # Ids and labels are read as they are written: DuckDB would take a long integer for a float.
    # An object with ever new keys is no record, and stays text.
    types = {
        name: "VARCHAR" if type_name == "JSON" or type_name.count(",") > limits.MAX_COLUMNS else type_name
        for name, type_name in found.items()
    }
    types |= {
        name: "VARCHAR" for name in roles.ids + roles.key_parts + roles.labels if not _is_nested(found[name])
    }
    mixed_labels = [name for name in roles.labels if found[name] == "JSON"]
    values = [
        sql.named(sql.template(_LABELS, labels=sql.column(name)), name)
        if name in mixed_labels
        else sql.column(name)
        for name in types
    ]
    strings = {
        name: Declared("VARCHAR") for name, type_name in found.items() if type_name.startswith(_STRINGS)
    }

    def load_with(long_numbers: Sequence[str]) -> Table:
        read_as = types | dict.fromkeys(long_numbers, "VARCHAR")
        rows = sql.select(scan(columns=sql.struct(read_as | dict.fromkeys(mixed_labels, "JSON"))), *values)
        table = Table(file.title, rows, read_as | dict.fromkeys(mixed_labels, "VARCHAR[]"), roles)
        guesses = first_guesses(reading, table, strings)
        guesses |= {name: Guess(LONG_NUMBER_FORMS) for name in long_numbers}
        return load(reading, table, guesses, has_empty_text=True)

    loaded = load_with([])
    if rounded := _maybe_rounded(reading, loaded, [name for name in types if types[name] == "DOUBLE"]):
        loaded = load_with(rounded)
    note_odd_ids(reading, loaded, single_lines=True)
    return loaded


def _maybe_rounded(reading: Reading, table: Table, doubles: Sequence[str]) -> list[str]:
    """Those of `doubles` that may be integers in the file: DuckDB takes one past 64 bits for a float."""
    if not doubles:
        return []
    tests = [sql.template(_LONG_AND_WHOLE, value=sql.column(name)) for name in doubles]
    [found] = reading.database.rows(table.select(*tests))
    return [name for name, is_suspect in zip(doubles, found, strict=True) if is_suspect]


def _refuse_whole_graph(file: File) -> None:
    if re.search(
        rb'"(nodes|vertices|elements|links|edges|adjacency|inE|outE)"\s*:\s*[\[{]', file.head(1 << 16)
    ):
        raise SimsqlError(
            f"{file.title} is a whole graph in JSON (node-link, Cytoscape or GraphSON), a format that is not read. "
            "Save it as GraphML, or its nodes and its edges as two files with one object for each row."
        )


def _check_nesting(file: File) -> None:
    """By counting the brackets outside strings, with as few steps in Python as may be."""
    depth, in_string, escaping = 0, False, False
    for chunk in file.chunks():
        if escaping or b"\\" in chunk:
            chunk = (b"\\" * escaping + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
            escaping = chunk.endswith(b"\\")
        parts = chunk.translate(_AS_BRACKETS, _UNSTRUCTURED).replace(b'""', b"").split(b'"')
        brackets = b"".join(parts[in_string::2])
        in_string ^= len(parts) % 2 == 0
        depths = list(accumulate(memoryview(brackets).cast("b"), initial=depth))
        limits.check_nesting(max(depths), file.title)
        depth = depths[-1]


def _is_nested(type_name: str) -> bool:
    return type_name.endswith(("]", ")"))


def _without_mark(reading: Reading, file: File) -> File:
    if file.head(3) != codecs.BOM_UTF8:
        return file
    with file.path.open("rb") as marked, (draft := reading.draft()).open("wb") as copy:
        marked.seek(3)
        shutil.copyfileobj(marked, copy)
    return File(file.title, draft)
