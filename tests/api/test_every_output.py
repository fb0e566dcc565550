"""Every kind of answer through every output: it comes out whole, or is refused by name.

Each answer is read in all the ways that give rows. The outputs that read the graph again, and the commands, are
slower. Unless SIMSQL_ALL_CASES is set, each of those meets every form of answer in every size, under just one of
the semantics that give that form.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pytest
from read_back import GRAPH_FILES, PRINTED_ROWS, ROW_FILES

import simsql

from helpers import EVERY_CASE, RANKS, RELATIONS, ROOT, SUBGRAPHS, listed

NODES = "id,label,age\nk1,A,30\nk2,B,41\nk3,A,52\nk4,B,\nk5,C,19\n"
EDGES = "src,dst,label,amount\nk1,k2,r,5\nk3,k2,r,6\nk3,k4,s,7\nk4,k9,r,8\n"
# Each with the nodes and edges that match it.
SIZES = {
    "empty": ("(a:A {age: 7})-->(b {age: 8})", set(), set()),
    "one row": ("(a:C)", {"k5"}, set()),
    "many": ("(a:A)-->(b:B)", {"k1", "k2", "k3", "k4"}, {("k1", "k2"), ("k3", "k2"), ("k3", "k4")}),
}
RULE_FILE = str(ROOT / "examples" / "rules" / "cardinality.sql")
EMBEDDINGS = ("homomorphism", "isomorphism")
FORMS = {
    "pairs": (*RELATIONS, RULE_FILE),
    "matches": (*SUBGRAPHS, *EMBEDDINGS),
    "merged": (*SUBGRAPHS, *EMBEDDINGS),
    "ranks": RANKS,
    "returned": (*RELATIONS, *EMBEDDINGS),
}


@dataclass(frozen=True)
class Answer:
    size: str
    form: str
    semantics: str

    @property
    def question(self):
        pattern, nodes, _ = SIZES[self.size]
        items = "a, b, a.age" if len(nodes) > 1 else "a, a.age"
        return f"{pattern} RETURN {items}" if self.form == "returned" else pattern

    def result(self):
        return simsql.Graph("e.csv", "n.csv").match(
            self.question, self.semantics, merge=self.form == "merged"
        )

    def command(self, name):
        merge = ["--merge"] * (self.form == "merged")
        return name, self.question, "-s", self.semantics, *merge, "--edges", "e.csv", "--nodes", "n.csv"

    def __str__(self):
        return f"{self.size}-{self.form}-{Path(self.semantics).stem}"


ANSWERS = [Answer(size, form, name) for form, names in FORMS.items() for name in names for size in SIZES]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text(EDGES)
    Path("n.csv").write_text(NODES)


def share(answer, outputs):
    """The `outputs` that fall to this answer."""
    rivals, shift = FORMS[answer.form], list(SIZES).index(answer.size)
    return [
        output
        for n, output in enumerate(outputs)
        if EVERY_CASE or rivals[(n + shift) % len(rivals)] == answer.semantics
    ]


def as_text(rows):
    return [[str(value).lower() for value in row] for row in rows]


def ids_in(value):
    return set(re.findall(r"\bk[1-9]\b", str(value)))


def written(result, extension):
    result.write(path := f"out.{extension}")
    return {**ROW_FILES, **GRAPH_FILES}[extension](path)


def drawn(result, extension):
    result.draw(path := f"out.{extension}")
    return GRAPH_FILES[extension](path)


ROW_READERS = {
    "to_arrow": lambda result: listed(result.to_arrow()),
    "to_pandas": lambda result: result.to_pandas().values.tolist(),
    "to_polars": lambda result: result.to_polars().rows(),
    "relation": lambda result: result.relation.fetchall(),
    "__arrow_c_stream__": lambda result: listed(pa.table(result)),
    **{f"write {name}": lambda result, name=name: written(result, name) for name in ROW_FILES},
}
NODE_READERS = {
    "nodes": lambda result: result.nodes().to_pylist(),
    "components": lambda result: result.components().to_pylist(),
    "to_networkx": lambda result: list(result.to_networkx()),
    "write GraphML": lambda result: written(result, "graphml"),
    "draw": lambda result: result.draw()._repr_html_(),
    **{f"draw {name}": lambda result, name=name: drawn(result, name) for name in ("svg", "dot", "html")},
}
EDGE_READERS = {
    "edges": lambda result: result.edges(),
    "edges with properties": lambda result: result.edges(properties=True),
}
COMMANDS = [
    *(("match", "--format", name) for name in PRINTED_ROWS),
    *(("match", "-o", f"out.{name}") for name in ROW_FILES),
    ("match", "--count", "--stats"),
    *(("match", "--emit", what) for what in ("nodes", "edges", "components")),
    ("match", "-o", "out.graphml"),
    *(("draw", "--format", name) for name in ("svg", "dot", "html")),
    ("draw", "-o", "out.png"),
]


def test_no_method_or_semantics_is_left_out():
    tried = {name.split()[0] for name in (*ROW_READERS, *NODE_READERS, *EDGE_READERS)}
    public = {name for name in vars(simsql.Result) if not name.startswith("_")}
    assert public - tried == {"reason", "stats", "to_spark"}
    assert {answer.semantics for answer in ANSWERS} >= {path.stem for path in (ROOT / "rules").glob("*.sql")}


@pytest.mark.parametrize("answer", ANSWERS, ids=str)
def test_in_python(answer):
    result, (_, nodes, edges) = answer.result(), SIZES[answer.size]
    rows = list(result)
    assert ids_in(rows) == nodes and len(rows) == len(result) == result.stats["rows"]
    assert min(len(rows), 2) == list(SIZES).index(answer.size)
    for name, read in ROW_READERS.items():
        assert as_text(read(result)) == as_text(rows), name
    assert ids_in(repr(result)) == nodes
    assert result.reason is None if rows else f"No match: {result.reason}" in repr(result)
    assert rows or result.reason.startswith("no node fits (a:A WHERE a.age = 7).")
    with pytest.raises(simsql.SimsqlError, match="ran on DuckDB"):
        result.to_spark()

    for name in share(answer, ["a notebook", *NODE_READERS, *EDGE_READERS]):
        if name == "a notebook":
            assert ids_in(result._repr_html_()) == nodes
        elif answer.form == "returned":
            with pytest.raises(simsql.SimsqlError, match="cannot take a question with RETURN"):
                (NODE_READERS | EDGE_READERS)[name](result)
        elif name in NODE_READERS:
            assert ids_in(NODE_READERS[name](result)) == nodes, name
        else:
            assert set(listed(EDGE_READERS[name](result).select(["src", "dst"]))) == edges, name


@pytest.mark.parametrize("answer", ANSWERS, ids=str)
def test_on_the_command_line(answer, cli):
    result, (_, nodes, edges) = answer.result(), SIZES[answer.size]
    for command, flag, value in share(answer, COMMANDS):
        ran, extension = cli(*answer.command(command), flag, value), value.removeprefix("out.")
        gives_rows = command == "match" and flag != "--emit" and extension != "graphml"
        if answer.form == "returned" and not gives_rows:
            assert ran.status == 2 and "cannot take a question with RETURN" in ran.err, ran.err
            continue
        assert ran.status == 0, ran.err
        reason, _, stats = ran.err.partition("{")
        assert reason == ("" if nodes else f"simsql: no match: {result.reason}\n"), value
        if flag == "--count":
            assert (
                int(ran.out) == json.loads("{" + stats)["count"] == result.stats.get("matches", len(result))
            )
        elif gives_rows:
            rows = ROW_FILES[extension](value) if flag == "-o" else PRINTED_ROWS[value](ran.out)
            assert as_text(rows) == as_text(result), value
        elif extension == "png":
            assert Path(value).read_bytes().startswith(b"\x89PNG")
        else:
            shown = GRAPH_FILES[extension](value) if flag == "-o" else ran.out
            assert ids_in(shown) == (ids_in(edges) if value == "edges" else nodes), value


@pytest.mark.parametrize("semantics", [*SUBGRAPHS, *RANKS, RULE_FILE], ids=lambda name: Path(name).stem)
def test_the_other_semantics_refuse_return(semantics, cli):
    for size in SIZES:
        answer, refusal = Answer(size, "returned", semantics), f"{Path(semantics).stem} cannot take RETURN"
        with pytest.raises(simsql.SimsqlError, match=refusal):
            answer.result()
        ran = cli(*answer.command("match"))
        assert (ran.status, ran.out) == (2, "") and refusal in ran.err
