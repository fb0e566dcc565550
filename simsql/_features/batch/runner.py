"""Running the patterns of a batch that are not yet done, each failing alone."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.batch import origins
from simsql._features.batch.manifest import Manifest
from simsql._support.errors import SimsqlError

if TYPE_CHECKING:
    from simsql._api.engines import Engine


@dataclass(frozen=True)
class Job:
    name: str
    read_question: Callable[[], Question]


def run(
    jobs: Sequence[Job],
    graph_state: object,
    open_graph: "Callable[[], tuple[Dataset, Engine]]",
    manifest: Manifest,
    report: Callable[[str], None],
) -> int:
    """Gives the number of patterns that failed. `graph_state` changes whenever the graph may; None if unknown."""
    due: dict[str, tuple[Question, str | None]] = {}
    failed = []

    @contextmanager
    def failing_alone(name: str) -> Iterator[None]:
        try:
            yield
        except SimsqlError as error:
            due.pop(name, None)
            failed.append(name)
            manifest.record_error(name, str(error))
            report(f"{name}: error: {error}")

    manifest.prepare()
    for job in jobs:
        with failing_alone(job.name):
            question = job.read_question()
            made_from = origins.made_from(question, graph_state)
            if manifest.is_current(job.name, made_from):
                report(f"{job.name}: already done")
            else:
                due[job.name] = question, made_from
    if not due:
        return len(failed)
    dataset, engine = open_graph()
    for name, (question, made_from) in list(due.items()):
        with failing_alone(name):
            due[name] = question.on(dataset), made_from
    if not due:
        return len(failed)
    with engine.matcher(dataset, [question for question, _ in due.values()]) as match:
        for name, (question, made_from) in list(due.items()):
            with failing_alone(name):
                started = time.perf_counter()
                result = match(question)
                result.write(manifest.result(name))
                figures = {
                    key: result.stats[key] for key in ("semantics", "rows", "matches") if key in result.stats
                }
                manifest.record_done(
                    name, made_from, figures | {"seconds": round(time.perf_counter() - started, 3)}
                )
                report(f"{name}: {len(result):,} rows")
                if question.note:
                    report(f"{name}: {question.note}")
    return len(failed)
