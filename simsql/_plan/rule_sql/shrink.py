"""SQL for a shrink step, the greatest fixpoint.

A clause `for each T` gives every row of T a say: the rows of the step that agree with it on their
shared columns must be among those that the clause yields for it. Each such demand is a *duty*.
"""

from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.specialise import ranging_source
from simsql._plan.rule_sql.trees import Source, columns
from simsql._rules.model import Clause, Step, has_aggregate, inner_sources, references
from simsql._support import sql

DUTY = "simsql_duty"


@dataclass(frozen=True)
class Demand:
    """One clause of a shrink step."""

    program: Program
    step: Step
    clause: Clause

    @property
    def shared(self) -> tuple[str, ...]:
        """The columns that say which rows a duty is for."""
        return tuple(name for name in self.step.columns if name in self._each_columns)

    @property
    def _each_columns(self) -> tuple[str, ...]:
        return self.program.rules.steps[self.clause.each].columns if self.clause.each else ()

    @cached_property
    def loops(self) -> frozenset[str]:
        """The steps through which the clause reads the shrinking step."""
        rules = self.program.rules
        reads = [name for name in self.clause.reads if name != self.step.name]
        behind = set(reads)
        for name in reads:
            fresh = set(rules.steps[name].reads if name in rules.in_loop(self.step) else ()) - behind
            behind |= fresh
            reads += fresh
        return rules.in_loop(self.step) & behind

    @cached_property
    def countable(self) -> bool:
        """Whether each support rests on exactly one row of the step, as in a plain join."""
        select = self.clause.query
        assert isinstance(select, exp.Select)
        uses = [table for table in references(select) if table.name == self.step.name]
        return (
            len(uses) == 1
            and any(source is uses[0] for source in inner_sources(select))
            and not self.loops
            and not (has_aggregate(select) or select.find(exp.Window))
            and not any(map(select.args.get, ("group", "limit", "offset", "distinct")))
        )

    def supports(self, state: Source, *, with_grounds: bool = False) -> exp.Query:
        """The clause for all duties at once: the step's columns, the duty, and the row each rests on."""
        select = self.program.query(self.clause)
        assert isinstance(select, exp.Select)
        names = [*self.step.columns, DUTY]
        duty: exp.Expr = exp.true()
        if self.clause.each:
            duty = exp.column(self._each_columns[0], ranging_source(select, self.clause.each).alias_or_name)
            if (group := select.args.get("group")) and not group.args.get("all"):
                group.append("expressions", duty.copy())
        select.append("expressions", duty)
        if with_grounds:
            [rested_on] = (table for table in references(select) if table.name == self.step.name)
            select.select(*columns(self.step.columns, rested_on.alias_or_name), copy=False)
            names += map(ground, self.step.columns)
        return trees.named(trees.reading(select, self.step.name, state), names)

    def duties(self) -> Source:
        """A clause without `for each` is one duty, for all rows."""
        return sql.table(self.clause.each) if self.clause.each else exp.select(exp.alias_(exp.true(), DUTY))

    def unsupported(self, state: Source, supports: Source) -> exp.Query:
        """The rows of `state` that have a duty without a support, with that duty."""
        key = self._each_columns[0] if self.clause.each else DUTY
        return sql.query(
            """
            SELECT present.*, $duty AS simsql_duty
            FROM $state AS present JOIN $duties AS asking ON $is_asked
            ANTI JOIN $supports AS found ON found.simsql_duty = $duty AND $is_found
            """,
            state=state,
            duties=self.duties(),
            duty=exp.column(key, "asking"),
            supports=supports,
            is_asked=trees.equal(self.shared, "asking", "present"),
            is_found=trees.equal(self.step.columns, "found", "present"),
        )

    def supported(self, part: Source, supports: exp.Query) -> exp.Query:
        """The rows of `part` that are among the `supports` of the one duty that they are all subject to."""
        # A column copied from the duty is no use as a join key, and one key gets DuckDB's fastest joins.
        copied = self.copied
        return sql.query(
            "SELECT present.* FROM $part AS present SEMI JOIN $supports AS found ON $same",
            part=part,
            supports=trees.named(supports, self.step.columns),
            same=trees.equal([c for c in self.step.columns if c not in copied] or copied, "found", "present"),
        )

    @cached_property
    def copied(self) -> set[str]:
        """The columns that the clause takes from the duty's column of the same name."""
        each = self.clause.each and ranging_source(self.clause.query, self.clause.each).alias_or_name
        pairs = zip(self.step.columns, self.clause.query.selects, strict=False)
        return {name for name, item in pairs if each and item.unalias() == exp.column(name, each)}

    @cached_property
    def columns_read(self) -> tuple[str, ...] | None:
        """The columns of a duty that name the one part it reads, if every read of the step shows them."""
        steps = self.program.rules.steps
        clauses = [self.clause, *(clause for name in self.loops for clause in steps[name].clauses)]
        found = {
            self._columns_joined(clause, table)
            for clause in clauses
            for table in references(clause.query)
            if table.name == self.step.name
        }
        return found.pop() if len(found) == 1 else None

    def _columns_joined(self, clause: Clause, table: exp.Table) -> tuple[str, ...] | None:
        """For `JOIN matched AS far ON far.u = duty.w`, that is (w,)."""
        join = table.parent
        if clause.each is None or clause.each != self.clause.each or not isinstance(join, exp.Join):
            return None
        each = ranging_source(clause.query, clause.each)
        if each.parent_select is not table.parent_select or join.side:
            return None
        equal = {
            left.name: right.name
            for test in trees.conjuncts(join.args.get("on"))
            if isinstance(test, exp.EQ)
            for left, right in ((test.left, test.right), (test.right, test.left))
            if isinstance(left, exp.Column) and isinstance(right, exp.Column)
            if (left.table, right.table) == (table.alias_or_name, each.alias_or_name)
        }
        return tuple(equal[name] for name in self.shared) if equal.keys() >= set(self.shared) else None


def without(step: Step, state: Source, removed: Source) -> exp.Query:
    return sql.query(
        "SELECT present.* FROM $state AS present ANTI JOIN $removed AS fallen ON $same",
        state=state,
        removed=removed,
        same=trees.equal(step.columns, "fallen", "present"),
    )


def ground(name: str) -> str:
    """The column of `Demand.supports` that holds `name` of the row rested on."""
    return f"simsql_on_{name}"
