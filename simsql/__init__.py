"""Graph pattern matching by simulation, compiled to SQL.

The names in `__all__` are the whole public interface. They load on first use, so that
`simsql --help` does not wait for DuckDB.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from simsql._support.errors import SimsqlError, SimsqlWarning

if TYPE_CHECKING:
    from simsql._api.compile import compile
    from simsql._api.graph import Graph
    from simsql._api.install import install
    from simsql._api.pattern import Pattern
    from simsql._api.result import Result
    from simsql._api.watch import Delta, Watch
    from simsql._features.why.explanation import Explanation

__version__ = "0.2.0"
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
    "Delta": "_api.watch",
    "Explanation": "_features.why.explanation",
    "Graph": "_api.graph",
    "Pattern": "_api.pattern",
    "Result": "_api.result",
    "Watch": "_api.watch",
    "compile": "_api.compile",
    "install": "_api.install",
}


# Out of a type checker's sight, which would take any mistyped name for one of these.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'simsql' has no attribute {name!r}")
        return getattr(import_module(f"simsql.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
