"""What the user says about how to read a graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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
    null: Sequence[str] | None = None
    """The cells of text tables that mean "missing". None if the user has not said, and empty for none."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "null", null_markers(self.null, "null="))
        for keyword in ("src", "dst", "id", "label", "edge_label"):
            if not isinstance(name := getattr(self, keyword), str | None):
                several = " A key of several columns needs a mapping." * isinstance(name, list | tuple)
                raise SimsqlError(
                    f"{keyword}= is {name!r:.60}. Give the name of one column, as text.{several}"
                )


def null_markers(given: object, where: str) -> tuple[str, ...] | None:
    """One marker or several, in one order and without padding, as cells are read. Empty cells need no marker."""
    if given is None:
        return None
    markers: list[Any] = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
    if not all(isinstance(marker, str) and marker.strip().isprintable() for marker in markers):
        raise SimsqlError(
            f"{where} is {given!r:.60}. Give the text of the cells that mean a missing value, or a list of "
            "such texts, as in ['NULL', '-999']."
        )
    return tuple(sorted({marker.strip() for marker in markers} - {""}))
