"""A folder of Parquet files that the executors write, and that appears whole or not at all."""

import os
import re
import secrets
from typing import Any

from pyspark.sql import DataFrame

from simsql._backends.spark.errors import as_our_errors
from simsql._support.errors import SimsqlError
from simsql._support.files import DRAFT_PREFIX

# Its parts and markers, and a checksum for each.
_SPARKS_OWN = re.compile(r"part-.*\.parquet|_SUCCESS|\..*\.crc")


def is_for_spark(path: str | os.PathLike[str]) -> bool:
    text = os.fspath(path)
    if "://" in text and not text.rstrip("/").lower().endswith(".parquet"):
        raise SimsqlError(f"cannot write {text}: only Parquet goes to a URL. End its name in .parquet.")
    return text.rstrip("/").lower().endswith(".parquet")


def write(rows: DataFrame, path: str) -> None:
    spark = rows.sparkSession
    java: Any = spark.sparkContext._jvm
    place = java.org.apache.hadoop.fs.Path
    with as_our_errors():
        target = place(path if "://" in path else f"file://{os.path.realpath(os.path.expanduser(path))}")
        files = target.getFileSystem(spark._jsparkSession.sessionState().newHadoopConf())
        if files.exists(target) and files.getFileStatus(target).isDirectory():
            _check_replaceable(path, [each.getPath().getName() for each in files.listStatus(target)])
        draft, earlier = (
            place(target.getParent(), f"{DRAFT_PREFIX}{secrets.token_hex(6)}") for _ in range(2)
        )
        try:
            rows.write.parquet(draft.toString())
            # No file system renames onto a folder, so an earlier result steps aside first.
            if files.exists(target) and not files.rename(target, earlier):
                raise SimsqlError(f"cannot replace {path}, which is unchanged. Check its permissions.")
            if not files.rename(draft, target):
                raise SimsqlError(f"cannot write {path}. Any earlier result of that name is unchanged.")
        finally:
            if files.exists(target):
                files.delete(earlier, True)
            elif files.exists(earlier):
                files.rename(earlier, target)
            files.delete(draft, True)


def _check_replaceable(path: str, names: list[str]) -> None:
    if other := next((name for name in names if not _SPARKS_OWN.fullmatch(name)), None):
        raise SimsqlError(f"cannot write {path}: it is a folder that holds {other}. Choose another name.")
