"""Keeping the names of a user's steps apart from those that simsql uses and does not document."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._rules.model import ANSWER, Clause, Step, references
from simsql._rules.parser import Definition

# What docs/rules.md names. A user's file means the built-in step by these, whatever its header says.
_DOCUMENTED = (ANSWER, "candidate", "duty", "link_duty", "link", "matched", "total")
# Of the tables that compiled SQL defines, and of those that a plan hands over.
_PREFIXES = ("simsql_", "planned_")


def kept_apart(definitions: Sequence[Definition], reserved: Collection[str]) -> list[Definition]:
    """With another name for each step of the user's that has one of ours only by chance.

    `reserved` are names that may join the rules later. With `@replace`, or with the very same header, a
    user's step is meant to be the built-in one.
    """
    ours: dict[str, Step] = {}
    theirs: dict[str, Definition] = {}
    for definition in definitions:
        if definition.step.place.built_in:
            ours[definition.step.name] = definition.step
        else:
            theirs.setdefault(definition.step.name, definition)

    def clashes(name: str, first: Definition) -> bool:
        if first.replaces or name in _DOCUMENTED:
            return False
        if name in ours:
            return ours[name].header != first.step.header
        return name in reserved or name.startswith(_PREFIXES)

    names: dict[str, str] = {}
    for name in (name for name, first in theirs.items() if clashes(name, first)):
        free = f"own_{name}"
        while free in (*ours, *theirs, *names.values()):
            free = f"own_{free}"
        names[name] = free
    return [
        each if each.step.place.built_in or not names else replace(each, step=_renamed(each.step, names))
        for each in definitions
    ]


def _renamed(step: Step, names: Mapping[str, str]) -> Step:
    def clause_of(clause: Clause) -> Clause:
        query = clause.query.copy()
        for table in references(query):
            if table.name in names:
                table.set("alias", table.args.get("alias") or exp.TableAlias(this=table.this.copy()))
                table.this.set("this", names[table.name])
        each = clause.each and names.get(clause.each, clause.each)
        is_unchanged = names.keys().isdisjoint([*clause.reads, step.name, step.seed])
        return replace(clause, query=query, each=each, fingerprint=clause.fingerprint * is_unchanged)

    return replace(
        step,
        name=names.get(step.name, step.name),
        seed=step.seed and names.get(step.seed, step.seed),
        clauses=tuple(map(clause_of, step.clauses)),
    )
