"""Reading the scenarios of the openCypher Technology Compatibility Kit, and putting them to simsql."""

import re
from ast import literal_eval
from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa

import simsql

from helpers import listed

_ELEMENT = re.compile(r"(<?)-\[(?P<edge>[^\]]*)\]->?|\((?P<node>[^)]*)\)|,|CREATE")
_FILLER = re.compile(r"\s*(\w*)((?::\w+)*)\s*(\{.*\})?\s*", re.DOTALL)
_KEY = "simsql_key"


@dataclass
class Scenario:
    name: str
    setup: list = field(default_factory=list)
    query: str = ""
    params: dict = field(default_factory=dict)
    table: list | None = None
    """The header and the rows; None where an error is expected."""


def scenarios(path):
    background, *blocks = re.split(r"^\s*Scenario(?: Outline)?: ", path.read_text(), flags=re.MULTILINE)
    for block in blocks:
        body, _, examples = block.partition("Examples:")
        header, *rows = _table(examples) or [[], []]
        for number, row in enumerate(rows):
            text = background + body
            for name, value in zip(header, row, strict=True):
                text = text.replace(f"<{name}>", value)
            steps = re.findall(r'(having executed|executing query):\s*"""(.*?)"""', text, re.DOTALL)
            given = re.search(r"parameters are:\n((?:\s*\|.*\n)+)", text)
            rows_wanted = re.search(r"result should be.*:\n((?:\s*\|.*\n)+)", text)
            yield Scenario(
                f"{path.stem}{block.split()[0]}" + f"-{number + 1}" * bool(header),
                [code for step, code in steps if step == "having executed"],
                next(code.strip() for step, code in steps if step == "executing query"),
                {name: _value(value) for name, value in _table(given[1])} if given else {},
                rows_wanted and _table(rows_wanted[1]),
            )


def _table(text):
    lines = (line.strip() for line in text.splitlines() if line.strip().startswith("|"))
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]


def _value(text):
    return None if text == "null" else literal_eval(re.sub(r"(?<=[{ ])(\w+):", r"'\1':", text))


def _filler(text):
    name, labels, properties = _FILLER.fullmatch(text).groups()
    return name, labels.split(":")[1:], _value(properties) if properties else {}


class World:
    """Nodes as (labels, properties), and edges as (src, dst, label, properties)."""

    def __init__(self, setup):
        self.nodes, self.edges = [], []
        for code in setup:
            (self._create if code.split()[0] == "CREATE" else self._change)(" ".join(code.split()))

    def _create(self, code):
        named, last, edge = {}, None, None
        for found in _ELEMENT.finditer(code):
            if found["node"] is not None:
                name, labels, properties = _filler(found["node"])
                if name not in named or not name:
                    named[name] = len(self.nodes)
                    self.nodes.append((labels, properties))
                if edge:
                    _, [label], own = _filler(edge["edge"])
                    self.edges.append((*(last, named[name])[:: -1 if edge[1] else 1], label, own))
                last = named[name]
            edge = found if found["edge"] is not None else None

    def _change(self, code):
        """The three writing queries that the scenarios set up with."""
        if "DELETE r" in code:
            from_a = "NOT a:A" not in code
            self.edges = [
                (dst, src, *rest) if ("A" in self.nodes[src][0]) == from_a else (src, dst, *rest)
                for src, dst, *rest in self.edges
            ]
            return
        assert code.startswith("MATCH (d:D) CREATE (e1:E")
        for d, (labels, properties) in list(enumerate(self.nodes)):
            for digit in "01" * ("D" in labels):
                self.edges.append((d, len(self.nodes), "LIKES", {}))
                self.nodes.append((["E"], {"name": properties["name"] + digit}))

    def graph(self):
        def table(keys, labels, kind, properties):
            columns = {name: pa.array(values, pa.int64()) for name, values in keys.items()}
            names = sorted({name for each in properties for name in each})
            own = {name: [each.get(name) for each in properties] for name in names}
            return pa.table(columns | {"label": pa.array(labels, kind)} | own)

        src, dst, types, of_edges = zip(*self.edges, strict=True) if self.edges else [()] * 4
        labels, of_nodes = zip(*self.nodes, strict=True) if self.nodes else [()] * 2
        edges = table({"src": src, "dst": dst}, types, pa.string(), of_edges)
        nodes = table({_KEY: range(len(labels))}, labels, pa.list_(pa.string()), of_nodes)
        return simsql.Graph(edges, nodes, id=_KEY)


def rows(scenario, query):
    """What simsql gives and what is expected, each as a header and a bag. A node is its labels and properties."""
    world = World(scenario.setup)
    found = world.graph().match(query, params=scenario.params).to_arrow()
    header, *wanted = scenario.table or [[]]
    nodes = set(re.findall(r"\((\w+)", query)) - set(re.findall(r"AS (\w+)", query))

    def node(labels, properties):
        return frozenset(labels), frozenset(properties.items())

    def given(name, value):
        return node(*world.nodes[value]) if name in nodes else value

    def expected(cell):
        return node(*_filler(cell[1:-1])[1:]) if cell[0] == "(" else cell if cell[0] == "[" else _value(cell)

    return (
        (found.column_names, Counter(tuple(map(given, found.column_names, row)) for row in listed(found))),
        (header, Counter(tuple(map(expected, row)) for row in wanted)),
    )
