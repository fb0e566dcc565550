"""What the user says about how to read a graph."""

from dataclasses import dataclass

from simsql._support.errors import SimsqlError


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

    def __post_init__(self) -> None:
        for keyword in ("src", "dst", "id", "label", "edge_label"):
            if not isinstance(name := getattr(self, keyword), str | None):
                several = " A key of several columns needs a mapping." * isinstance(name, list | tuple)
                raise SimsqlError(
                    f"{keyword}= is {name!r:.60}. Give the name of one column, as text.{several}"
                )
