"""From a question and a catalog to an optimised plan, for whichever back end gives the statistics."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simsql._answering.minimize import reduced_for
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.queries import Queries, bracketed, indented
from simsql._backends.queries import handover as handed
from simsql._pattern import features
from simsql._pattern.shape import Reduced, Shape
from simsql._plan import handover, lower, passes
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Costs, Statistics
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._plan.handover import Remainder
from simsql._plan.ir import Relation
from simsql._plan.plan import Plan
from simsql._rules.model import Rules
from simsql._support import sql
from simsql._support.database import Database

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

    @cached_property
    def remainder(self) -> Remainder:
        return handover.remainder(self.question.rules, self.plan, self.costs, has_duties=self.has_duties)

    @cached_property
    def matches(self) -> list[Relation]:
        return handover.matches(self.plan, self.costs)

    @property
    def roots(self) -> list[Relation]:
        """What is read once the passes are done."""
        return self.matches if self.is_the_answer else self.remainder.roots

    def rest(self, queries: Queries) -> str:
        """What becomes of `roots`, in words."""
        if self.is_the_answer:
            parts = (
                f"{name} from {queries.select(nodes).source or 'nothing'}"
                for name, nodes in zip(self.plan.names, self.matches, strict=True)
            )
            return f"The answer is {', '.join(parts)}, unless one of them is empty."
        fixpoint = "" if self.has_duties and self.plan.is_settled else "the fixpoint `matched` and then "
        texts = handed.texts(self.remainder, queries)
        inputs = indented(indented("\n".join(f"{name} AS {bracketed(text)}" for name, text in texts.items())))
        return f"The rules of {self.question.rules.name} compute {fixpoint}the answer, from:\n{inputs}"

    def program(self, queries: Queries) -> Program:
        """The rules that are still to run, on what the plan leaves."""
        lower_bounds = self.question.options.lower_bounds
        tables = handed.inputs(self.remainder, queries)
        return Program.build(
            self.remainder.rules, self.pattern, self.catalog, lower_bounds=lower_bounds, handed=tables
        )


def planned(
    question: Question,
    catalog: Catalog,
    statistics: Statistics,
    database: Database | None = None,
    *,
    links_from: Catalog | None = None,
) -> Planned | None:
    """None for rules that run in the general form only. `question` is fitted to the graph already."""
    rules = question.rules
    special = lower.specialisation(rules)
    if special is None:
        return None
    pattern = reduced_for(rules, question.shape, database)
    features.require(pattern.shape, "a plan", instead="Write the question without it.")
    duties = lower.duties(special, pattern.shape, lambda name: _fact(rules, pattern, name, database))
    costs = Costs(links_from or catalog.dense or catalog, statistics)
    lowered = lower.lower(costs.catalog, pattern.shape, duties or ())
    plan = passes.optimised(lowered, costs)
    is_the_answer = (
        duties is not None and special.answers_with_matches and plan.is_settled and not rules.minimizes
    )
    return Planned(question, catalog, pattern, lowered, plan, costs, duties is not None, is_the_answer)


def _fact(rules: Rules, pattern: Reduced, name: str, database: Database | None) -> list[dict[str, Any]]:
    """The rows of a step that depends on the pattern alone."""
    is_by_topology = rules.built_in and rules.upstream(name) - rules.steps.keys() == {"pattern_edge"}
    key = (rules.steps[name], *map(rules.steps.get, sorted(rules.upstream(name))), _topology(pattern.shape))
    if is_by_topology and key in _facts:
        return _facts[key]
    program = Program(rules, inputs.pattern_inputs(pattern), inputs.PatternTests(pattern.shape, ""))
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
