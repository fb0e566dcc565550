"""A question's plan in words and SQL, with estimated rows or with the real ones."""

import time
from collections.abc import Iterator, Mapping

from simsql._answering.planning import QueryPlan, planned
from simsql._answering.question import Question
from simsql._answering.solving import Run, solving
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.duckdb.runner import Finished
from simsql._backends.queries import Queries, bracketed, indented
from simsql._backends.text.listing import Listing
from simsql._pattern.printer import pattern_text
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.ir import Relation, Step
from simsql._plan.outputs import Output
from simsql._plan.rule_answer import RuleAnswer
from simsql._support.terminal import harmless

_AS_WRITTEN = (
    "These rules define candidates or links in their own way, so they run on the union of all tables."
)


def explain(dataset: Dataset, question: Question, *, analyze: bool) -> str:
    heading = f"{question.rules.name} for {pattern_text(question.shape)}"
    question, catalog = question.on(dataset), dataset.catalog
    if analyze:
        started = time.perf_counter()
        with solving(dataset, question, step_by_step=True) as run:
            _, stats = run.solution.keep()
            total = f"The answer has {_rows(stats['rows'])}, after {_time(time.perf_counter() - started)}."
            parts = [*_steps(run.plan, catalog, run.runner.finished), *_rule_steps(run), total]
    else:
        with dataset.database.scratch(catalog.objects) as scratch:
            plan = planned(question, catalog, Inspector(catalog, scratch), Output.PRESENTED, dataset.database)
            parts = list(_steps(plan, catalog, {}))
        parts.append(
            "A match measures each step as it goes, and may then take another order. analyze shows that."
        )
    return "\n".join(map(harmless, "\n\n".join([heading, *parts]).split("\n")))


def _steps(plan: QueryPlan, catalog: Catalog, ran: Mapping[Step, Finished]) -> Iterator[str]:
    listing = Listing(catalog.dense or catalog, [*ran, plan.rows])
    for number, step in enumerate(listing.steps, 1):
        figures = f"about {_rows(max(step.estimate, 1))}"
        if step in ran:
            figures = (
                f"{_rows(ran[step].rows)} (estimated {step.estimate:,.0f}) in {_time(ran[step].seconds)}"
            )
        lines = [f"{number}. {listing.names[step]}: {step.purpose}", f"   {_tables(step.rows)}{figures}"]
        is_rules = isinstance(step.rows, RuleAnswer)
        text = _last(step.rows, listing.queries) if is_rules else listing.queries.definition(step)
        yield "\n".join([*lines, indented(indented(text))])
    tables = _tables(plan.rows).removesuffix("; ")
    matches = f"The join has about {plan.embeddings:,.0f} matches.\n" * bool(plan.embeddings)
    yield f"The last part {tables}.\n" * bool(tables) + matches + _last(plan.rows, listing.queries)


def _last(rows: Relation, queries: Queries) -> str:
    """What becomes of the steps."""
    if not isinstance(rows, RuleAnswer):
        return f"The answer is:\n{indented(indented(queries.text(rows)))}"
    if not rows.given:
        return _AS_WRITTEN
    fixpoint = "" if rows.is_settled else "the fixpoint `matched` and then "
    given = {name: each for name, each in rows.given.items() if not isinstance(each, ir.Nothing)}
    tables = "\n".join(f"{name} AS {bracketed(queries.text(each))}" for name, each in given.items())
    return f"The rules of {rows.answer.rules.name} compute {fixpoint}the answer, from:\n{indented(indented(tables))}"


def _tables(rows: Relation) -> str:
    titles = dict.fromkeys(scan.table.title for scan in ir.scans_in(ir.reads_of(rows)))
    return f"reads {', '.join(titles)}; " if titles else ""


def _rule_steps(run: Run) -> Iterator[str]:
    log = run.solution.log
    lines = [
        f"   {name}: {_rows(log.rows[name]) + ' in ' if name in log.rows else ''}{_time(seconds)}"
        for name, seconds in log.seconds.items()
    ]
    if lines:
        yield "\n".join(["That took:", *lines])


def _rows(count: float) -> str:
    return "1 row" if round(count) == 1 else f"{count:,.0f} rows"


def _time(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms"
