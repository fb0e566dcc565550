"""Graph pattern matching by simulation, compiled to SQL.

The names in `__all__` are the whole public interface. They load on first use, so that
`simsql --help` does not wait for DuckDB.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from simsql._errors import SimsqlError, SimsqlWarning

if TYPE_CHECKING:
    from simsql._compile import compile
    from simsql._explain.explanation import Explanation
    from simsql._graph import Graph
    from simsql._install import install
    from simsql._public_pattern import Pattern
    from simsql._result import Result
    from simsql._watching.watch import Delta, Watch

__version__ = "0.1.0"
__all__ = [
    "Delta",
    "Explanation",
    "Graph",
    "Pattern",
    "Result",
    "SimsqlError",
    "SimsqlWarning",
    "Watch",
    "compile",
    "install",
]

_HOMES = {
    "Delta": "_watching.watch",
    "Explanation": "_explain.explanation",
    "Graph": "_graph",
    "Pattern": "_public_pattern",
    "Result": "_result",
    "Watch": "_watching.watch",
    "compile": "_compile",
    "install": "_install",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'simsql' has no attribute {name!r}")
    return getattr(import_module(f"simsql.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
