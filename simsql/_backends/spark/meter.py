"""What Spark itself has recorded of the jobs of one piece of work."""

from collections import Counter
from typing import Any

from pyspark.sql import SparkSession

from simsql._support.database import unique_name


class Meter:
    """Spark keeps only the latest 1,000 jobs and stages, so `read` has to be called now and then."""

    def __init__(self, spark: SparkSession) -> None:
        self._context, self._tag = spark.sparkContext, unique_name("work")
        self._jobs: set[int] = set()
        self._stages: set[int] = set()
        self._rows_shipped = 0
        self._stages_by_tasks: Counter[int] = Counter()
        self._context.addJobTag(self._tag)

    def stats(self, partitions: int) -> dict[str, Any]:
        """A partition is visited by each stage that has a task of its number."""
        self.read()
        stages = self._stages_by_tasks
        return {
            "jobs": len(self._jobs),
            "rows_shipped": self._rows_shipped,
            "visits": [sum(n for tasks, n in stages.items() if tasks > part) for part in range(partitions)],
        }

    def read(self) -> None:
        context: Any = self._context._jsc.sc()
        context.listenerBus().waitUntilEmpty()
        tracker, store = self._context.statusTracker(), context.statusStore()
        for job in set(context.statusTracker().getJobIdsForTag(self._tag)) - self._jobs:
            self._jobs.add(job)
            info = tracker.getJobInfo(job)
            for stage in set(info.stageIds if info else ()) - self._stages:
                self._stages.add(stage)
                if tracker.getStageInfo(stage) and (
                    tasks := (data := store.lastStageAttempt(stage)).numCompleteTasks()
                ):
                    self._stages_by_tasks[tasks] += 1
                    self._rows_shipped += data.shuffleWriteRecords()

    def cancel(self) -> None:
        self._context.cancelJobsWithTag(self._tag)

    def close(self) -> None:
        self._context.removeJobTag(self._tag)
