"""The order of the checks of a greatest fixpoint, and which must be repeated after one has dropped rows.

A check drops those rows of one part of the fixpoint that have no support in another part. The fixpoint is reached
when every check is *met*: it has been made, and nothing that it reads has lost a row since.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from simsql._support.ordering import acyclic_prefix, dependencies_first


class Check(ABC):
    @property
    @abstractmethod
    def writes(self) -> Hashable:
        """The part whose rows it drops."""

    @property
    @abstractmethod
    def reads(self) -> Hashable | None:
        """The part that supports those. None if that may be any."""

    @property
    @abstractmethod
    def pairing(self) -> Hashable | None:
        """Equal for two checks that look at the same pairs of rows from opposite sides."""

    def is_disturbed_by(self, other: "Check") -> bool:
        """Whether rows that `other` drops can have supported rows here.

        From the opposite side they cannot: they are dropped because they are paired with no row here.
        """
        if self.reads not in (None, other.writes):
            return False
        return self.pairing is None or self.pairing != other.pairing or self.reads == self.writes


C = TypeVar("C", bound=Check)


def once_each(checks: Sequence[C], is_put_off: Callable[[C], bool] = lambda _: False) -> list[C]:
    """The checks that are met for good if made in this order: all that rest on no cycle, and on none put off."""
    needs = _disturbers(checks)
    return acyclic_prefix({check: [*own, *[check] * is_put_off(check)] for check, own in needs.items()})


def sweep_order(checks: Sequence[C]) -> list[C]:
    """All checks, each after those that can disturb it, as far as cycles allow."""
    return dependencies_first(_disturbers(checks))


def met_after(met: Iterable[C], check: C, *, has_dropped: bool) -> frozenset[C]:
    """The checks that are met once `check` has been made."""
    return frozenset(each for each in (*met, check) if not (has_dropped and each.is_disturbed_by(check)))


def met_after_narrowing(met: Iterable[C], part: Hashable) -> frozenset[C]:
    """The checks that are still met once something other than a check has dropped rows of `part`."""
    return frozenset(each for each in met if each.reads not in (None, part))


def _disturbers(checks: Sequence[C]) -> dict[C, list[C]]:
    writers: dict[Hashable, list[C]] = {}
    for check in checks:
        writers.setdefault(check.writes, []).append(check)
    return {check: list(filter(check.is_disturbed_by, writers.get(check.reads, []))) for check in checks}
