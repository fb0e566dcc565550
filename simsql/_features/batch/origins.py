"""All that a batch's result is made from, as a digest by which a rerun knows that it is current."""

import hashlib
import json
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import duckdb
from sqlglot import exp

from simsql import __version__
from simsql._answering.question import Question
from simsql._pattern.printer import pattern_text
from simsql._rules.model import Rules
from simsql._sources import paths
from simsql._stored import circumstances
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError
from simsql._support.file_versions import has_aged


def source_state(sources: Sequence[str], database: str | None, output: Path) -> list[object] | None:
    """What shows any change to the files that the graph is read from; None if nothing does."""
    files = [file for source in sources for file in paths.expand(source)]
    folder = output.expanduser().resolve()
    if inside := next((file for file in files if Path(file).resolve().parent == folder), None):
        raise SimsqlError(
            f"the input {inside} is in the output folder, where a result could replace it. Choose another."
        )
    # A view in a database can read files that are not known here.
    if database or not (all(map(paths.expand, sources)) and all(map(os.path.isfile, files))):
        return None
    states = [(os.path.abspath(file), os.stat(file)) for file in files]
    if not all(has_aged(state.st_ctime_ns) for _, state in states):
        return None
    # Unlike the time of modification, that of the last change of status cannot be set back.
    return [(file, state.st_size, state.st_mtime_ns, state.st_ctime_ns) for file, state in states]


def made_from(question: Question, graph_state: object) -> str | None:
    """None if the answer can change while all that is known here stays the same."""
    trees = list(circumstances.expressions(question.shape))
    rules = _rule_text(question.rules)
    if not graph_state or rules is None or circumstances.passing_call(trees):
        return None
    with (database := Database.given(None)).scratch():
        settings = circumstances.settings(database, zoned=True)
    asked = [rules, repr(question.options), question.unique, pattern_text(question.shape)]
    origin = [__version__, duckdb.__version__, settings, graph_state, *asked]
    return hashlib.sha256(json.dumps(origin).encode()).hexdigest()


@cache
def _rule_text(rules: Rules) -> list[object] | None:
    """None for rules that read the clock, chance, or anything else but their inputs."""
    steps = rules.steps.values()
    own = [clause.query for step in steps for clause in step.clauses if not clause.place.built_in]
    if circumstances.passing_call(q.subquery() for q in own) or any(map(_reaches_out, own)):
        return None
    return [(s.name, s.kind, s.columns, s.seed, [sql.render(c.query) for c in s.clauses]) for s in steps]


def _reaches_out(query: exp.Query) -> bool:
    sources = (table.this for table in query.find_all(exp.Table))
    if query.find(exp.TableSample) or not all(
        isinstance(s, exp.Identifier | exp.GenerateSeries) for s in sources
    ):
        return True
    return any(sql.render(call).partition("(")[0].lower() in _impure() for call in query.find_all(exp.Func))


@cache
def _impure() -> frozenset[str]:
    with (database := Database.given(None)).scratch():
        rows = database.rows(
            "SELECT lower(function_name) FROM duckdb_functions() WHERE stability = 'VOLATILE'"
        )
    return frozenset(name for (name,) in rows) - {"error"} | {"getenv", "getvariable"}
