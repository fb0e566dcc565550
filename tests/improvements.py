"""The passes and strategies of a plan, as tests replace them."""

from simsql._plan import passes, strategies

_LISTS = [(passes, "BY_SCHEMA"), (passes, "BY_SIZE"), (strategies, "NARROWING"), (strategies, "SOLVING")]
_ORIGINAL = {place: getattr(*place) for place in _LISTS}
ALL = tuple(each for own in _ORIGINAL.values() for each in own)


def use_only(patch, chosen):
    for place, own in _ORIGINAL.items():
        patch.setattr(*place, tuple(each for each in own if each in chosen))


def wrap(patch, wrapped):
    """Puts `wrapped(each)` in place of each that is in use."""
    for place in _LISTS:
        patch.setattr(*place, tuple(map(wrapped, getattr(*place))))
