"""All that a user can type, read from the code. `PYTHONPATH=. python tests/public_surface.py` prints it."""

import argparse
import inspect
import re

import simsql
from simsql._cli import _parser
from simsql._rules import library

PROTOCOLS = ("__bool__", "__eq__", "__hash__", "__len__", "__str__", "_repr_html_")


def surface():
    """By owner: a class's members, a function's parameters, a command's flags."""
    found = {"import simsql": ["__version__", *simsql.__all__], "semantics": library.built_in_names()}
    for name in simsql.__all__:
        value = getattr(simsql, name)
        if isinstance(value, type):
            found[name] = members(value)
            found |= {
                f"{name}.{member}()": parameters(getattr(value, member))
                for member in found[name]
                if member not in PROTOCOLS and callable(getattr(value, member, None))
            }
        # Users are handed the other classes, so their constructors are no promise.
        if inspect.isfunction(value) or value is simsql.Graph:
            found[f"{name}()"] = parameters(value)
    program = _parser(None)
    [commands] = [each.choices for each in program._actions if isinstance(each, argparse._SubParsersAction)]
    found["simsql"] = arguments(program)
    return found | {f"simsql {name}": arguments(parser) for name, parser in commands.items()}


def members(kind):
    source = inspect.getsource(kind.__init__) if inspect.isfunction(kind.__init__) else ""
    attributes = re.findall(r"self\.(\w+) = ", source)
    return sorted(name for name in [*vars(kind), *attributes] if name in PROTOCOLS or name[0] != "_")


def parameters(function):
    """As in `1:pattern`, `2:semantics='dual'`, `merge=False`: the position, if it has one, and the default."""
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.name != "self":
            position = {each.KEYWORD_ONLY: "", each.VAR_POSITIONAL: "*"}.get(each.kind, f"{len(found) + 1}:")
            found.append(position + each.name + ("" if each.default is each.empty else f"={each.default!r}"))
    return found


def arguments(parser):
    """Flags, as in `--format` and `--format=csv`, and the values that a positional argument may have."""
    found = []
    for action in parser._actions:
        prefix = "".join(f"{flag}=" for flag in action.option_strings[-1:])
        found += [*action.option_strings, *(f"{prefix}{choice}" for choice in action.choices or ())]
    return found


def words(item):
    """What a manual has to show of an item of `surface`."""
    if item.startswith("-"):
        return item.split("=")
    return [] if item in PROTOCOLS else [re.sub(r"^\d+:|^\*|=.*", "", item)]


if __name__ == "__main__":
    for owner, items in surface().items():
        if items:
            print(f"{owner}: {' '.join(items)}")
