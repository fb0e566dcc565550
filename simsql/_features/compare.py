"""One pattern under every semantics."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.steps import RefusedError
from simsql._pattern import features
from simsql._pattern.features import Feature, UnsupportedError
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.answers import Form, Options, form_of
from simsql._rules import library
from simsql._support import sql

# Loosest first.
SEMANTICS = ("partial", "partial_dual", "simulation", "dual", "strong", "strict", "tight", "isomorphism")
_NO_LIMIT = 2**61
_COLUMNS = {
    "semantics": "TEXT",
    "matches": "BIGINT",
    "matched_nodes": "BIGINT",
    "closeness": "DOUBLE",
    "grade": "BIGINT",
    "quality": "DOUBLE",
    "seconds": "DOUBLE",
    "note": "TEXT",
}


@dataclass(frozen=True)
class _Run:
    stats: dict[str, Any]
    note: str | None = None
    """Why the answer is missing or cut short."""


def comparison(
    dataset: Dataset, shape: Shape, limit: int | None, params: Mapping[str, object] | None = None
) -> exp.Query:
    """A table of constants, with a row per semantics."""
    features.require(shape, "compare", set(Feature) - {Feature.RETURN}, "Leave it out.")
    question = Question.of(shape, "isomorphism", Options(limit=limit), params).on(dataset)
    runs = {name: _run(dataset, question, name, min(limit or _NO_LIMIT, _NO_LIMIT)) for name in SEMANTICS}
    embedded = runs["isomorphism"]
    rows = []
    for name, run in runs.items():
        stats = run.stats
        if stats.get("matched_nodes") and not (run.note or embedded.note):
            stats["closeness"] = embedded.stats["matched_nodes"] / stats["matched_nodes"]
        rounded = {
            key: round(value, 3) if isinstance(value, float) else value for key, value in stats.items()
        }
        rows.append([(rounded | {"semantics": name, "note": run.note}).get(column) for column in _COLUMNS])
    return inputs.values(_COLUMNS, rows)


def _run(dataset: Dataset, question: Question, name: str, limit: int) -> _Run:
    rules = library.built_in(name)
    form = form_of(rules)
    # One more than the limit tells an answer of just that size from one that was cut short.
    options = Options(limit=limit + 1 if form is Form.MATCHES else None)
    try:
        outcome = matching.match(dataset, replace(question, rules=rules, options=options))
    except (RefusedError, UnsupportedError) as refusal:
        return _Run({}, str(refusal).split(". ")[0])
    with dataset.database.scratch(outcome.kept.objects) as scratch:
        counted = "SELECT count(DISTINCT v) FROM $pairs WHERE match_id <= $limit"
        [(nodes,)] = scratch.rows(sql.query(counted, pairs=outcome.pairs(), limit=exp.Literal.number(limit)))
    stats = outcome.stats | {"matched_nodes": nodes}
    if form is Form.RELATION:
        stats["matches"] = min(nodes, 1)
    if stats.get("matches", 0) > limit:
        return _Run(stats | {"matches": limit}, "stopped at the limit; there are more")
    return _Run(stats)
