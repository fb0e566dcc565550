"""Mistakes in a rule file that show without running it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from sqlglot import exp

from simsql._rules.model import (
    GRAPH_INPUTS,
    PATTERN_INPUTS,
    TESTS,
    Clause,
    Kind,
    Place,
    Rules,
    Step,
    inner_sources,
    references,
)
from simsql._rules.monotony import falls_as_it_grows
from simsql._support.errors import did_you_mean, warn


def check(rules: Rules) -> None:
    for step in rules.steps.values():
        for clause in step.clauses:
            _check_names(rules, step, clause)
            _check_width(step, clause)
    for step in rules.steps.values():
        _check_recursion(rules, step)
        for clause in step.clauses:
            _check_each(rules, step, clause)
    batched = [step for step in rules.steps.values() if step.batched]
    if len(batched) > 1:
        raise batched[1].place.error(f"only one step can run in batches, and {batched[0].name} does.")


def warn_of_missed_rows(rules: Rules) -> None:
    """Of each grow of a user's that reads its last round twice, as `reach JOIN reach` does."""
    for step in rules.of_kind(Kind.GROW):
        for clause in (clause for clause in step.recursion if not clause.place.built_in):
            if len(readings := _last_rounds(clause.query, step.name)) > 1:
                place, name = _place_of(readings[-1], clause), step.name
                warn(
                    f"{place.file}:{place.line}: this SELECT reads {name} twice, but in its own recursion {name} "
                    f"holds only the last round's rows, so rows may be missed. All rows so far are "
                    f"recurring.{name}: join {name} with that, and add a SELECT with the two swapped."
                )


def _last_rounds(query: exp.Expr, name: str) -> list[exp.Table]:
    """Where `query` reads the last round of `name`, once for each time that it reads a CTE that does."""
    ctes = {cte.alias: cte for cte in query.find_all(exp.CTE)}

    def read_by(cte: exp.CTE | None, open_ctes: frozenset[str]) -> Iterator[exp.Table]:
        for table in (cte or query).find_all(exp.Table):
            if table.find_ancestor(exp.CTE) is not cte or table.db or table.name in open_ctes:
                continue
            if table.name in ctes:
                yield from read_by(ctes[table.name], open_ctes | {table.name})
            elif table.name == name:
                yield table

    return list(islice(read_by(None, frozenset()), 2))


def _place_of(table: exp.Table, clause: Clause) -> Place:
    return replace(clause.place, line=table.this.meta.get("line", clause.place.line))


def _check_names(rules: Rules, step: Step, clause: Clause) -> None:
    known = [*rules.steps, *GRAPH_INPUTS, *PATTERN_INPUTS, *rules.handed]
    used = [(table.name, _place_of(table, clause)) for table in references(clause.query)]
    used += [(name, clause.place) for name in (step.seed, clause.each) if name]
    for name, place in used:
        if name not in known:
            raise place.error(
                f"unknown step {name}.{did_you_mean(name, known)} Define it, or include its file."
            )
    for table in references(clause.query):
        if table.db and (table.db, table.name, step.kind) != ("recurring", step.name, Kind.GROW):
            raise _place_of(table, clause).error("only a grow may write recurring., and before its own name.")
    for cte in clause.query.find_all(exp.CTE):
        if cte.alias in known and not clause.place.built_in:
            raise clause.place.error(f"the CTE {cte.alias} hides the step of that name. Rename it.")
    for call in clause.query.find_all(exp.Anonymous):
        if expected := TESTS.get(call.name.lower()):
            row = call.expressions[-1] if len(call.expressions) == len(expected) else None
            if not isinstance(row, exp.Column) or row.table:
                raise clause.place.error(f"write {call.name}({', '.join(expected)}), a table's alias last.")


def _check_width(step: Step, clause: Clause) -> None:
    width = len(clause.query.selects)
    expands = clause.query.is_star or any(item.find(exp.Columns) for item in clause.query.selects)
    if step.columns and not expands and width != len(step.columns):
        raise clause.place.error(
            f"{step.name} has the columns ({', '.join(step.columns)}), but its SELECT gives {width}. "
            "Make the two agree."
        )


def _check_each(rules: Rules, step: Step, clause: Clause) -> None:
    if clause.each is None:
        return
    each = rules.steps.get(clause.each)
    if each is None or not each.columns:
        raise clause.place.error(f"for each needs a step that names its columns, and {clause.each} is none.")
    if clause.mirror and (step.kind is not Kind.SHRINK or clause.mirror not in each.columns):
        raise clause.place.error(f"mirrored by is for a shrink, and names a column of {each.name}.")
    if step.name in rules.upstream(each.name):
        raise clause.place.error(f"{each.name} reads {step.name}, so for each cannot range over it.")
    selects = [clause.query] if step.kind is Kind.SHRINK else clause.query.find_all(exp.Select)
    sources = [
        source for select in selects if isinstance(select, exp.Select) for source in inner_sources(select)
    ]
    if not any(isinstance(source, exp.Table) and source.name == each.name for source in sources):
        raise clause.place.error(f"for each {each.name} needs {each.name} in FROM or in an inner JOIN.")


def _check_recursion(rules: Rules, step: Step) -> None:
    loop = {name for name in rules.upstream(step.name) if step.name in rules.upstream(name)}
    shrinks = [name for name in loop if rules.steps[name].kind is Kind.SHRINK]
    if step.kind is Kind.GROW and not (step.base and step.recursion):
        raise step.place.error(f"a grow is a SELECT that does not read {step.name}, UNION one that does.")
    if step.seed in loop:
        raise step.place.error(f"{step.name} cannot start from {step.seed}, which reads it.")
    if len(shrinks) > 1:
        raise step.place.error(f"{' and '.join(sorted(shrinks))} read each other. Make them one shrink.")
    if _reads_itself(rules, step, stops=set(shrinks)):
        raise step.place.error(
            f"{step.name} reads itself, directly or through other steps. Only a shrink may, or a grow directly."
        )
    for clause in step.clauses:
        for table in references(clause.query):
            # `recurring.` is how a grow skips what it has seen, which is what negation is for there.
            if table.name in loop and not table.db and (reason := falls_as_it_grows(table)):
                raise _place_of(table, clause).error(
                    f"the recursion is not monotone: {table.name} is read {reason}, so more rows in it can "
                    "mean fewer rows here. Say what supports a row, not what rules it out."
                )


def _reads_itself(rules: Rules, step: Step, stops: set[str]) -> bool:
    """Whether a cycle through `step` avoids every step in `stops`. A grow's own recursion is no cycle."""
    pending = [name for name in step.reads if name != step.name or step.kind is not Kind.GROW]
    seen = set(stops)
    while pending:
        name = pending.pop()
        if name not in seen and name in rules.steps:
            seen.add(name)
            pending += rules.steps[name].reads
    return step.name in seen - stops
