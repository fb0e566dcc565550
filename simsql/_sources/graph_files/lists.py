"""The lists of a graph file: finding the type of their items, and spelling them for DuckDB's cast."""

import re
from collections.abc import Sequence

Items = Sequence[str | None]

# In order of preference. A column's type is the first that all its items have.
_ITEM_FORMS = {
    "BIGINT": re.compile(r"[+-]?[0-9]{1,19}"),
    "HUGEINT": re.compile(r"[+-]?[0-9]{1,38}"),
    "DOUBLE": re.compile(r"(?i)[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)"),
    "BOOLEAN": re.compile(r"(?i)true|false"),
}


class ListColumn:
    """One attribute's lists. `declared` is the type that the file gives their items, which may be wrong."""

    def __init__(self, declared: str | None) -> None:
        types = list(_ITEM_FORMS)
        self._types = [] if declared == "VARCHAR" else types[types.index(declared) if declared else 0 :]

    @property
    def type(self) -> str:
        return f"{self._types[0] if self._types else 'VARCHAR'}[]"

    def text(self, value: str | Items | None) -> str | None:
        """`value` as DuckDB writes a list. A single value among lists is a list of one."""
        if value is None:
            return None
        items = [value] if isinstance(value, str) else value
        if self._types:  # NaN is a missing number, as it is outside a list.
            items = [None if item is None or item.lower() == "nan" else item for item in items]
            self._types = [name for name in self._types if all(_fits(name, item) for item in items)]
        return f"[{', '.join(map(_quoted, items))}]"


def _fits(type_name: str, item: str | None) -> bool:
    if item is None:
        return True
    is_spelt_so = _ITEM_FORMS[type_name].fullmatch(item)
    return bool(is_spelt_so) and (type_name != "BIGINT" or -(2**63) <= int(item) < 2**63)


def _quoted(item: str | None) -> str:
    return "NULL" if item is None else "'" + item.replace("\\", "\\\\").replace("'", "\\'") + "'"
