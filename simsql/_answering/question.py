"""What is asked: a pattern, a semantics and the options of the answer."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from simsql._answering import fitting
from simsql._answering.semantics import load_semantics
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern import parameters, printer, scopes, symmetry
from simsql._pattern.features import UnsupportedError
from simsql._pattern.shape import Scope, Shape
from simsql._plan.faster_forms import FasterForms, faster_forms
from simsql._plan.rule_sql.answers import Answer, Form, Options
from simsql._rules.model import Rules
from simsql._support.errors import SimsqlError


@dataclass(frozen=True)
class Question:
    shape: Shape
    rules: Rules
    options: Options = field(default_factory=Options)
    unique: bool = False
    """`on` turns this into pieces of `shape`."""
    is_default: bool = False
    """Whether no semantics was named."""
    asked: Shape | None = None
    """Once `on` has fitted `shape` to a graph, the shape as it was before."""

    def __post_init__(self) -> None:
        parameters.bound(self.shape, None)
        self.options.check(self.rules)
        if self.unique and not (self.is_join and self.forms.is_injective):
            raise SimsqlError(
                f"unique does not apply to {self.rules.name}. Leave it out, or use isomorphism."
            )
        if self.shape.returning and self.options.merge:
            raise SimsqlError("merge does not apply to a question with RETURN. Write RETURN DISTINCT.")
        if not self.is_join:
            self._check_without_embeddings()

    @classmethod
    def of(
        cls,
        shape: Shape,
        semantics: str | os.PathLike[str] | Rules | None,
        options: Options | None = None,
        params: Mapping[str, object] | None = None,
        unique: bool = False,
    ) -> "Question":
        """As a user puts it. Without a semantics it is `dual`, or `homomorphism` where there is a RETURN."""
        named = semantics if semantics is not None else "homomorphism" if shape.returning else "dual"
        rules = named if isinstance(named, Rules) else load_semantics(named)
        return cls(
            parameters.bound(shape, params), rules, options or Options(), bool(unique), semantics is None
        )

    def on(self, dataset: Dataset) -> "Question":
        """Fitted to a graph: names checked, `a.*` spelt out, and text converted where it is used as a value."""
        if self.asked is not None:
            return self
        shape = fitting.fitted(self.shape, dataset)
        shape = symmetry.without_symmetric_matches(shape) if self.unique else shape
        return replace(self, shape=shape, asked=self.shape)

    @property
    def forms(self) -> FasterForms:
        return faster_forms(self.rules)

    @property
    def is_join(self) -> bool:
        """Whether the rules ask for embeddings, as `homomorphism` and `isomorphism` do."""
        return self.forms.joins

    @property
    def is_simulation(self) -> bool:
        """Whether they ask for the greatest simulation and no more, as `simulation` and `dual` do."""
        return self.forms.answers_with_matches and self.forms.standard_duties is not None

    @property
    def is_dual(self) -> bool:
        return self.is_simulation and self.forms.standard_duties == "dual"

    @property
    def answer(self) -> Answer:
        return Answer(self.rules, self.options)

    @property
    def unmerged(self) -> "Question":
        return replace(self, options=replace(self.options, merge=False))

    @property
    def note(self) -> str | None:
        """One line for whoever may expect more of the default than it gives."""
        if not (self.is_default and self.is_dual and scopes.has_cycle(self.shape)):
            return None
        return (
            "the pattern has a cycle, which the default semantics, dual, does not close: a node may match "
            "without lying on one. For exact copies of the pattern, use isomorphism."
        )

    def _check_without_embeddings(self) -> None:
        shape, name = self.shape, self.rules.name
        for piece in shape.pieces:
            if piece.scope is Scope.WHOLE or (piece.scope is Scope.TURN and not self.is_dual):
                reach, able = (
                    ("two edges", "dual, ") if piece.scope is Scope.TURN else ("the whole pattern", "")
                )
                raise UnsupportedError(
                    f"{name} cannot test {printer.expression_text(shape, piece.test)}, a condition over "
                    f"{reach}. Use {able}homomorphism or isomorphism."
                )
        has_balls = "eccentricity" in self.rules.steps
        if has_balls and any(edge.group for edge in shape.edges):
            raise UnsupportedError(
                f"{name} takes no groups, as a ball takes its size from the pattern. Use dual."
            )
        if shape.different_edges:
            raise UnsupportedError(f"{name} cannot take DIFFERENT EDGES. Use homomorphism or isomorphism.")
        # Of a user's own rules, nothing says that a match is made of the edges that RETURN would read.
        form = self.answer.form if self.rules.built_in or self.is_simulation else None
        if shape.returning and form is Form.MATCHES and "embedding_kind" in self.rules.steps:
            return
        if shape.returning and form is not Form.RELATION:
            raise UnsupportedError(
                f"{name} cannot take RETURN. Leave it out and use the result's nodes() or edges() "
                "(--emit), or use homomorphism."
            )
        if shape.returning and not scopes.returned_from(shape):
            raise UnsupportedError(
                f"under {name}, the items of RETURN must name one node, or one edge and its ends, as in "
                "RETURN count(a) or RETURN a, x.amount, b. For any others, use homomorphism."
            )
