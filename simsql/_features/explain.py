"""A question's plan in words and SQL, with estimated rows or with the real ones."""

import time
from collections.abc import Iterator, Sequence

from simsql._answering.planning import Planned, planned
from simsql._answering.question import Question
from simsql._answering.solving import Run, solving
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.queries import Queries, bracketed, handover, indented, returning
from simsql._backends.text.planned import Listing, pairs
from simsql._pattern.printer import pattern_text
from simsql._plan import ir
from simsql._plan.ir import Relation, Step
from simsql._plan.returning import Returned
from simsql._support.terminal import harmless

_GENERAL = "These rules define candidates or links in their own way, so they run on the union of all tables."


def explain(dataset: Dataset, question: Question, *, analyze: bool) -> str:
    heading = f"{question.rules.name} for {pattern_text(question.shape)}"
    question = question.on(dataset)
    if analyze:
        started = time.perf_counter()
        with solving(dataset, question, step_by_step=True) as run:
            _, stats = run.solution.keep()
            total = f"The answer has {_rows(stats['rows'])}, after {_time(time.perf_counter() - started)}."
            parts = [*(_steps(run.planned, run) if run.planned else [_GENERAL]), *_rule_steps(run), total]
    else:
        with dataset.database.scratch(dataset.catalog.objects) as scratch:
            found = planned(question, dataset.catalog, Inspector(dataset.catalog, scratch), dataset.database)
            parts = list(_steps(found, None)) if found else [_GENERAL]
        parts.append(
            "A match measures each step as it goes, and may then take another order. analyze shows that."
        )
    return "\n".join(map(harmless, "\n\n".join([heading, *parts]).split("\n")))


def _steps(found: Planned, run: Run | None) -> Iterator[str]:
    ran = run.runner.finished if run else {}
    listing = Listing(found.costs.catalog, [*ran, *found.roots])
    for number, step in enumerate(listing.steps, 1):
        figures = f"about {_rows(max(step.estimate, 1))}"
        if step in ran:
            figures = (
                f"{_rows(ran[step].rows)} (estimated {step.estimate:,.0f}) in {_time(ran[step].seconds)}"
            )
        lines = [f"{number}. {listing.names[step]}: {step.purpose}", f"   {_tables([step.rows])}{figures}"]
        yield "\n".join([*lines, indented(indented(listing.queries.definition(step)))])
    last = _tables(found.roots).removesuffix("; ")
    yield f"The last part {last}.\n" * bool(last) + _rest(found, listing.queries)


def _rest(found: Planned, queries: Queries) -> str:
    """What becomes of the steps."""
    if isinstance(found.joined, Returned):
        return f"The answer is:\n{indented(indented(returning.returned(found.joined, queries)))}"
    if found.joined:
        joins = indented(indented(queries.select(found.joined.rows).text()))
        return f"The matches, about {found.joined.found.estimate:,.0f}, are:\n{joins}"
    if found.is_the_answer:
        return f"The answer is:\n{indented(indented(pairs(found.plan, found.matches, queries)))}"
    fixpoint = "" if found.has_duties and found.plan.is_settled else "the fixpoint `matched` and then "
    tables = "\n".join(
        f"{name} AS {bracketed(text)}" for name, text in handover.texts(found.remainder, queries).items()
    )
    return f"The rules of {found.question.rules.name} compute {fixpoint}the answer, from:\n{indented(indented(tables))}"


def _tables(relations: Sequence[Relation]) -> str:
    read = [each for rows in relations if not isinstance(rows, Step) for each in (rows, *ir.read_by(rows))]
    scans = [each for each in read if isinstance(each, ir.Scan)]
    scans += [scan for each in read if isinstance(each, ir.MaskedScan) for scan in each.scans]
    titles = dict.fromkeys(scan.table.title for scan in scans)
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
