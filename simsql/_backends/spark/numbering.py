"""From the rows of the step `answer` to a finished answer, with DuckDB's match ids."""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as fn

from simsql._backends.spark.work import Held, Work
from simsql._plan.rule_sql.answers import Answer, Form
from simsql._support import sql


def finished(work: Work, rows: DataFrame, answer: Answer) -> tuple[Held, int | None]:
    """The rows that `Answer.finished` describes, and the number of separate matches."""
    limit = answer.options.limit
    if answer.form is not Form.MATCHES or (answer.options.merge and limit is None):
        return work.store(work.frame(answer.finished(sql.table(work.view(rows))))), None
    numbered, matches = _numbered(work, rows)
    matches = min(matches, limit or matches)
    first = numbered.where(fn.col("match_id") <= matches)
    return (
        (work.store(first), matches)
        if answer.numbered
        else (work.store(first.drop("match_id").distinct()), None)
    )


def _numbered(work: Work, rows: DataFrame) -> tuple[DataFrame, int]:
    """row_number() over all matches would put them in one task. So each partition of a sort counts its own."""
    in_order = work.store(
        work.store(rows).frame.orderBy("pairs").withColumn("place", fn.monotonically_increasing_id())
    )
    placed = in_order.frame.withColumn("part", fn.shiftright("place", 33))
    earlier = fn.sum("count").over(Window.orderBy("part")) - fn.col("count")
    starts = (
        placed.groupBy("part").count().select("part", (earlier - fn.shiftleft("part", 33)).alias("start"))
    )
    match_id = (fn.col("start") + fn.col("place") + 1).alias("match_id")
    return placed.join(fn.broadcast(starts), "part").select(match_id, fn.inline("pairs")), in_order.rows
