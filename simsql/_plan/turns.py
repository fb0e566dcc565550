"""`dual` with turns, which are conditions over two neighbouring edges.

The answer is the greatest set of matches, and of bindings of edges, in which every binding has a partner on each turn.

The matches of each node, and the bindings of each edge on a turn, are sets that checks narrow. For
(a)-[x]->(b)-[y]->(c) WHERE x.t < y.t the checks run along a – x – y – c and x – b. That is a tree, so each is
made once each way. Checks on a cycle are repeated until none drops a row.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from simsql._pattern import references
from simsql._plan import fixpoints, ir, partners, returning, schedule, semi_joins, values, walks
from simsql._plan.ir import ENDS, ID, AllNodes, Relation, Step
from simsql._plan.joins import Joiner
from simsql._plan.operators import Project, own_columns, quoted
from simsql._plan.plan import Duty, Plan
from simsql._support import tuning


class Part(NamedTuple):
    is_edge: bool
    at: int


@dataclass(frozen=True)
class Check(schedule.Check):
    """Each row of `target` needs one of `source`."""

    target: Part
    source: Part
    duty: Duty | None = None
    """Between two nodes: by which edge."""

    @property
    def writes(self) -> Part:
        return self.target

    @property
    def reads(self) -> Part:
        return self.source

    @property
    def pairing(self) -> Hashable:
        return self.duty.pairing if self.duty else frozenset((self.target, self.source))


State = dict[Part, Relation]


def with_turns(joiner: Joiner) -> Plan:
    """The joiner's plan, settled."""
    plan = joiner.plan
    if not joiner.shape.turn_tests():
        return plan
    fixpoint = _Checker(joiner)
    state = fixpoint.greatest()
    plan = replace(plan, nodes=tuple(state[Part(False, u)] for u in range(len(plan.nodes))))
    for e in fixpoint.on_turns:
        link = plan.links[e]
        outputs = {end: joiner.columns[u] for end, u in zip(ENDS, link.ends, strict=True)}
        outputs |= {values.column_of(read): joiner.column(read) for read in fixpoint.reads.get(e, ())}
        within = plan.nodes[link.ends[0]], plan.nodes[link.ends[1]]
        plan = plan.with_link(e, replace(link, rows=Project(state[Part(True, e)], outputs), within=within))
    return replace(plan, met=frozenset(plan.duties))


class _Checker:
    def __init__(self, joiner: Joiner) -> None:
        self.joiner, self.plan, self.costs = joiner, joiner.plan, joiner.costs
        self.tests = joiner.shape.turn_tests()
        self.on_turns = sorted({e for turn in self.tests for e in turn})
        self.reads = returning.edge_reads(joiner.shape)

    def greatest(self) -> State:
        state: State = {Part(False, u): nodes for u, nodes in enumerate(self.plan.nodes)}
        state |= {Part(True, e): self._bindings(e) for e in self.on_turns}
        checks = list(self._checks())
        once = schedule.once_each(checks)
        cyclic = [check for check in schedule.sweep_order(checks) if check not in once]
        met = frozenset(filter(self._holds_at_first, checks))
        for check in once + cyclic * (tuning.TURN_MAX_SWEEPS if self.costs.executor.runs_steps else 1):
            if check not in met:
                met = schedule.met_after(met, check, has_dropped=self._narrow(state, check))
        return state if met.issuperset(checks) else self._repeated(state, cyclic)

    def _checks(self) -> Iterator[Check]:
        for duty in self.plan.duties:
            if duty.e not in self.on_turns:
                yield Check(Part(False, duty.u), Part(False, duty.w), duty)
        pairs = [(Part(True, e), Part(True, f)) for e, f in self.tests]
        for u in range(len(self.plan.nodes)):
            # Partners agree on their node, so of the edges that turns chain together there, one speaks for all.
            left = [e for e in self.on_turns if u in self.plan.links[e].ends]
            while left:
                chained = [left.pop(0)]
                for e in chained:
                    chained += [f for f in left if (min(e, f), max(e, f)) in self.tests]
                    left = [f for f in left if f not in chained]
                pairs.append((Part(False, u), Part(True, chained[0])))
        for one, other in pairs:
            yield from (Check(one, other), Check(other, one))

    def _holds_at_first(self, check: Check) -> bool:
        if check.target.is_edge:
            return not check.source.is_edge
        return any(
            duty == check.duty if check.duty else (duty.e, duty.u) == (check.source.at, check.target.at)
            for duty in self.plan.met
        )

    def _bindings(self, e: int) -> Relation:
        """Between the present nodes, with all that the pieces of its turns read of this side alone."""
        joiner, link = self.joiner, self.plan.links[e]
        rows = joiner.bindings(e, semi_joins.edges_between(self.plan, e, self.costs), self.reads.get(e, ()))
        trees = [
            tree
            for turn, tests in self.tests.items()
            for test in tests * (e in turn)
            for tree in test.dfs()
            if references.reference(tree) or references.subpattern_number(tree) is not None
        ]
        own = [
            tree
            for tree in trees
            if references.nodes_read(tree) <= set(link.ends) and references.edges_read(tree) <= {e}
        ]
        rows = joiner.with_values(rows, own)
        if any(references.has_subpatterns(tree) for tree in trees if tree not in own):
            rows = fixpoints.numbered(rows, _binding_number(e))
        return Step(
            link.name, rows, semi_joins.expected(self.plan, e, self.costs), purpose=f"bindings of {link.name}"
        )

    def _narrow(self, state: State, check: Check) -> bool:
        """Whether that may have dropped a row."""
        before, name = state[check.target], self._name(check.target)
        purpose = f"{name} with a partner in {self._name(check.source)}"
        is_nodes = not check.target.is_edge
        after = Step(name, self._passing(state, check), self.costs.size(before), is_nodes, purpose=purpose)
        size = self.costs.executor.measured(after)
        is_comparable = isinstance(before, Step) and (before.distinct or not is_nodes) and size is not None
        if is_comparable and size == self.costs.size(before):
            return False
        state[check.target] = after
        return True

    def _name(self, part: Part) -> str:
        return self.plan.links[part.at].name if part.is_edge else self.plan.names[part.at]

    def _passing(self, state: State, check: Check) -> Relation:
        """The rows of the target that pass `check`."""
        (target, source), columns = (check.target, check.source), self.joiner.columns
        rows, others = state[target], state[source]
        if target.is_edge and source.is_edge:
            tests = self.tests[min(target.at, source.at), max(target.at, source.at)]
            return partners.partnered(self.joiner, rows, others, tests, _binding_number(target.at))
        if target.is_edge:
            return ir.semi_join(rows, columns[source.at], _ids(others))
        ends = self._led_from(check.duty, _ids(others)) if check.duty else ir.ends(others, columns[target.at])
        return ir.semi_join(ends, ID, rows) if isinstance(rows, AllNodes) else ir.semi_join(rows, ID, ends)

    def _led_from(self, duty: Duty, nodes: Relation) -> Relation:
        """The nodes from which the duty's edge leads to one of `nodes`."""
        link = self.plan.links[duty.e]
        if link.hops is None:
            return ir.ends(ir.semi_join(link.rows, ENDS[duty.far], nodes), ENDS[duty.near])
        return walks.leading_to(nodes, self.plan, duty, self.costs)

    def _repeated(self, state: State, checks: list[Check]) -> State:
        """What is left when all `checks` are made at once, round after round."""
        parts = list(dict.fromkeys(check.target for check in checks))

        def passing(left: list[Relation]) -> Iterator[tuple[int, Relation]]:
            present = state | dict(zip(parts, left, strict=True))
            return ((parts.index(check.target), self._passing(present, check)) for check in checks)

        members = [self._numbered(part, state[part]) for part in parts]
        for part, member, left in zip(parts, members, fixpoints.greatest(members, passing), strict=True):
            rows, purpose = Project(left, own_columns(state[part])), f"{member.name} that were not dropped"
            state[part] = Step(member.name, rows, self.costs.size(member), not part.is_edge, purpose=purpose)
        return state

    def _numbered(self, part: Part, rows: Relation) -> Step:
        name, size = self._name(part), self.costs.size(rows)
        rows = rows if part.is_edge else Project(rows, {ID: ID}, distinct=True)
        return Step(name, fixpoints.numbered(rows), size, purpose=f"{name}, numbered")


def _ids(nodes: Relation) -> Relation:
    return nodes if len(nodes.columns) == 1 else ir.Ends(nodes, ID)


def _binding_number(e: int) -> str:
    return quoted(f".binding {e + 1}")
