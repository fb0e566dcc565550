"""Headers that declare roles and types: Neo4j's `:ID(Space)` and `age:int`, Gremlin's `~id`, LDBC's `Person.id`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from simsql._sources.table import Declared, Roles
from simsql._support.errors import SimsqlError

_TYPES = {
    **dict.fromkeys(["byte", "short", "int", "long"], "BIGINT"),
    **dict.fromkeys(["float", "double", "vector"], "DOUBLE"),
    **dict.fromkeys(["string", "char", "point", "duration", "time", "localtime"], "VARCHAR"),
    **dict.fromkeys(["boolean", "bool"], "BOOLEAN"),
    "date": "DATE",
    "localdatetime": "TIMESTAMP",
    "datetime": "TIMESTAMPTZ",
}
_ROLES = ["id", "start_id", "end_id", "label", "type", "ignore"]
_FIELD = re.compile(
    rf"(?P<name>[^{{]*?):(?P<kind>{'|'.join([*_ROLES, *_TYPES])})(?P<array>\[\])?"
    r"(?:\((?P<space>.*?)\))?(?P<gremlin_array>\[\])?(?::\w+)?\s*(?:\{(?P<options>.*)\})?\s*",
    re.IGNORECASE,
)
_GREMLIN = {"~id": "id", "~from": "start_id", "~to": "end_id", "~label": "label"}
_LDBC_END = re.compile(r"(\w+)\.id *", re.IGNORECASE)
_LDBC_TYPES = {
    name.lower(): name
    for name in ("Person", "Post", "Comment", "Forum", "Tag", "TagClass", "Place", "Organisation")
}
_LDBC_FILE = re.compile(rf"(?:^|[/\\])({'|'.join(_LDBC_TYPES)})(?:_([A-Za-z]+)_[a-z]+)?_\d+_\d+\.csv")


@dataclass(frozen=True)
class _Field:
    name: str
    kind: str
    is_list: bool = False
    space: str | None = None
    options: str = ""

    def option(self, key: str) -> str | None:
        found = re.search(rf"(?:^|,)\s*{key}\s*:\s*['\"]?([^,'\"]+)", self.options, re.IGNORECASE)
        return found[1].strip() if found else None


def _field(column: str) -> _Field | None:
    if kind := _GREMLIN.get(column.strip().lower()):
        return _Field("", kind)
    if ":" not in column or not (found := _FIELD.fullmatch(column)):
        return None
    kind = found["kind"].lower()
    is_list = bool(found["array"] or found["gremlin_array"]) or kind == "vector"
    name = found["name"].strip().replace("\\:", ":")
    return _Field(name, kind, is_list, found["space"], found["options"] or "")


def keyword(column: str) -> str | None:
    """The role or type that a header field declares, in lower case."""
    field = _field(column)
    return field.kind if field else None


def is_global_id(column: str) -> bool:
    """Whether it is an id or an end as Neo4j declares them, with no id space: `:ID`, but not `:ID(Person)`."""
    field = _field(column)
    return bool(field and ":" in column and field.kind in ("id", "start_id", "end_id") and not field.space)


def declares_ids(columns: Iterable[str]) -> bool:
    return any(keyword(column) in ("id", "start_id") for column in columns)


def _fields(columns: Sequence[str]) -> dict[str, _Field]:
    return {column: field for column in columns if (field := _field(column))} if declares_ids(columns) else {}


def declared_types(columns: Sequence[str]) -> dict[str, Declared]:
    return {
        column: Declared(_TYPES[field.kind], field.is_list, field.option("timezone"), only_true=True)
        for column, field in _fields(columns).items()
        if field.kind in _TYPES
    }


def ldbc_ends(columns: Sequence[str]) -> list[str]:
    """The columns of the two ends, if they are named as LDBC names them."""
    ends = [column for column in columns if _LDBC_END.fullmatch(column)]
    types = {_type_of(end) for end in ends}
    # In `Payer.id` and `Payee.id`, the words are no types.
    return ends if len(ends) == 2 and (len(types) == 1 or types <= _LDBC_TYPES.keys()) else []


def _type_of(end: str) -> str:
    return end.partition(".")[0].lower()


def refuse_composite_ids(columns: Sequence[str], title: str) -> None:
    for kind in ("id", "start_id", "end_id"):
        if len(parts := [column.strip() for column in columns if keyword(column) == kind]) > 1:
            raise SimsqlError(
                f"{title} has an id made of several columns, {' and '.join(map(repr, parts))}. Join them into "
                "one column, or list them in a mapping."
            )


def refine(roles: Roles, columns: Sequence[str], title: str, *, ids_given: bool) -> Roles:
    """`roles` with what such a header adds to them; unchanged under any other header."""
    if roles.label == "_labels":  # Neo4j's exports write ":Person:Actor".
        return replace(roles, label_separator=":")
    fields = _fields(columns)
    if not fields:
        return roles if ids_given else _with_ldbc_types(roles, columns, title)
    taken = {column.lower() for column in columns}
    renamed: dict[str, str | None] = {}
    # A property keeps its name: with `:ID` beside it, `id` is `id:int`.
    for column, field in sorted(fields.items(), key=lambda item: not item[1].name):
        name = field.name or (column.strip("~ ") if column.startswith("~") else field.kind)
        if field.kind == "ignore":
            renamed[column] = None
        elif name.lower() not in taken:
            renamed[column] = name
            taken.add(name.lower())
    ids = [fields.get(column, _Field("", "")) for column in roles.ids]
    is_node_label = len(ids) == 1 and roles.label and keyword(roles.label) == "label"
    return replace(
        roles,
        label_separator=";" if is_node_label else None,
        fixed_label=ids[0].option("label") if len(ids) == 1 else None,
        spaces=tuple(field.space for field in ids),
        renamed=renamed,
    )


def ldbc_kind(title: str) -> tuple[str, str | None] | None:
    """The node type, and the label if it holds edges, of a file that is named as LDBC names them."""
    named = _LDBC_FILE.search(title)
    return (_LDBC_TYPES[named[1]], named[2]) if named else None


def _with_ldbc_types(roles: Roles, columns: Sequence[str], title: str) -> Roles:
    """Its ids repeat across types, and only a file's name says what its rows are."""
    node_type, edge_label = ldbc_kind(title) or (None, None)
    if len(roles.ids) == 2 and set(roles.ids) == set(ldbc_ends(columns)):
        spaces = tuple(_LDBC_TYPES.get(_type_of(end)) for end in roles.ids)
        return replace(roles, spaces=spaces, fixed_label=edge_label)
    if roles.ids == ("id",) and node_type and not edge_label:
        return replace(roles, spaces=(node_type,), fixed_label=node_type)
    return roles
