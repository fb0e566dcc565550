"""Why a pair is or is not in the answer, under any semantics."""

from dataclasses import dataclass, replace
from functools import cached_property

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._answering.planning import written_program
from simsql._answering.question import Question
from simsql._answering.semantics import relation_behind
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.why import falls, relation, wording
from simsql._features.why.explanation import Explanation
from simsql._features.why.inquiry import Inquiry
from simsql._features.why.nodes import Nodes
from simsql._features.why.pieces import Trial
from simsql._features.why.relation import Verdict
from simsql._pattern import features
from simsql._pattern.features import Feature
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql.answers import Form, Options, form_of
from simsql._rules import standard
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql

_NARROWER_BECAUSE = {
    "strong": "no ball of the pattern's diameter has a match that holds the pair",
    "strict": "no ball of the pattern's diameter, in the match graph, has a match that holds the pair",
    "tight": "no ball of the pattern's radius, around a match of its centre, has a match that holds the pair",
    "homomorphism": "no embedding, in which each pattern node has one node, holds the pair",
    "isomorphism": "no embedding, in which each pattern node has one node of its own, holds the pair",
}
_FEATURES = (
    Feature.NODE_SCOPE,
    Feature.EDGE_SCOPE,
    Feature.TURN_SCOPE,
    Feature.WHOLE_SCOPE,
    Feature.SUBPATTERNS,
)


def why(dataset: Dataset, question: Question, pattern_node: object, node: object) -> Explanation:
    """RETURN has no bearing on what matches, but for the default semantics."""
    question = replace(question, shape=replace(question.shape, returning=None)).on(dataset)
    shape, takes_pieces = question.shape, question.is_simulation or question.is_join
    route = "why" if takes_pieces else f"why under {question.rules.name}"
    features.require(shape, route, _FEATURES if takes_pieces else (), "Ask it of the pattern without that.")
    u = shape.position(pattern_node)
    plain = replace(question, shape=Shape(shape.nodes, shape.edges))
    with dataset.evaluating(written_program(plain, dataset)) as evaluator:
        evaluator.enforce_refusals(static=True)
        nodes = Nodes.of(dataset)
        found = nodes.find(node)
    case = _Case(dataset, plain, nodes, u, found)
    if shape.pieces and (verdict := Trial(dataset, question, nodes, u, found).verdict()):
        return case.told(verdict, " A witness, from one embedding:" if question.is_join else " Its edges:")
    return case.explained()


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
            return self.told(self._in_base, " A witness:")
        narrower = _NARROWER_BECAUSE.get(standard.semantics_of(rules) or "")
        # A narrower semantics cannot hold what its base does not, so it need not run then.
        if not narrower or self._in_base.matches:
            pinned = self.question.is_join
            outcome = matching.match(self.dataset, self._pinned() if pinned else self._lenient())
            if rows := self._rows_in(outcome):
                return self._present(outcome, rows, pinned)
        if not self._in_base.matches:
            return self.told(self._in_base, note=f" It fails under {base.name} too.")
        because = narrower or "its rules leave the pair out"
        note = f" It is a {base.name} match only: {because}. A witness under {base.name}:"
        return self.told(replace(self._in_base, matches=False), note=note)

    @property
    def _ranked(self) -> bool:
        return form_of(self.question.rules) is Form.RANKS

    @cached_property
    def _base(self) -> Rules:
        """The relation with the same duties, in whose terms the reasons are given."""
        return relation_behind(self.question.rules)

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
        shape = self.nodes.pinned(self.question.shape, self.u, self.node)
        return Question(shape, self.question.rules, Options(limit=1), asked=shape)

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
                return self.told(self._in_base, " A witness:", rank, " exactly")
            return self.told(Verdict(bool(first["exact"]), []), note=rank, manner=" exactly")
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
            return self.told(verdict, " A witness, from one embedding:")
        if outcome.answer.numbered:
            return self.told(verdict, " A witness from that one:", note)
        return self.told(verdict, " Edges to other matches:")

    def told(self, verdict: Verdict, lead_in: str = "", note: str = "", manner: str = "") -> Explanation:
        verb = "matches" if verdict.matches else "does not match"
        name = wording.name(self.question.shape, self.u)
        headline = f"{wording.plain(self.node)} {verb} {name}{manner} under {self.question.rules.name}.{note}"
        headline += lead_in if verdict.matches and verdict.lines else ""
        return Explanation(verdict.matches, [headline, *verdict.lines])
