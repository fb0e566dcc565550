"""From a question and a catalog to its plan. Every route gets its plan here, whichever back end runs it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from simsql._answering.minimize import reduced_for
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset, evaluating
from simsql._pattern import features
from simsql._pattern.features import Feature
from simsql._pattern.shape import Edge, Node, Reduced, Shape
from simsql._plan import (
    faster_forms,
    inner,
    ir,
    lower,
    narrowing,
    outputs,
    returning,
    rule_answer,
    strategies,
    turns,
)
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Costs, Executor
from simsql._plan.faster_forms import FasterForms
from simsql._plan.ir import Relation
from simsql._plan.joins import Joiner
from simsql._plan.outputs import Output
from simsql._plan.plan import Duty, Plan, Use
from simsql._plan.rule_answer import RuleAnswer
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.program import Program
from simsql._rules import standard
from simsql._rules.model import Rules
from simsql._support import sql, tuning
from simsql._support.database import Database

_NARROWING = (Feature.NODE_SCOPE, Feature.EDGE_SCOPE, Feature.SUBPATTERNS)
_PLANNED = (
    *(*_NARROWING, Feature.TURN_SCOPE, Feature.WHOLE_SCOPE),
    *(Feature.GROUPS, Feature.ZERO_HOPS, Feature.DIFFERENT_EDGES, Feature.RETURN),
)
_ends_with_duties: dict[str, dict[bool, list[int]]] = {}


@dataclass(frozen=True)
class QueryPlan:
    rows: Relation
    """In the layout that was asked for. A `RuleAnswer` is still to be given that layout, as it may come in batches."""
    is_join: bool = False
    embeddings: float = 0
    """How many the join of a question without RETURN is likely to have."""

    @property
    def rule_answer(self) -> RuleAnswer | None:
        """The part that runs as the rule file writes it, if any does."""
        parts = (self.rows, *(step.rows for step in ir.steps_of([self.rows])))
        return next((rows for rows in parts if isinstance(rows, RuleAnswer)), None)


def planned(
    question: Question,
    catalog: Catalog,
    executor: Executor,
    output: Output,
    database: Database | None = None,
    *,
    links_from: Catalog | None = None,
    as_written: bool = False,
) -> QueryPlan:
    """`question` is fitted to the graph already. With `as_written`, no step of its rules takes a faster form.

    `links_from` may hold fewer edges than `catalog`, but all that join candidates of this pattern.
    """
    rules, options = question.rules, question.options
    forms = FasterForms() if as_written else question.forms
    written = _as_written(question, catalog, database)
    shape = written.pattern.shape
    if not (forms.scans or shape.returning):
        return QueryPlan(written)
    if forms.scans:
        features.require(shape, f"the rule file {rules.name}", _features(rules), "Use a built-in semantics.")
    duties = _duties(rules, forms, written.pattern, database)
    is_join = forms.joins and bool(
        features.features(shape) or len(shape.edges) + len(shape.nodes) <= tuning.MAX_JOINED_ELEMENTS
    )
    counting = output is Output.COUNTED and not options.merge
    use = returning.use_of(shape, counting=counting, limit=options.limit) if is_join else Use.MATCHES
    costs = Costs(links_from or catalog.dense or catalog, executor)
    joiner = _reduced(lower.lower(costs.catalog, shape, duties or (), use), shape, costs)
    plan = joiner.plan
    if is_join:
        return _joined(joiner, question, output)
    if duties is not None and plan.is_settled and forms.answers_with_matches:
        if not shape.returning:
            return QueryPlan(outputs.of_relation(plan, costs, output))
        matches = outputs.matches(plan, costs)
        if_total = partial(outputs.if_total, plan=plan, found=matches, costs=costs)
        return QueryPlan(returning.of_matches(joiner, matches, output, if_total))
    if forms.scans:
        written = rule_answer.on_plan(written, plan, costs, forms, has_duties=duties is not None)
    return QueryPlan(rule_answer.returned(written, joiner, output) if shape.returning else written)


def written_program(question: Question, dataset: Dataset) -> Program:
    """The rules as they are written, for whoever reads their steps by name."""
    return _as_written(question.on(dataset), dataset.catalog, dataset.database).program()


def _as_written(question: Question, catalog: Catalog, database: Database | None) -> RuleAnswer:
    return RuleAnswer(question.answer, reduced_for(question.rules, question.shape, database), catalog)


def _reduced(plan: Plan, shape: Shape, costs: Costs) -> Joiner:
    plan = strategies.reduced(inner.with_hops(plan, shape, costs), costs)
    joiner = inner.joiner_of(shape, inner.with_stored_hops(plan, shape, costs), costs)
    if plan.use is Use.MATCHES:
        joiner = joiner.on(narrowing.narrowed(joiner))
        joiner = joiner.on(turns.with_turns(joiner))
    return joiner


def _joined(joiner: Joiner, question: Question, output: Output) -> QueryPlan:
    plan, options, injective = joiner.plan, question.options, question.forms.is_injective
    if joiner.shape.returning:
        rows = returning.of_embeddings(joiner, output, injective=injective, limit=options.limit)
        return QueryPlan(rows, is_join=True)
    found = joiner.embeddings([], injective=injective, each_map=True, may_count=plan.use is Use.COUNT)
    rows = outputs.of_embeddings(found, joiner.columns, plan.names, options, output)
    return QueryPlan(rows, is_join=True, embeddings=found.estimate)


def _features(rules: Rules) -> tuple[Feature, ...]:
    """A user's rules get narrower candidates and links, which is of no use if they test rows themselves."""
    if rules.built_in or standard.semantics_of(rules):
        return _PLANNED
    own = (clause for step in rules.steps.values() for clause in step.clauses if not clause.place.built_in)
    return () if any(clause.has_tests for clause in own) else _NARROWING


def _duties(
    rules: Rules, forms: FasterForms, pattern: Reduced, database: Database | None
) -> tuple[Duty, ...] | None:
    """Those of `matched`, or None if a plan cannot hold them."""

    def evaluated(pattern: Reduced, database: Database | None) -> tuple[Duty, ...] | None:
        return faster_forms.duties(forms, pattern.shape, partial(_facts, rules, pattern, database))

    if forms.standard_duties is None:
        return evaluated(replace(pattern, shape=rule_answer.bare(pattern.shape)), database)
    # These depend only on whether an edge is directed, so they are evaluated once, for one edge of each kind.
    if (ends := _ends_with_duties.get(forms.standard_duties)) is None:
        edges = Edge(0, 1, directed=False), Edge(0, 1)
        found = evaluated(Reduced.unchanged(Shape((Node("u"), Node("w")), edges)), None) or ()
        ends = {edge.directed: [duty.near for duty in found if duty.e == e] for e, edge in enumerate(edges)}
        _ends_with_duties[forms.standard_duties] = ends
    return tuple(
        Duty.of(e, edge, near) for e, edge in enumerate(pattern.shape.edges) for near in ends[edge.directed]
    )


def _facts(rules: Rules, pattern: Reduced, database: Database | None, name: str) -> list[dict[str, Any]]:
    """The rows of a step that depends on the pattern alone."""
    program = Program(
        rules, inputs.pattern_inputs(pattern, is_planned=True), inputs.PatternTests(pattern.shape, "")
    )
    with evaluating(database or Database.given(None), program, {}) as evaluator:
        found = evaluator.fetch(sql.select_all(sql.table(name)))
    return [dict(zip(rules.steps[name].columns, row, strict=True)) for row in found]
