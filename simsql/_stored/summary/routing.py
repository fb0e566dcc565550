"""Whether a match goes to the graph, or through a summary and back to the graph's own nodes."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb import collect
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.answers import Answer, Options
from simsql._plan.rule_sql.program import Program
from simsql._rules import standard
from simsql._rules.model import ANSWER, Rules
from simsql._stored.store import NewerFormatError, stores
from simsql._stored.summary import building, coverage, freshness, payoff, registry
from simsql._stored.summary.coverage import Coverage
from simsql._stored.summary.experience import experience_of
from simsql._stored.summary.registry import Summary
from simsql._stored.transactions import situation_of, transaction
from simsql._support import sql
from simsql._support.errors import warn

Route = dict[str, str]
"""For `stats`: the `route` taken and, if a summary was passed over, the `route_reason`."""

_UNCOVERED = "no summary covers this pattern yet; summarize extends them"
_OUTDATED = "the graph has changed since it was summarized; summarize renews that"


@contextmanager
def through_summary(
    dataset: Dataset, rules: Rules, shape: Shape, program_for: Callable[[Dataset], Program]
) -> Iterator[tuple[Evaluator | None, Route]]:
    """An evaluator that gets the answer through a summary; or None, if it is to come from the graph."""
    experience = experience_of(dataset.database)
    obstacle = coverage.obstacle(rules, shape)
    need = None if obstacle else coverage.needed_by(rules, shape)
    with dataset.database.scratch(dataset.catalog.objects):
        for is_last_try in (not experience.auto_extend, True):
            summary, reason = _choose(dataset, shape, need, obstacle)
            if summary:
                with transaction(situation_of(summary.store)) as facts:
                    counts = summary.node_rows, summary.edge_rows
                    current = (
                        freshness.checksum(dataset, summary.store, facts, counts=counts) == summary.checksum
                    )
                    if current and _is_stored(dataset, summary):
                        with _through(summary, dataset, rules, program_for(dataset), shape) as found:
                            yield found
                        return
                experience.outdated.add(summary.checksum)
                reason = _OUTDATED
            if need:
                experience.note(need)
            if (
                is_last_try
                or not need
                or reason not in (_UNCOVERED, _OUTDATED)
                or not building.can_extend(dataset)
            ):
                break
            building.extend(dataset, need)
        yield None, {"route": "graph", **({"route_reason": reason} if reason else {})}


def _choose(
    dataset: Dataset, shape: Shape, need: Coverage | None, obstacle: str | None
) -> tuple[Summary | None, str | None]:
    """The summary to try; or else why there is none, unless the graph has none at all."""
    key = registry.graph_key(dataset.catalog)
    try:
        known = [summary for store in stores(dataset.database) for summary in registry.summaries(store, key)]
    except NewerFormatError as error:
        warn(f"{error} This match does without them.")
        return None, str(error)
    if not known or need is None:
        return None, obstacle if known else None
    outdated = experience_of(dataset.database).outdated
    current = [summary for summary in known if summary.checksum not in outdated]
    covering = [summary for summary in current if summary.coverage.covers(need)]
    if paying := [summary for summary in covering if payoff.can_pay(summary) and payoff.pays(summary, shape)]:
        return min(paying, key=lambda summary: summary.size), None
    if any(summary.is_complete for summary in covering):
        return None, "the summary merges too few of this pattern's candidates to pay"
    if any(need.covers(summary.coverage) for summary in current if not summary.is_complete):
        return None, "the graph is too irregular for a summary to pay"
    return None, _UNCOVERED if current else _OUTDATED


def _is_stored(dataset: Dataset, summary: Summary) -> bool:
    """Whether `summary`, which was read before this transaction, is still there in it."""
    return summary in registry.summaries(summary.store, registry.graph_key(dataset.catalog))


def _through(
    summary: Summary, dataset: Dataset, rules: Rules, program: Program, shape: Shape
) -> AbstractContextManager[tuple[Evaluator, Route]]:
    on_blocks = replace(
        program, inputs={**program.inputs, **inputs.graph_inputs(summary.quotient(), [shape])}
    )
    if standard.semantics_of(rules) in coverage.FILTERED:
        return _filtered(summary, dataset, program, on_blocks)
    return _expanded(summary, dataset, on_blocks)


@contextmanager
def _expanded(summary: Summary, dataset: Dataset, on_blocks: Program) -> Iterator[tuple[Evaluator, Route]]:
    with dataset.evaluating(on_blocks) as evaluator:
        rows = collect.finished_rows(evaluator, Answer(on_blocks.rules, Options()))
        with evaluator.assuming({ANSWER: _members(evaluator, summary, rows)}) as inner:
            yield inner, {"route": "summary"}


@contextmanager
def _filtered(
    summary: Summary, dataset: Dataset, program: Program, on_blocks: Program
) -> Iterator[tuple[Evaluator, Route]]:
    """The dual answer comes from the summary, and the rules go on from there on the graph."""
    with dataset.evaluating(program) as evaluator:
        evaluator.enforce_refusals(static=True)
        with dataset.evaluating(on_blocks) as coarse:
            pairs = _members(coarse, summary, coarse.resolve(sql.query("SELECT u, v FROM total")))
            evaluator.stored["candidate"] = evaluator.stored["matched"] = evaluator.scratch.store(
                "matched", pairs
            )
        yield evaluator, {"route": "filter"}


def _members(evaluator: Evaluator, summary: Summary, rows: exp.Query) -> exp.Query:
    """`rows`, with each block `v` replaced by its nodes."""
    with evaluator.working_on(ANSWER):
        blocks = evaluator.scratch.store("blocks", rows)
    return sql.query(
        "SELECT found.* REPLACE (member.node AS v) "
        "FROM $members AS member JOIN $blocks AS found ON found.v = member.block",
        members=summary.table("members"),
        blocks=sql.table(blocks.name),
    )
