"""From a question and a catalog to an optimised plan, for whichever back end gives the statistics."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from simsql._answering.minimize import reduced_for
from simsql._answering.question import EMBEDDINGS, Question
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.queries import Queries
from simsql._backends.queries import handover as handed
from simsql._pattern import features
from simsql._pattern.features import Feature
from simsql._pattern.shape import Edge, Node, Reduced, Shape
from simsql._plan import bindings, handover, inner, lower, narrowing, passes, returning
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Costs, Statistics
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._plan.handover import Remainder
from simsql._plan.ir import ID, Relation
from simsql._plan.joins import Joiner
from simsql._plan.operators import Given
from simsql._plan.plan import Duty, Plan, Use
from simsql._plan.returning import Maps, Returned
from simsql._plan.scans import id_space
from simsql._rules.model import Rules
from simsql._support import sql
from simsql._support.database import Database

# Of nodes and edges together. DuckDB limits how deeply a statement nests.
MOST_JOINED = 120
_PLANNED = (
    *(Feature.NODE_SCOPE, Feature.EDGE_SCOPE, Feature.TURN_SCOPE, Feature.WHOLE_SCOPE, Feature.SUBPATTERNS),
    *(Feature.GROUPS, Feature.ZERO_HOPS, Feature.DIFFERENT_EDGES, Feature.RETURN),
)
_MOST_KEPT = 1_000
_facts: dict[object, list[dict[str, Any]]] = {}


@dataclass(frozen=True)
class Planned:
    question: Question
    catalog: Catalog
    pattern: Reduced
    lowered: Plan
    plan: Plan
    """`lowered`, after the passes."""
    costs: Costs
    has_duties: bool
    is_the_answer: bool
    """Whether the plan's nodes are the answer, given that none is empty."""
    is_injective: bool

    @cached_property
    def remainder(self) -> Remainder:
        return handover.remainder(self.question.rules, self.plan, self.costs, has_duties=self.has_duties)

    @cached_property
    def matches(self) -> list[Relation]:
        return handover.matches(self.plan, self.costs)

    @cached_property
    def joined(self) -> Maps | Returned | None:
        """The answer, if it is a join of what the passes leave."""
        shape, limit = self.pattern.shape, self.question.options.limit
        joiner = Joiner(shape, self.plan, self.costs)
        if self.plan.use is not Use.MATCHES:
            joining = returning.of_embeddings if shape.returning else returning.maps
            return joining(joiner, injective=self.is_injective, limit=limit)
        if shape.returning and self.is_the_answer:
            needed = [self.matches[u] for u in handover.may_fail_alone(self.plan)]
            return returning.of_matches(joiner, self.matches, needed)
        return None

    def returned_from(self, answer: str) -> Returned:
        """The rows of RETURN, given the table that holds the rules' answer."""
        layout = {ID: id_space(self.catalog)}
        matches = [
            Given(f"(SELECT v AS id FROM {answer} WHERE u = {u + 1})", layout)
            for u in range(len(self.plan.nodes))
        ]
        return returning.of_matches(Joiner(self.pattern.shape, self.plan, self.costs), matches, [])

    @property
    def roots(self) -> list[Relation]:
        """What is read once the passes are done."""
        if self.joined:
            return [self.joined.rows]
        return self.matches if self.is_the_answer else self.remainder.roots

    def known_steps(self) -> dict[str, str]:
        """Queries for steps of the rules that planning has evaluated, which cost less than the steps do."""
        edges, known = self.pattern.shape.edges, {}
        if self.has_duties and self.question.rules.built_in and not any(edge.is_walk for edge in edges):
            walk_duty = self.question.rules.steps["walk_duty"].columns
            known["walk_duty"] = f"SELECT {', '.join(f'NULL AS {name}' for name in walk_duty)} WHERE false"
            rows = _fact(self.question.rules, _bare(self.pattern), "link_duty", None) if edges else []
            if listed := ", ".join(f"({', '.join(map(str, row.values()))})" for row in rows):
                known["link_duty"] = f"FROM (VALUES {listed}) AS duty({', '.join(rows[0])})"
        return known

    def program(self, queries: Queries) -> Program:
        """The rules that are still to run, on what the plan leaves."""
        lower_bounds = self.question.options.lower_bounds
        tables = handed.inputs(self.remainder, queries)
        program = Program.build(
            self.remainder.rules, _bare(self.pattern), self.catalog, lower_bounds=lower_bounds, handed=tables
        )
        return replace(program, swept=("matched",) * self.has_duties)


def planned(
    question: Question,
    catalog: Catalog,
    statistics: Statistics,
    database: Database | None = None,
    *,
    links_from: Catalog | None = None,
    counting: bool = False,
) -> Planned | None:
    """None for rules that run in the general form only. `question` is fitted to the graph already."""
    rules = question.rules
    special = lower.specialisation(rules)
    if special is None:
        return None
    pattern = reduced_for(rules, question.shape, database)
    shape, use = pattern.shape, _use(question, counting)
    features.require(shape, f"the rule file {rules.name}", _features(rules), "Use a built-in semantics.")

    def facts(name: str) -> list[dict[str, Any]]:
        return _fact(rules, _bare(pattern), name, database)

    duties = (
        _built_in_duties(rules, shape)
        if rules.built_in
        else lower.duties(special, _bare(pattern).shape, facts)
    )
    costs = Costs(links_from or catalog.dense or catalog, statistics)
    lowered = inner.with_hops(lower.lower(costs.catalog, shape, duties or (), use), shape, costs)
    plan = inner.with_stored_hops(passes.optimised(lowered, costs), shape, costs)
    if use is Use.MATCHES:
        plan = bindings.with_turns(narrowing.narrowed(plan, shape, costs), shape, costs)
    is_the_answer = (
        duties is not None and special.answers_with_matches and plan.is_settled and not rules.minimizes
    )
    is_injective = use is not Use.MATCHES and facts("embedding_kind")[0]["injective"]
    return Planned(
        question, catalog, pattern, lowered, plan, costs, duties is not None, is_the_answer, is_injective
    )


def _built_in_duties(rules: Rules, shape: Shape) -> tuple[Duty, ...] | None:
    """In these files the duties of an edge depend on nothing else, so each kind of edge is evaluated once."""
    if (ends := _ends_with_duties(rules)) is None:
        return None
    return tuple(
        Duty(e, *((edge.target, edge.source) if near else (edge.source, edge.target)), near=near)
        for e, edge in enumerate(shape.edges)
        for near in ends[edge.directed]
    )


@cache
def _ends_with_duties(rules: Rules) -> dict[bool, list[int]] | None:
    """By whether the edge is directed."""
    probe = Reduced.unchanged(Shape((Node("u"), Node("w")), (Edge(0, 1, directed=False), Edge(0, 1))))
    special = lower.specialisation(rules)
    duties = special and lower.duties(special, probe.shape, lambda name: _fact(rules, probe, name, None))
    return {bool(e): [duty.near for duty in duties if duty.e == e] for e in (0, 1)} if duties else None


def _use(question: Question, counting: bool) -> Use:
    shape, options = question.shape, question.options
    # The rules pair the ends of a hop range only after their fixpoint, and take a pattern of any size.
    suits_the_rules = (
        any(edge.is_walk for edge in shape.edges) or len(shape.edges) + len(shape.nodes) > MOST_JOINED
    )
    if not question.is_under(*EMBEDDINGS) or (suits_the_rules and not features.features(shape)):
        return Use.MATCHES
    return returning.use_of(shape, counting=counting and not options.merge, limit=options.limit)


def _features(rules: Rules) -> tuple[Feature, ...]:
    """A user's rules get narrower candidates and links, which is of no use if they test rows themselves."""
    if rules.built_in:
        return _PLANNED
    own = (clause for step in rules.steps.values() for clause in step.clauses if not clause.place.built_in)
    is_blind = not any(clause.has_tests for clause in own)
    return (Feature.NODE_SCOPE, Feature.EDGE_SCOPE, Feature.SUBPATTERNS) * is_blind


def _bare(pattern: Reduced) -> Reduced:
    """The nodes and edges alone, for rules that run after the plan has seen to the rest."""
    edges = tuple(replace(edge, group=None) for edge in pattern.shape.edges)
    return replace(pattern, shape=Shape(pattern.shape.nodes, edges))


def _fact(rules: Rules, pattern: Reduced, name: str, database: Database | None) -> list[dict[str, Any]]:
    """The rows of a step that depends on the pattern alone."""
    is_by_topology = rules.built_in and rules.upstream(name) - rules.steps.keys() <= {"pattern_edge"}
    key = (
        rules.steps[name],
        *map(rules.steps.get, sorted(rules.upstream(name))),
        _topology(pattern.shape) if rules.upstream(name) else (),
    )
    if is_by_topology and key in _facts:
        return _facts[key]
    program = Program(
        rules, inputs.pattern_inputs(pattern, is_planned=True), inputs.PatternTests(pattern.shape, "")
    )
    with evaluating(database or Database.given(None), program, {}) as evaluator:
        found = evaluator.fetch(sql.select_all(sql.table(name)))
    rows = [dict(zip(rules.steps[name].columns, row, strict=True)) for row in found]
    if is_by_topology:
        if len(_facts) >= _MOST_KEPT:
            _facts.clear()
        _facts[key] = rows
    return rows


def _topology(shape: Shape) -> tuple[object, ...]:
    return tuple((e.source, e.target, e.directed, e.min_hops, e.max_hops, e.is_walk) for e in shape.edges)
