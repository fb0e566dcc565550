"""Which columns a picture writes on its nodes and edges."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simsql._plan.catalog import Catalog
from simsql._support.errors import SimsqlError, did_you_mean

# The likeliest first. Two parts are read together.
_NAMES = [
    [r"name"],
    [r"(full|display)[ _]?name|caption|title"],
    [r"(first|given)[ _]?name", r"(last|family|sur)[ _]?name"],
    [r".*name"],
]


@dataclass(frozen=True)
class Captions:
    names: tuple[str, ...] | None = None
    """Node columns, of which the first with a value names a node. None to go by the usual names."""
    properties: tuple[str, ...] = ()

    @classmethod
    def given(cls, caption: object, properties: object) -> "Captions":
        return cls(
            None if caption is None else _listed("caption", caption), _listed("properties", properties)
        )

    def on(self, catalog: Catalog) -> "Captions":
        """With each column spelt as the graph spells it."""
        nodes, edges = catalog.node_columns or (), catalog.edge_columns or ()
        names = self.names and tuple(_known("caption", name, nodes, "nodes") for name in self.names)
        every = list(dict.fromkeys([*nodes, *edges]))
        return Captions(
            names, tuple(_known("properties", n, every, "nodes and edges") for n in self.properties)
        )

    def chosen(self, columns: Sequence[str]) -> list[str]:
        """Those of `columns` that are properties to show, in the order asked for."""
        return [column for name in self.properties for column in columns if column.lower() == name.lower()]

    def naming(self, columns: Sequence[str]) -> list[list[str]]:
        """The ways to name a node by `columns`, best first."""
        if self.names is not None:
            return [[name] for name in self.names if name in columns]
        ways: list[list[str]] = []
        for parts in _NAMES:
            found = [[name for name in columns if re.fullmatch(part, name, re.IGNORECASE)] for part in parts]
            if len(parts) == 1:
                ways += [[name] for name in found[0]]
            elif all(found):
                ways.append([each[0] for each in found])
        return ways


def name_of(values: Mapping[str, str], ways: Sequence[Sequence[str]]) -> str | None:
    names = (" ".join(values[column] for column in way if column in values).strip() for way in ways)
    return next(filter(None, names), None)


def _listed(keyword: str, given: object) -> tuple[str, ...]:
    names = (given,) if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise SimsqlError(f"{keyword} is the name of a column, or a list of them, not {given!r:.60}.")
    return tuple(names)


def _known(keyword: str, name: str, columns: Sequence[str], owners: str) -> str:
    for column in columns:
        if column.lower() == name.lower():
            return column
    raise SimsqlError(
        f"{keyword} names {name!r}, but the {owners} have no such column.{did_you_mean(name, columns)} "
        f"Their columns are {', '.join(columns)}."
    )
