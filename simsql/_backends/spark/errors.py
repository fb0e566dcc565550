"""Spark's errors, made ours."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException

from simsql._backends.duckdb.faults import unfit_condition
from simsql._sources import paths
from simsql._support.errors import SimsqlError

CONDITION_FAULT = "simsql condition: "


@contextmanager
def as_our_errors() -> Iterator[None]:
    try:
        yield
    except (PySparkException, Py4JJavaError) as error:
        if own := re.search(
            r"(?:Error:|\[USER_RAISED_EXCEPTION\]) simsql: (.*?)(?: SQLSTATE|$)", str(error), re.MULTILINE
        ):
            raise SimsqlError(own[1]) from error
        if fault := re.search(f"ValueError: {CONDITION_FAULT}(.*)", str(error)):
            raise unfit_condition(fault[1]) from error
        raise SimsqlError(f"Spark failed: {_summary(error)}") from error


def _summary(error: Exception) -> str:
    """Spark's own words, without its stack trace and the SQL that it quotes: that SQL is ours."""
    if isinstance(error, Py4JJavaError):
        cause = error.java_exception
        while cause.getCause() is not None:
            cause = cause.getCause()
        text = str(cause.toString())
    else:
        text = str(error)
    text = re.sub(r"\w+://\S+", lambda url: paths.redacted(url[0]), text)
    return re.split(r"\s*SQLSTATE|\n== SQL|\n\tat |\n\nJVM stacktrace", text)[0].strip()
