"""Why a pair is or is not in the answer, under any semantics."""

from dataclasses import dataclass, replace
from functools import cached_property

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.why import falls, relation, wording
from simsql._features.why.explanation import Explanation
from simsql._features.why.inquiry import Inquiry
from simsql._features.why.nodes import Nodes
from simsql._features.why.relation import Verdict
from simsql._pattern import conditions, features
from simsql._pattern.shape import Shape
from simsql._plan.general.answers import Form, Options, form_of
from simsql._rules import library
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean

_NARROWER_BECAUSE = {
    "strong": "no ball of the pattern's diameter has a match that holds the pair",
    "strict": "no ball of the pattern's diameter, in the match graph, has a match that holds the pair",
    "tight": "no ball of the pattern's radius, around a match of its centre, has a match that holds the pair",
    "isomorphism": "no embedding, in which each pattern node has one node of its own, holds the pair",
}


def position(shape: Shape, pattern_node: object) -> int:
    names, given = [node.name for node in shape.nodes], str(pattern_node)
    if given not in names:
        raise SimsqlError(
            f"the pattern has no node {given!r}.{did_you_mean(given, names)} "
            f"Its nodes are {', '.join(names)}."
        )
    return names.index(given)


def why(dataset: Dataset, question: Question, pattern_node: object, node: object) -> Explanation:
    question = question.on(dataset)
    features.require(question.shape, "why")
    u = position(question.shape, pattern_node)
    with dataset.evaluating(question.program(dataset)) as evaluator:
        evaluator.enforce_refusals(static=True)
        nodes = Nodes.of(dataset)
        found = nodes.find(node)
    return _Case(dataset, question, nodes, u, found).explained()


@dataclass(frozen=True)
class _Case:
    dataset: Dataset
    question: Question
    nodes: Nodes
    u: int
    node: str

    def explained(self) -> Explanation:
        rules, base = self.question.rules, self._base
        if rules is base:
            return self._told(self._in_base, " A witness:")
        narrower = rules.name in _NARROWER_BECAUSE and rules is library.built_in(rules.name)
        # A narrower semantics cannot hold what its base does not, so it need not run then.
        if not narrower or self._in_base.matches:
            pinned = narrower and rules.name == "isomorphism"
            outcome = matching.match(self.dataset, self._pinned() if pinned else self._lenient())._outcome
            if rows := self._rows_in(outcome):
                return self._present(outcome, rows, pinned)
        if not self._in_base.matches:
            return self._told(self._in_base, note=f" It fails under {base.name} too.")
        because = _NARROWER_BECAUSE[rules.name] if narrower else "its rules leave the pair out"
        note = f" It is a {base.name} match only: {because}. A witness under {base.name}:"
        return self._told(replace(self._in_base, matches=False), note=note)

    @property
    def _ranked(self) -> bool:
        return form_of(self.question.rules) is Form.RANKS

    @cached_property
    def _base(self) -> Rules:
        """The relation with the same duties, in whose terms the reasons are given."""
        duty = self.question.rules.steps.get("duty")
        duty_of_targets = library.built_in("dual").steps["duty"].clauses[-1]
        return library.built_in("dual" if duty and duty_of_targets in duty.clauses else "simulation")

    @cached_property
    def _in_base(self) -> Verdict:
        shape = self.question.shape
        with (
            falls.examining(self.dataset, shape, self._base, "evidence") as evaluator,
            evaluator.assuming({"result": falls.fates(evaluator)}) as inner,
        ):
            inquiry = Inquiry(inner, shape, self.nodes)
            return relation.judge(inquiry, self.u, self.node, all_or_nothing=not self._ranked)

    def _lenient(self) -> Question:
        """Where an exact rank is out of reach, a lower bound will do, and is called one."""
        return replace(self.question, options=Options(lower_bounds=self._ranked))

    def _pinned(self) -> Question:
        """One embedding with the pair in it. All of them could be far too many to list."""
        shape = self.question.shape
        pin = sql.column(self.dataset.catalog.id_column, conditions.OWN).eq(self.nodes.constant(self.node))
        nodes = list(shape.nodes)
        nodes[self.u] = replace(nodes[self.u], condition=conditions.all_of([pin, nodes[self.u].condition]))
        return Question(replace(shape, nodes=tuple(nodes)), self.question.rules, Options(limit=1))

    def _rows_in(self, outcome: Outcome) -> list[dict[str, object]]:
        """The pair's rows in an answer, without `u` and `v`."""
        names = ["match_id"] if outcome.answer.numbered else self.question.rules.steps[ANSWER].columns[2:]
        query = sql.query(
            "SELECT u, $others FROM $kept WHERE u = $u AND v = $v ORDER BY ALL",
            others=[exp.column(name) for name in names],
            kept=sql.table(outcome.kept.name),
            u=exp.Literal.number(self.u + 1),
            v=self.nodes.constant(self.node),
        )
        with outcome.reading() as (database, _):
            return [dict(zip(names, row[1:], strict=True)) for row in database.rows(query)]

    def _present(self, outcome: Outcome, rows: list[dict[str, object]], pinned: bool) -> Explanation:
        first = rows[0]
        if {"rank", "max_rank", "exact"} <= first.keys():
            bound = "at least " if first.get("lower_bound") else ""
            rank = f" Its rank is {bound}{first['rank']} of {first['max_rank']}."
            if bool(first["exact"]) == self._in_base.matches:
                return self._told(self._in_base, " A witness:", rank, " exactly")
            return self._told(Verdict(bool(first["exact"]), []), note=rank, manner=" exactly")
        match_id = first.get("match_id", 1)
        among = f"{len(rows):,} matches, first in " if rows[1:] else ""
        note = f" It is in {among}match {match_id}."
        pairs = sql.query(
            "SELECT u, v, NULL::BIGINT AS round, NULL::INT AS d FROM $pairs WHERE match_id = $id",
            pairs=outcome.pairs(),
            id=exp.convert(match_id),
        )
        shape = self.question.shape
        with (
            falls.examining(self.dataset, shape, self._base, "evidence", outcome.kept.objects) as evaluator,
            evaluator.assuming({"result": pairs}) as inner,
        ):
            verdict = relation.witnessed(Inquiry(inner, shape, self.nodes), self.u, self.node)
        if pinned:
            return self._told(verdict, " A witness, from one embedding:")
        if outcome.answer.numbered:
            return self._told(verdict, " A witness from that one:", note)
        return self._told(verdict, " Edges to other matches:")

    def _told(self, verdict: Verdict, lead_in: str = "", note: str = "", manner: str = "") -> Explanation:
        verb = "matches" if verdict.matches else "does not match"
        name = wording.name(self.question.shape, self.u)
        headline = f"{wording.plain(self.node)} {verb} {name}{manner} under {self.question.rules.name}.{note}"
        headline += lead_in if verdict.matches and verdict.lines else ""
        return Explanation(verdict.matches, [headline, *verdict.lines])
