"""Dependency order."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def acyclic_prefix(needs: Mapping[T, Iterable[T]]) -> list[T]:
    """The items that rest on no cycle, each after all that it needs."""
    sorter = TopologicalSorter(needs)
    with suppress(CycleError):
        sorter.prepare()
    ordered: list[T] = []
    while ready := sorter.get_ready():
        ordered += ready
        sorter.done(*ready)
    return ordered


def dependencies_first(needs: Mapping[T, Iterable[T]]) -> list[T]:
    """All items, each after those that it needs, but for one need on each cycle."""
    ordered: list[T] = []
    seen: set[T] = set()
    stack = [(item, False) for item in needs]
    while stack:
        item, expanded = stack.pop()
        if expanded:
            ordered.append(item)
        elif item not in seen:
            seen.add(item)
            stack += [(item, True), *((other, False) for other in needs.get(item, ()))]
    return ordered
