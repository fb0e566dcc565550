"""What the user says about how to read a graph."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `Graph` that say how to read its sources."""

    src: str | None = None
    dst: str | None = None
    id: str | None = None
    label: str | None = None
    edge_label: str | None = None
    undirected: bool = False
    encoding: str | None = None
    """Of the text files that are not UTF-8 and do not say what they are."""
