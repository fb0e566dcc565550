"""Packages that only some features need."""

from importlib import import_module
from typing import Any

from simsql._support.errors import SimsqlError


def imported(module: str, purpose: str, install: str | None = None, *, otherwise: str = "") -> Any:
    """The module; or an error that says how to `install` it, and what to do `otherwise`."""
    try:
        return import_module(module)
    except ImportError as error:
        missing = (error.name or "").partition(".")[0] == module.partition(".")[0]
        state = "is not installed" if missing else f"cannot be imported ({error})"
        raise SimsqlError(
            f"{purpose} needs the package {module}, which {state}. "
            f"Run `pip install {install or module}`{f', or {otherwise}' if otherwise else ''}."
        ) from error
