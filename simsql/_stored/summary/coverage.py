"""What a summary tells apart, and so which patterns it can serve."""

from dataclasses import dataclass

from simsql._pattern.features import Feature, features
from simsql._pattern.shape import Shape
from simsql._rules import standard
from simsql._rules.model import Rules

FORWARD = ("simulation", "partial")
BOTH_WAYS = ("dual", "partial_dual")
FILTERED = ("strong", "strict", "tight", "homomorphism", "isomorphism")
"""These depend on distances and identity, which a quotient loses. It can give their dual answer, though."""


@dataclass(frozen=True)
class Coverage:
    backward: bool
    """Whether nodes of one block have like parents, and not just like children."""
    every_node: bool = True
    """If not, only the nodes with one of `labels` are in it."""
    every_label: bool = True
    labels: frozenset[str] = frozenset()
    edge_labels: frozenset[str] = frozenset()

    def covers(self, need: "Coverage") -> bool:
        has_labels = (
            not need.every_label and need.labels <= self.labels and need.edge_labels <= self.edge_labels
        )
        return (
            self.backward >= need.backward
            and self.every_node >= need.every_node
            and (self.every_label or has_labels)
        )

    def __or__(self, other: "Coverage") -> "Coverage":
        backward = self.backward or other.backward
        if self.every_label or other.every_label:
            return Coverage(backward)
        every_node = self.every_node or other.every_node
        return Coverage(
            backward, every_node, False, self.labels | other.labels, self.edge_labels | other.edge_labels
        )


def obstacle(rules: Rules, shape: Shape | None = None) -> str | None:
    """Why no summary can serve, if none can."""
    if standard.semantics_of(rules) not in FORWARD + BOTH_WAYS + FILTERED:
        return "a summary serves only the built-in semantics, not a rule file"
    if shape is None:
        return None
    if feature := next((each for each in Feature if each in features(shape)), None):
        return f"a summary cannot take {feature.value}"
    if any(part.condition for part in shape.elements):
        return "a summary knows labels only, and the pattern has a condition"
    return None


def needed_by(rules: Rules, shape: Shape | None) -> Coverage:
    """The least that serves `shape`, or any pattern if that is None."""
    backward = standard.semantics_of(rules) not in FORWARD
    if shape is None:
        return Coverage(backward)
    return Coverage(
        backward or not all(edge.directed for edge in shape.edges),
        any(edge.is_walk for edge in shape.edges) or not all(node.labels for node in shape.nodes),
        False,
        frozenset(label for node in shape.nodes for label in node.labels),
        frozenset(label for edge in shape.edges for label in edge.labels),
    )
