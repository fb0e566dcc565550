"""What a `Graph` has learned from its matches. None of it is stored."""

import weakref
from dataclasses import dataclass, field

from simsql._stored.summary.coverage import Coverage
from simsql._support.database import Database


@dataclass
class Experience:
    asked: dict[bool, Coverage] = field(default_factory=dict)
    """What patterns have needed since the last `summarize`, by whether that was `backward`."""
    outdated: set[int] = field(default_factory=set)
    """The checksums that the graph was found not to have. They are not tried again."""
    auto_extend: bool = False

    def note(self, need: Coverage) -> None:
        self.asked[need.backward] = self.asked.get(need.backward, need) | need


_experiences: "weakref.WeakKeyDictionary[Database, Experience]" = weakref.WeakKeyDictionary()


def experience_of(database: Database) -> Experience:
    return _experiences.setdefault(database, Experience())
