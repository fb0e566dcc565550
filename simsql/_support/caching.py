"""A cache for values that are compared by identity."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import TypeVar, TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")


def interned(function: Callable[[*_Arguments], _Value]) -> Callable[[*_Arguments], _Value]:
    """All callers get the first value that was made. `functools.cache` gives simultaneous threads one each."""
    made: dict[Hashable, _Value] = {}

    @wraps(function)
    def shared(*arguments: *_Arguments) -> _Value:
        return made[arguments] if arguments in made else made.setdefault(arguments, function(*arguments))

    return shared
