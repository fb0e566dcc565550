"""Why an answer is empty, in the user's own names."""

from collections.abc import Iterator
from dataclasses import replace

from sqlglot import exp

from simsql._answering.question import EMBEDDINGS, Question
from simsql._answering.solving import ByRules, Run, solving
from simsql._backends.duckdb.dataset import Dataset, evaluator_on
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.shrink import first_emptier
from simsql._backends.steps import StepEvaluator
from simsql._pattern import printer
from simsql._pattern.shape import Shape
from simsql._plan.general.answers import Form, Options, form_of
from simsql._plan.general.inputs import PatternTests
from simsql._plan.ir import Relation
from simsql._plan.plan import Duty
from simsql._rules import library
from simsql._support import sql
from simsql._support.errors import did_you_mean

_MOST_SWEEPS = 10
_MOST_LABELS_COMPARED = 20_000
_NEAR_MISSES = {"simulation": "partial", "dual": "partial_dual"}


def of_join(dataset: Dataset, question: Question) -> str:
    """A join does not find out what failed, so the same pattern is put to the graph as a relation."""
    shape = question.shape
    rules = library.built_in("dual") if question.is_under(*EMBEDDINGS) else question.rules
    bare = replace(shape, pieces=(), subpatterns=(), different_edges=(), returning=None)
    relaxed = Question(bare, rules, asked=bare)
    with solving(dataset, relaxed, counting=True, step_by_step=True, turn_by_turn=True) as run:
        if not run.solution.count():
            return of_run(run, relaxed)
    if shape.pieces:
        tests = " AND ".join(printer.expression_text(shape, piece.test) for piece in shape.pieces)
        under = "" if rules is question.rules else f" under {question.rules.name}"
        return f"the pattern's shape has a {rules.name} match, but none{under} meets {tests}."
    if shape.returning and (shape.returning.skip or shape.returning.limit):
        return f"the pattern has a {rules.name} match, but no row under {question.rules.name} within SKIP and LIMIT."
    return f"the pattern has a dual match, but none under {question.rules.name}. Try dual."


def of_run(run: Run, question: Question) -> str:
    found, runner = run.planned, run.runner
    if isinstance(run.solution, ByRules):
        evaluator = run.solution.evaluator
    else:
        assert found
        evaluator = evaluator_on(found.program(runner.queries), runner.scratch, runner.log)
    if not (found and found.has_duties):
        return why_empty(evaluator, question.options)

    def has_rows(nodes: Relation) -> bool:
        return bool(runner.scratch.rows(f"{runner.queries.select(nodes).text()} LIMIT 1"))

    shape = found.pattern.shape
    barren = [u for u, nodes in enumerate(found.lowered.nodes) if not has_rows(nodes)]
    return worded(evaluator, reasons_for(evaluator, shape, barren, found.plan.emptied_by, replay=True))


def why_empty(evaluator: StepEvaluator, options: Options, *, replay: bool = True) -> str:
    """With `replay`, the first sweeps are run again, to find the edge that took a last match."""
    rules, tests = evaluator.program.rules, evaluator.program.tests
    assert isinstance(tests, PatternTests)
    if not {"candidate", "matched"} <= rules.steps.keys():
        return f"the rules of {rules.name} leave no row."
    if form_of(rules) is Form.RANKS and not evaluator.is_empty("candidate"):
        return f"no candidate has a rank of {options.min_rank} or more."
    barren = _without_rows(evaluator, "candidate", tests.shape)
    return worded(evaluator, reasons_for(evaluator, tests.shape, barren, None, replay=replay))


def worded(evaluator: StepEvaluator, reasons: Iterator[str]) -> str:
    near_misses = _NEAR_MISSES.get(evaluator.program.rules.name)
    return next(reasons) + (
        f" For the nearest misses, ranked, use the semantics {near_misses}." if near_misses else ""
    )


def reasons_for(
    evaluator: StepEvaluator, shape: Shape, barren: list[int], emptier: Duty | None, *, replay: bool
) -> Iterator[str]:
    """The most basic reason comes first. The pattern nodes that are `barren` have no candidate."""
    for u in barren:
        node = shape.nodes[u]
        yield from missing_labels(evaluator, "node", node.labels)
        yield (
            f"no node meets the condition of {printer.node_text(node)}."
            if node.condition
            else "the graph is empty."
        )
    unmatched = [emptier.u] if emptier else _without_rows(evaluator, "matched", shape)
    if not unmatched:
        yield f"the pattern has a dual match, but none under {evaluator.program.rules.name}. Try dual."
    for edge in () if replay else shape.edges:
        yield from missing_labels(evaluator, "edge", edge.labels)
    if duty := emptier or (replay and _replayed(evaluator)):
        yield from missing_labels(evaluator, "edge", shape.edges[duty.e].labels)
        yield (
            f"{shape.nodes[duty.u].name} lost its last match: none of its remaining candidates has the edge "
            f"{printer.edge_text(shape, shape.edges[duty.e])} with a match of {shape.nodes[duty.w].name}."
        )
    yield f"{shape.nodes[unmatched[0]].name} lost its last match, as each candidate fell with those it relied on."


def _replayed(evaluator: StepEvaluator) -> Duty | None:
    assert isinstance(evaluator, Evaluator)
    step = evaluator.program.rules.steps["matched"]
    row = step.seed and first_emptier(evaluator, step, _MOST_SWEEPS)
    if not row or not all(row.values.get(name) for name in "euw"):
        return None
    e, u, w = (int(row.values[name] or 0) - 1 for name in "euw")
    return Duty(e, u, w, near=int(row.values.get("forward") == "false"))


def _without_rows(evaluator: StepEvaluator, step: str, shape: Shape) -> list[int]:
    present = {
        u - 1 for (u,) in evaluator.fetch(sql.query("SELECT DISTINCT u FROM $rows", rows=sql.table(step)))
    }
    return [u for u in range(len(shape.nodes)) if u not in present]


def missing_labels(evaluator: StepEvaluator, table: str, labels: tuple[str, ...]) -> Iterator[str]:
    """A reason if no row of `table` has any of `labels`."""
    if not labels:
        return
    found = sql.query(
        "SELECT label FROM $rows WHERE label IS NOT NULL GROUP BY label "
        "ORDER BY label IN ($wanted) DESC, levenshtein(lower(label), $first), label LIMIT $most",
        rows=sql.table(table),
        wanted=[exp.Literal.string(label) for label in labels],
        first=exp.Literal.string(labels[0].lower()),
        most=exp.Literal.number(_MOST_LABELS_COMPARED),
    )
    known = [label for (label,) in evaluator.fetch(found)]
    if not known:
        fix = "Give a node table with a label column" if table == "node" else "Name their label column"
        flag = "--nodes, --label" if table == "node" else "--edge-label"
        yield f"the {table}s have no labels, so none has the label {labels[0]!r}. {fix} ({flag})."
    elif known[0] not in labels:
        nearest = did_you_mean(labels[0], known) or f" The nearest one that occurs is {known[0]!r}."
        yield f"no {table} has the label {' or '.join(map(repr, labels))}.{nearest}"
