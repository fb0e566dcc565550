"""Finding the columns that hold ids and labels, by their usual names or by the names that the user gives."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from simsql._sources import headers
from simsql._sources.table import Roles
from simsql._support.errors import SimsqlError, did_you_mean

# In order of preference, and as `_key` spells them.
_ENDS = [
    (":start_id", ":end_id"),
    *(
        (start + suffix, end + suffix)
        for suffix in ("", "id", "node", "nodeid")
        for start, end in [
            ("src", "dst"),
            ("source", "target"),
            ("from", "to"),
            ("src", "dest"),
            ("source", "destination"),
        ]
    ),
    ("startid", "endid"),
    ("startnode", "endnode"),
    (":start", ":end"),
]
_IDS = [":id", "id", "nodeid", "node", "vertexid", "vertex"]
_NODE_LABELS = [":label", "label", "labels", "nodelabel", "type", "nodetype", "labelv"]
_EDGE_LABELS = [":type", ":label", "label", "labels", "edgelabel", "type", "edgetype", "labele"]
_END_LABELS = [("srclabel", "dstlabel"), ("sourcelabel", "targetlabel"), ("fromlabel", "tolabel")]
_NUMBERED_END = re.compile(r"(.+1id|.*id1|node1|vertex1)")
_FIRST_OF_PAIR = re.compile(r"([^\W\d]+)1([^\W\d]*)")
_MEANINGS = {"src": "edge sources", "dst": "edge targets", "id": "node ids"}


@dataclass(frozen=True)
class Wanted:
    """The kind of table to read, and the columns that the user has named."""

    ids: tuple[str | None, ...]
    """The id column of nodes, or the two ends of edges; None where it goes by its usual name."""
    label: str | None = None
    node_types: tuple[str, ...] = ()
    """In a mapping, the type that each of `ids` refers to. Columns are often named after it."""
    key_parts: tuple[str, ...] = ()
    """Further columns that hold a part of an id."""

    @property
    def edges(self) -> bool:
        return len(self.ids) == 2

    @property
    def kind(self) -> str:
        return "edges" if self.edges else "nodes"

    @property
    def keywords(self) -> tuple[str, ...]:
        return ("src", "dst") if self.edges else ("id",)


def names_ids(cells: Sequence[str], wanted: Wanted) -> bool:
    """Whether `cells`, taken as a header, name every id column.

    A `numbered_pair` does not count: `n1,n2` is as likely an edge as a header.
    """
    return all(_id_columns(cells, wanted))


def numbered_pair(names: Sequence[str]) -> list[str]:
    """Two columns such as `station1` and `station2`, if they can be taken for the ends of edges; else none.

    The pair must start in the first two columns. In `payer, payee, phone1, phone2` the ends are others.
    """
    keys = [_key(name) for name in names]
    pairs = []
    for key in keys:
        if found := _FIRST_OF_PAIR.fullmatch(key):
            counts = [keys.count(f"{found[1]}{number}{found[2]}") for number in range(4)]
            if counts == [0, 1, 1, 0]:  # No longer series, such as col0, col1, col2.
                pairs.append([keys.index(key), keys.index(f"{found[1]}2{found[2]}")])
    leading = [pair for pair in pairs if min(pair) < 2]
    return [names[place] for place in leading[0]] if len(leading) == 1 else []


def is_usual_name(cell: str) -> bool:
    return _key(cell) in {*chain(*_ENDS), *_IDS, *_NODE_LABELS, *_EDGE_LABELS}


def find_roles(columns: Iterable[str], wanted: Wanted, title: str) -> Roles:
    names = list(columns)
    if not wanted.key_parts:
        headers.refuse_composite_ids(names, title)
    candidates = _id_columns(names, wanted)
    if wanted.edges and not all(candidates) and (ends := numbered_pair(names)):
        # Where one end is known, the pair gives the other only if that one belongs to it.
        by_pair = [[end] for end in ends]
        if all(found in ([], own) for found, own in zip(candidates, by_pair, strict=True)):
            candidates = [
                found if given else own
                for given, found, own in zip(wanted.ids, candidates, by_pair, strict=True)
            ]
    ids = []
    for keyword, given, found in zip(wanted.keywords, wanted.ids, candidates, strict=True):
        ids.append(_only(found, names, wanted, title, keyword, given))
    # Between two types, one column may hold both ends: a one-to-one foreign key.
    if len(set(ids)) < len(ids) and len(set(wanted.node_types)) < 2:
        raise SimsqlError(f"both ends of the edges in {title} are column {ids[0]!r}. Name two columns.")
    others = [name for name in names if name not in ids]
    label = find_label(names if wanted.label else others, wanted, title)
    end_labels: tuple[str, ...] = ()
    for pair in _END_LABELS if wanted.edges else ():
        found = [name for key in pair for name in _with_key(others, key)]
        if len(found) == 2 and not end_labels:
            end_labels = tuple(found)
    keyword = wanted.keywords[0]
    parts = tuple(
        _only(_called(names, part), names, wanted, title, keyword, part) for part in wanted.key_parts
    )
    return headers.refine(
        Roles(tuple(ids), label, end_labels=end_labels, key_parts=parts),
        names,
        title,
        ids_given=any(wanted.ids),
    )


def find_label(names: Sequence[str], wanted: Wanted, title: str) -> str | None:
    if wanted.label is not None:
        found = _called(names, wanted.label)
    else:
        found = _first_usual(names, _EDGE_LABELS if wanted.edges else _NODE_LABELS)
        if not found or wanted.node_types:  # A mapping gives the label itself.
            return None
    keyword = "edge_label" if wanted.edges and not wanted.node_types else "label"
    return _only(found, names, wanted, title, keyword, wanted.label)


def distinct_names(cells: Iterable[str]) -> tuple[str, ...]:
    """Column names that SQL can tell apart. A repeat gains spaces, so it still counts as its usual name."""
    names: list[str] = []
    repeats: Counter[str] = Counter()
    for position, cell in enumerate(cells, 1):
        name = " ".join(cell.replace("\0", "").split()) or f"column{position}"
        repeats[name.lower()] += 1
        name += " " * (repeats[name.lower()] - 1)
        names.append(name)
    return tuple(names)


def _id_columns(names: Sequence[str], wanted: Wanted) -> list[list[str]]:
    """For each id, the columns that could hold it."""
    given = [[] if name is None else _called(names, name) for name in wanted.ids]
    free = [name for name in names if not any(name in found for found in given)]
    types = [_key(node_type) + "id" for node_type in wanted.node_types]
    usual = _usual_ends(free, types) if wanted.edges else [_first_usual(free, [*_IDS, *types])]
    return [usual[end] if name is None else given[end] for end, name in enumerate(wanted.ids)]


def _usual_ends(names: Sequence[str], type_keys: list[str]) -> list[list[str]]:
    keys = {_key(name) for name in names}
    pairs = _ENDS + ([(type_keys[0], type_keys[1])] if len(set(type_keys)) == 2 else [])
    numbered = [(key, "2".join(key.rsplit("1", 1))) for key in keys if _NUMBERED_END.fullmatch(key)]
    # A whole pair comes first: in `from, to, source` the last says where the row came from.
    for pair in pairs + (numbered if len(numbered) == 1 else []):
        if keys.issuperset(pair):
            return [_with_key(names, key) for key in pair]
    if ends := headers.ldbc_ends(names):
        return [[end] for end in ends]
    return [_first_usual(names, [pair[end] for pair in pairs]) for end in (0, 1)]


@lru_cache(maxsize=1024)
def _key(name: str) -> str:
    if name in ("_start", "_end", "_type"):  # Neo4j's exports. A plain `start` is more often a date.
        return f":{name[1:]}"
    if keyword := headers.keyword(name.strip()):
        return f":{keyword}"
    return re.sub(r"[\s_.~#%\ufeff-]+", "", name).lower()


def _with_key(names: Sequence[str], key: str) -> list[str]:
    return [name for name in names if _key(name) == key]


def _first_usual(names: Sequence[str], usual: Sequence[str]) -> list[str]:
    keys = {_key(name) for name in names}
    found = next((_with_key(names, key) for key in usual if key in keys), [])
    # `id` wins over `_id`, but nothing decides between `id` and `ID`.
    return [name for name in found if name.strip().isalnum()] or found


def _called(names: Sequence[str], given: str) -> list[str]:
    if given in names:
        return [given]
    folded = given.strip().casefold()
    return [
        name
        for name in names
        if folded == (name.partition(":")[0] if headers.keyword(name) else name).strip().casefold()
    ]


def _only(
    found: list[str], names: Sequence[str], wanted: Wanted, title: str, keyword: str, given: str | None
) -> str:
    if len(found) == 1:
        return found[0]
    flag = f"--{keyword.replace('_', '-')}"
    option = f"{keyword!r} in the mapping" if wanted.node_types else f"{flag} ({keyword}= in Python)"
    meaning = _MEANINGS.get(keyword, "labels")
    if found:
        raise SimsqlError(
            f"{title} has several columns that could hold the {meaning}: {_listed(found)}. "
            f"Rename all but one, or name one with {option}."
        )
    if given is not None:
        raise SimsqlError(
            f"{title} has no column {given!r}.{did_you_mean(given, names)} "
            f"Its columns are {_listed(names)}; name one with {option}."
        )
    raise SimsqlError(
        f"cannot tell which column of {title} holds the {meaning}. "
        f"Its columns are {_listed(names)}; name one with {option}."
    )


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name.strip()[:60]) for name in names[:30])
    return f"{shown} and {len(names) - 30} more" if len(names) > 30 else shown or "none"
