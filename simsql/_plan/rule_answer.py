"""The part of a plan that runs as a rule file writes it, on top of the steps that have a faster form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import starmap

from sqlglot import exp

from simsql._pattern.shape import Reduced, Shape
from simsql._plan import ir, outputs, returning, semi_joins
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Costs
from simsql._plan.faster_forms import FasterForms
from simsql._plan.ir import DST, ID, SRC, Columns, Relation, Step
from simsql._plan.join_order import Factor
from simsql._plan.joins import Joiner
from simsql._plan.operators import Project, Where, value
from simsql._plan.outputs import Output
from simsql._plan.plan import Plan, Use
from simsql._plan.rule_sql.answers import Answer, Form
from simsql._plan.rule_sql.program import Program
from simsql._plan.scans import id_space
from simsql._rules import library
from simsql._rules.model import ANSWER
from simsql._support import sql


@dataclass(frozen=True, eq=False)
class RuleAnswer(Relation):
    """The step `answer` of a rule file. Its SQL, and that of the steps below it, is opaque to the plan."""

    answer: Answer
    pattern: Reduced
    catalog: Catalog
    given: Mapping[str, Relation] = field(default_factory=dict)
    """The inputs of rules/physical/planned.sql. Without them, the rules read the union of the graph's tables."""
    is_swept: bool = False
    """Whether the duties of `matched` have been swept for as long as that paid."""
    is_settled: bool = False
    """Whether all of them are met, so that the candidates are the matches."""
    known_steps: Mapping[str, str] = field(default_factory=dict)
    """Queries for steps that depend on the pattern alone, which cost less than the steps do."""

    @property
    def columns(self) -> Columns:
        names = self.answer.rules.steps[ANSWER].columns
        return {name: id_space(self.catalog) if name == "v" else None for name in names}

    @property
    def inputs(self) -> tuple[Relation, ...]:
        return tuple(self.given.values())

    def program(self, text_of: Callable[[Relation], str] | None = None) -> Program:
        """`text_of` gives the SQL of each relation that is `given`."""
        rules, shape, given = self.answer.rules, replace(self.pattern.shape, returning=None), None
        if text_of and self.given:
            files = ("physical/planned", *["physical/settled"] * self.is_settled)
            rules = library.with_replacements(rules, files, tuple(self.given))
            given = {name: sql.verbatim(text_of(rows)) for name, rows in self.given.items()}
            shape = bare(shape)
        pattern, lower_bounds = replace(self.pattern, shape=shape), self.answer.options.lower_bounds
        program = Program.build(rules, pattern, self.catalog, lower_bounds=lower_bounds, handed=given)
        return replace(program, swept=("matched",) * self.is_swept)


def bare(shape: Shape) -> Shape:
    """The nodes and edges alone, for rules that run after a plan has seen to the rest."""
    return Shape(shape.nodes, tuple(replace(edge, group=None) for edge in shape.edges))


def on_plan(
    rows: RuleAnswer, plan: Plan, costs: Costs, forms: FasterForms, *, has_duties: bool
) -> RuleAnswer:
    """`rows`, from what `plan` has left. `has_duties` is whether its duties are those of `matched`."""
    for u, nodes in enumerate(plan.nodes):
        if not (plan.is_implied(u) or semi_joins.is_at_hand(nodes)):
            plan = semi_joins.keep_nodes(plan, u, costs)
    is_settled = has_duties and plan.is_settled
    candidates = outputs.numbered_nodes(outputs.matches(plan, costs) if is_settled else plan.nodes)

    def numbered_edges(edges: Mapping[int, Relation]) -> Relation:
        parts = (
            Project(each, {"e": e + 1, "x": SRC, "y": DST}, frozenset(ir.ENDS)) for e, each in edges.items()
        )
        return ir.union(parts, Project(candidates, {"e": "u", "x": "v", "y": "v"}))

    hops = {e: link.rows for e, link in enumerate(plan.links) if link.hops}
    arcs = {e: semi_joins.edges_between(plan, e, costs) for e in range(len(plan.links)) if e not in hops}
    given = {
        "planned_candidate": candidates,
        "planned_arc": numbered_edges(arcs),
        "planned_hop": numbered_edges(hops),
    }
    is_plain = (
        has_duties and forms.standard_duties and not any(edge.is_walk for edge in rows.pattern.shape.edges)
    )
    known = _duty_steps(rows, plan) if is_plain else {}
    return replace(rows, given=given, is_swept=has_duties, is_settled=is_settled, known_steps=known)


def returned(rules: RuleAnswer, joiner: Joiner, output: Output) -> Relation:
    """The rows of RETURN, over the answer of `rules`."""
    plan, space = joiner.plan, id_space(rules.catalog)
    size = joiner.costs.population(space)
    answer = Step(ANSWER, rules, size, purpose="the answer of the rules")

    def matches(u: int, name: str) -> Relation:
        rows = Project(Where(answer, value("u").eq(u + 1)), {ID: "v"})
        return Step(name, rows, size, distinct=True, purpose=f"matches of {name}")

    def node(u: int) -> exp.Expr:
        pair = sql.call("list_extract", value("pairs"), exp.convert(u + 1))
        return sql.call("struct_extract", pair, exp.convert("v"))

    if rules.answer.form is not Form.MATCHES:
        return returning.of_matches(
            joiner, list(starmap(matches, enumerate(plan.names))), output, lambda rows: rows
        )
    nodes = {column: node(u) for u, column in enumerate(joiner.columns)}
    maps = Project(answer, nodes, spaces=dict.fromkeys(nodes, space))
    given = Factor(maps, frozenset(range(len(nodes))), size, is_read=True)
    joiner, limit = joiner.on(replace(plan, use=Use.EMBEDDINGS)), rules.answer.options.limit
    return returning.of_embeddings(joiner, output, injective=False, limit=limit, given=[given])


def _duty_steps(rows: RuleAnswer, plan: Plan) -> dict[str, str]:
    """The standard `walk_duty` and `link_duty`, for a pattern without hop ranges."""
    nulls = ", ".join(f"NULL AS {name}" for name in rows.answer.rules.steps["walk_duty"].columns)
    known = {"walk_duty": f"SELECT {nulls} WHERE false"}
    duties = (f"({2 * d.e + 2 + d.near}, {d.e + 1}, {not d.near}, {d.u + 1}, {d.w + 1})" for d in plan.duties)
    if listed := ", ".join(duties):
        known["link_duty"] = f"FROM (VALUES {listed}) AS duty(d, e, forward, u, w)"
    return known
