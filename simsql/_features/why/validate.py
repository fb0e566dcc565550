"""A pattern as a schema: the nodes that carry one of its labels, but do not match it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlglot import exp

from simsql._answering.diagnosis import missing_labels
from simsql._answering.fitting import fitted
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.why import falls, wording
from simsql._features.why.findings import Duty
from simsql._pattern import features, printer
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql.inputs import values
from simsql._rules import library
from simsql._support import sql
from simsql._support.errors import SimsqlError, warn


def check(shape: Shape, semantics: object) -> None:
    if semantics not in ("simulation", "dual"):
        raise SimsqlError(
            f"validate blames single duties, so its semantics is dual or simulation, not {semantics!r}."
        )
    features.require(shape, "validate")
    if not any(node.labels for node in shape.nodes):
        raise SimsqlError(
            "validate checks the nodes that carry a label of the pattern, and this one names none. "
            "Add one, as in (o:Order)-->(c:Customer)."
        )


@contextmanager
def violations(dataset: Dataset, shape: Shape, semantics: str) -> Iterator[tuple[exp.Query, int]]:
    """A query for the rows that users see, first causes first, and the number of nodes in them."""
    check(shape, semantics)
    shape = fitted(shape, dataset)
    features.require(shape, "validate")
    with (
        falls.examining(dataset, shape, library.built_in(semantics), "violations") as evaluator,
        evaluator.assuming({"result": falls.fates(evaluator)}) as inner,
    ):
        _warn_of_unused_labels(evaluator, shape)
        found = sql.table(inner.store("violation", sql.query("SELECT * FROM violation")).name)
        [(nodes,)] = inner.fetch(sql.query("SELECT count(DISTINCT v) FROM $found", found=found))
        rows = sql.query(
            """
            SELECT said.pattern_node, found.v AS node, said.duty, said.reason
            FROM $found AS found
            JOIN $phrases AS said
              ON said.u = found.u AND said.d IS NOT DISTINCT FROM found.d AND said.knock_on = found.knock_on
            ORDER BY found.knock_on, found.u, found.v
            """,
            found=found,
            phrases=_phrases(shape, list(falls.duties(evaluator).values())),
        )
        yield rows, nodes


def _warn_of_unused_labels(evaluator: Evaluator, shape: Shape) -> None:
    """A misspelt label would otherwise let every node pass."""
    for label in dict.fromkeys(label for node in shape.nodes for label in node.labels):
        for reason in missing_labels(evaluator, "node", (label,)):
            warn(reason)


def _phrases(shape: Shape, duties: list[Duty]) -> exp.Query:
    """The words for each kind of row that the step `violation` can have."""
    rows: list[tuple[object, ...]] = [
        (u + 1, None, False, node.name, printer.node_text(node), "fails the condition")
        for u, node in enumerate(shape.nodes)
    ]
    for duty in duties:
        name, text = shape.nodes[duty.near].name, wording.duty_text(shape, duty)
        for knock_on, reason in ((False, wording.no_such_edge), (True, wording.only_to_fallen)):
            rows.append((duty.near + 1, duty.number, knock_on, name, text, reason(shape, duty)))
    keys = {"u": "SMALLINT", "d": "INT", "knock_on": "BOOLEAN"}
    return values(keys | dict.fromkeys(("pattern_node", "duty", "reason"), "TEXT"), rows)
