"""`summarize`: making, extending, renewing and dropping the summaries of a graph."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql import inputs
from simsql._rules.model import Rules
from simsql._stored.places import places_of
from simsql._stored.store import Store, default_store
from simsql._stored.summary import coverage, freshness, payoff, quotient, registry
from simsql._stored.summary.coverage import Coverage
from simsql._stored.summary.experience import experience_of
from simsql._stored.summary.registry import SUMMARIES, Summary
from simsql._stored.transactions import situation_of, writing
from simsql._support.errors import SimsqlError

_REPORT = {
    "direction": "TEXT",
    "labels": "TEXT[]",
    "edge_labels": "TEXT[]",
    "graph_rows": "BIGINT",
    "nodes": "BIGINT",
    "blocks": "BIGINT",
    "block_edges": "BIGINT",
    "pays": "BOOLEAN",
    "seconds": "DOUBLE",
}


def summarize(dataset: Dataset, shapes: Sequence[Shape], rules: Rules) -> list[Summary]:
    """Serve `shapes`, what was matched before and what is stored; or if that is nothing, any pattern."""
    asked: Sequence[Shape | None] = shapes or [None]
    for shape in asked:
        if obstacle := coverage.obstacle(rules, shape):
            raise SimsqlError(f"cannot summarize for this: {obstacle}. Match it on the graph.")
    experience = experience_of(dataset.database)
    for shape in shapes:
        experience.note(coverage.needed_by(rules, shape))
    return extend(dataset, coverage.needed_by(rules, None))


def extend(dataset: Dataset, default: Coverage) -> list[Summary]:
    experience, key = experience_of(dataset.database), registry.graph_key(dataset.catalog)
    with dataset.database.scratch(dataset.catalog.objects):
        store = _home(dataset)
        with writing(store, "summarize") as facts:
            store.prepare(SUMMARIES)
            checksum = freshness.renewed_checksum(dataset, store, facts)
            stored = registry.summaries(store, key)
            needs = list(experience.asked.values()) if stored or experience.asked else [default]
            for summary in stored:
                if summary.checksum != checksum:
                    registry.remove(summary)
                    needs.append(summary.coverage)
            blank = Summary(store, 0, default, checksum, *freshness.row_counts(dataset), 0, 0, None, 0)
            for need in sorted(needs, key=lambda need: not need.backward):
                _serve(dataset, key, replace(blank, coverage=need))
            stored = registry.summaries(store, key)
    experience.asked.clear()
    experience.outdated.clear()
    return stored


def _serve(dataset: Dataset, key: str, wanted: Summary) -> None:
    """Widen the summaries of its direction to cover `wanted`. If that is too large, it gets its own."""
    stored, need = registry.summaries(wanted.store, key), wanted.coverage
    if any(each.coverage.covers(need) if each.is_complete else each.coverage == need for each in stored):
        return
    alike = [each for each in stored if each.is_complete and each.coverage.backward == need.backward]
    widened = reduce(or_, (each.coverage for each in alike), need)
    hopeless = [each.coverage for each in stored if not each.is_complete]
    for attempt in dict.fromkeys([widened, need]):
        if attempt != need and any(attempt.covers(other) for other in hopeless):
            continue
        started = time.perf_counter()
        made = quotient.compute(
            dataset, replace(wanted, coverage=attempt, number=registry.next_number(wanted.store))
        )
        if made.is_complete or attempt == need:
            registry.add(replace(made, seconds=round(time.perf_counter() - started, 3)), key)
        if made.is_complete:
            for each in alike:
                if attempt.covers(each.coverage):
                    registry.remove(each)
            return


def drop(dataset: Dataset) -> None:
    with dataset.database.scratch():
        store = _home(dataset)
        with writing(store, "drop summaries"):
            for summary in registry.summaries(store, registry.graph_key(dataset.catalog)):
                registry.remove(summary)


def can_extend(dataset: Dataset) -> bool:
    situation = situation_of(_home(dataset))
    return not (situation.read_only or situation.inside_transaction)


def _home(dataset: Dataset) -> Store:
    """The database of the edges if they are a table, else the current one."""
    [place] = places_of(dataset.database, [dataset.catalog.origins[0].source])
    return Store(dataset.database, place.catalog) if place else default_store(dataset.database)


def report(summaries: Sequence[Summary]) -> exp.Query:
    """A row for each. Its labels are NULL where it tells all labels apart."""
    rows = [
        (
            "both" if each.coverage.backward else "forward",
            *(
                None if each.coverage.every_label else sorted(labels)
                for labels in (each.coverage.labels, each.coverage.edge_labels)
            ),
            each.node_rows + each.edge_rows,
            each.members,
            each.blocks,
            each.block_edges,
            payoff.can_pay(each),
            each.seconds,
        )
        for each in summaries
    ]
    return inputs.values(_REPORT, rows)
