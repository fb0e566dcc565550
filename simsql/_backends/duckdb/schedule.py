"""Which duty of a shrink clause takes its turn next, and when none needs one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simsql._plan.general.shrink import Demand
from simsql._plan.general.specialise import Row
from simsql._support.ordering import dependencies_first

Key = tuple[str | None, ...]
"""The values of the shared columns, which name one part of the rows."""


@dataclass(eq=False)
class Duty:
    row: Row | None
    writes: Key
    reads: Key | None
    """None if it may read any part."""
    twin: object = None
    """What it has in common with its mirror image, under `mirrored by`."""
    position: int = 0
    due: bool = True

    def is_disturbed_by(self, other: "Duty") -> bool:
        """Whether rows that `other` removes can have supported this duty's."""
        mirrored = self.twin is not None and self.twin == other.twin and self.reads != self.writes
        return self.reads in (None, other.writes) and not mirrored


class Schedule:
    def __init__(self, demand: Demand, rows: Sequence[Row]) -> None:
        read, mirror = demand.columns_read, demand.clause.mirror

        def duty(row: Row) -> Duty:
            reads = None if read is None else _key(row, read)
            return Duty(row, _key(row, demand.shared), reads, mirror and read and row.values[mirror])

        self._duties = _dependencies_first([duty(row) for row in rows] or [Duty(None, (), None)])
        self._sizes: Mapping[Key, int] = {}

    @property
    def settled(self) -> bool:
        return not any(duty.due and duty.writes in self._sizes for duty in self._duties)

    def next_turns(self, start: int, most: int) -> list[Duty]:
        """From position `start`: the duties that are due, or may be once those before them have had a turn."""
        turns: list[Duty] = []
        for duty in self._duties[start:]:
            wanted = duty.due or any(map(duty.is_disturbed_by, turns))
            if wanted and duty.writes in self._sizes and len(turns) < most:
                turns.append(duty)
        return turns

    def observe(self, sizes: Mapping[Key, int], turns: Sequence[Duty] = ()) -> None:
        """Take in the parts' sizes, after `turns` or after other clauses. The same size means the same rows."""
        changed = {key for key, size in self._sizes.items() if sizes.get(key) != size}
        for turn in turns or [Duty(None, key, None) for key in changed]:
            turn.due = False
            if turn.writes in changed:
                for duty in self._duties:
                    duty.due |= duty.is_disturbed_by(turn)
        self._sizes = sizes


def _key(row: Row, names: tuple[str, ...]) -> Key:
    return tuple(row.values[name] for name in names)


def _dependencies_first(duties: list[Duty]) -> list[Duty]:
    """Each duty after those that can disturb it. Where that leaves no cycle, one sweep settles all."""
    writers: dict[Key | None, list[Duty]] = {}
    for duty in duties:
        writers.setdefault(duty.writes, []).append(duty)
    ordered = dependencies_first(
        {duty: list(filter(duty.is_disturbed_by, writers.get(duty.reads, []))) for duty in duties}
    )
    for position, duty in enumerate(ordered):
        duty.position = position
    return ordered
