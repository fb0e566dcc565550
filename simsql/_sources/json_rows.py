"""JSON Lines, or one JSON array, with an object for each row."""

import codecs
import shutil

import duckdb
from sqlglot import exp

from simsql._sources import paths
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table, function, named, select, struct
from simsql._sources.text.forms import first_guesses
from simsql._sources.text.loading import load
from simsql._sources.unpacking import File
from simsql._support import sql
from simsql._support.database import summary
from simsql._support.errors import SimsqlError

_LABELS = "CASE WHEN json_type($labels) = 'ARRAY' THEN $labels::TEXT[] ELSE [$labels ->> '$'] END"
_STRINGS = ("VARCHAR", "UUID", "DATE", "TIME")


def read_json(reading: Reading, file: File, wanted: Wanted) -> list[Table]:
    file = _without_mark(reading, file)
    try:
        return [_load(reading, file, wanted)]
    except (duckdb.InvalidInputException, duckdb.BinderException) as error:
        cause = summary(error).splitlines()[0].replace(str(file.path.absolute()), file.title)
        raise SimsqlError(
            f"cannot read {file.title} as JSON with one object for each row: {cause.split(' Try ')[0]}"
        ) from error


def _load(reading: Reading, file: File, wanted: Wanted) -> Table:
    def scan(**options: exp.Expr | int) -> exp.Table:
        return function(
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
    found = reading.files.columns(select(whole))
    roles = find_roles(found, wanted, file.title)

    # Ids and labels are read as they are written: DuckDB would take a long integer for a float.
    types = {name: "VARCHAR" if type_name == "JSON" else type_name for name, type_name in found.items()}
    types |= {name: "VARCHAR" for name in roles.ids + roles.labels if not _is_nested(found[name])}
    mixed_labels = [name for name in roles.labels if found[name] == "JSON"]
    values = [
        named(sql.template(_LABELS, labels=sql.column(name)), name)
        if name in mixed_labels
        else sql.column(name)
        for name in types
    ]
    rows = select(scan(columns=struct(types | dict.fromkeys(mixed_labels, "JSON"))), *values)
    strings = {name: "VARCHAR" for name, type_name in found.items() if type_name.startswith(_STRINGS)}
    table = Table(file.title, rows, types | dict.fromkeys(mixed_labels, "VARCHAR[]"), roles)
    return load(reading, table, first_guesses(table, strings))


def _is_nested(type_name: str) -> bool:
    return type_name.endswith(("]", ")"))


def _without_mark(reading: Reading, file: File) -> File:
    if file.head(3) != codecs.BOM_UTF8:
        return file
    with file.path.open("rb") as marked, (draft := reading.draft()).open("wb") as copy:
        marked.seek(3)
        shutil.copyfileobj(marked, copy)
    return File(file.title, draft)
