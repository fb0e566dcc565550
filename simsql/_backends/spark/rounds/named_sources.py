"""The tables and files that compiled SQL reads by name, as Spark names them."""

import glob
import os
import re
from itertools import takewhile

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call, name_of
from simsql._sources import folders
from simsql._support import sql
from simsql._support.errors import SimsqlError

_PATH = "url_decode(_metadata.file_path)"


def for_spark(rows: exp.Query) -> exp.Query:
    """`rows` is the input `node` or `edge`."""
    rows = rows.copy()
    for node in reversed(list(rows.dfs())):
        if isinstance(node, exp.Table) and name_of(node.this):
            node.replace(_parquet(node.this))
        elif isinstance(node, exp.Star) and (casts := node.args.get("replace")):
            node.replace([exp.Star(except_=[sql.column(cast.alias) for cast in casts]), *casts])
        elif isinstance(node, exp.Like) and isinstance(node.this, exp.Typeof):
            node.set("expression", exp.Literal.string("array%"))
        elif isinstance(node, exp.TryCast):
            # Spark refuses to cast text to a list even where no row gets there. JSON takes either.
            as_json = call("to_json", call("named_struct", exp.Literal.string("labels"), node.this))
            labels = call("from_json", as_json, exp.Literal.string("labels array<string>"))
            node.replace(exp.Dot(this=labels, expression=exp.to_identifier("labels")))
    return rows


def _parquet(reader: exp.Expr) -> exp.Expr:
    """Given files and not folders, Spark adds no column of its own accord."""
    files, *settings = reader.expressions
    globs = [each.name for each in (files.expressions if isinstance(files, exp.Array) else [files])]
    if name_of(reader) != "read_parquet":
        raise SimsqlError(
            f"a Spark script reads tables and Parquet files, and {globs[0]} is neither. "
            "Make a view of it, and name that."
        )
    table = exp.Table(this=sql.name(_one_glob(globs)), db=exp.to_identifier("parquet"))
    options = {setting.this.name: setting.expression for setting in settings}
    added = [exp.alias_(sql.template(_PATH), options["filename"].name)] if "filename" in options else []
    for field in options["hive_types"].expressions if "hive_types" in options else ():
        name, kind = field.this.name, field.expression.name
        added.append(folders.from_file_name(sql.template(_PATH), [f"{name}=_"], name, kind))
    return sql.select_all(table).select(*added, copy=False).subquery(copy=False) if added else table


def _one_glob(globs: list[str]) -> str:
    """Hadoop's glob for the files of DuckDB's `globs`."""
    for each in globs:
        for file in [] if "://" in each else glob.glob(each) or [each]:
            if ":" in file or "**" in file or os.path.basename(file).startswith(("_", ".")):
                raise SimsqlError(
                    f"a Spark script cannot read {file}: Spark skips names that start with _ or a dot, "
                    "and takes no colon or ** in a path. Rename it, or make a view of it and name that."
                )
    escaped = [re.sub(r"\[([\[*?])\]|([\\{},])", lambda found: f"\\{found[1] or found[2]}", g) for g in globs]
    if len(escaped) == 1:
        return escaped[0]
    folders_above = (each.split("/")[:-1] for each in escaped)
    levels = takewhile(lambda names: len(set(names)) == 1, zip(*folders_above, strict=False))
    start = "".join(f"{names[0]}/" for names in levels)
    return start + "{" + ",".join(each.removeprefix(start) for each in escaped) + "}"
