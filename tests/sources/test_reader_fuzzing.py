"""Whatever a file holds, reading it gives a graph or a SimsqlError."""

import gzip
import io
import os
import random

import openpyxl
import pyarrow
import pyarrow.feather
import pytest
from test_file_formats import GRAPHML, JSON_LINES

from simsql import SimsqlError
from simsql._sources.text import delimited

from source_helpers import read, read_mapped, save

pytestmark = pytest.mark.filterwarnings("ignore::simsql.SimsqlWarning")

ROUNDS = int(os.environ.get("SIMSQL_FUZZ_ROUNDS", "25"))
SPLICES = [
    *(bytes([byte]) for byte in b"\"',;|\t #%\r\n\0\\{}[]<>:=.-0e\xff\xe9"),
    *(
        b"\r\n",
        b'""',
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"src",
        b"id",
        b"label",
        b"9" * 40,
        b"null",
        b"\xe2\x80\xa8",
    ),
]


def _written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def _workbook():
    book = openpyxl.Workbook()
    book.active.append(["src", "dst", "id"])
    book.active.append([1, "a", 2.5])
    return _written(book.save)


SAMPLES = {
    "e.csv": b'Title\nsrc,dst,id,label,w\n1,2,3,"a, b",0.5\n# note\n2,x,4,c,2024-01-02\n',
    "e.txt": b"# FromNodeId\tToNodeId\n1\t2\r\r\n2  3\n3 1 r\n",
    "bare.txt": b"a b\nb c\n",
    "neo4j.csv": b":START_ID(A),:END_ID(B),k:ID(A),n:int[],:LABEL\n1,2,3,4;5,X;Y\n",
    "e.csv.gz": gzip.compress(b"src,dst,id\n1,2,3\n", mtime=0),
    "e.jsonl": (JSON_LINES + '{"id": 1, "label": ["a"], "src": "x", "dst": 5, "o": {"p": 1}}').encode(),
    "g.graphml": GRAPHML.format(encoding="UTF-8").encode(),
    "g.graph": b"t 2 1\nv 0 1 1\nv 1 2 1\ne 0 1\n",
    "g.gml": b'graph [ node [ id 0 label "p" t 1 t 2 g [ x 1.5 ] ] edge [ source 0 target 0 w "a" ] ]',
    "g.gexf": b'<gexf><graph><attributes class="node"><attribute id="0" title="t" type="listint"/></attributes>'
    b'<node id="1"><attvalue for="0" value="[1, 2]"/></node><edge source="1" target="2"/></graph></gexf>',
    "g.net": b'*Vertices 2\n1 "p" 0.1 0.2 box\n*Arcs :1 "r"\n1 2 2.5 l x\n*Edgeslist\n1 2\n*Matrix\n0 1\n0 0\n',
    "g.mtx": b"%%MatrixMarket matrix coordinate real skew-symmetric\n%\n3 3 2\n2 1 0.5\n3 1 2\n",
    "nx.txt": b"(0, 0) (0, 1) {'w': 2}\n1 2 {'label': 'r'}\n",
    "e.xlsx": _workbook(),
    "e.arrow": _written(
        lambda to: pyarrow.feather.write_feather(pyarrow.table({"src": ["a"], "dst": ["b"]}), to)
    ),
    "m.toml": b'[nodes]\nA = "n.csv"\n[edges]\nr = { table = ["n.csv"], from = "A", to = "A", src = "id" }\n',
}


def _mutated(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice([1, 1, 2, 4, 8])):
        at = chance.randrange(len(data) + 1)
        other = chance.randrange(len(data) + 1)
        splice = chance.choice(
            [b"", chance.choice(SPLICES), chance.choice(SPLICES), data[other : other + 12]]
        )
        data = data[:at] + splice + data[at + chance.choice([0, 1, len(splice), 10]) :]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_only_our_error(tmp_path, name):
    chance = random.Random(name)
    edges = save(tmp_path / "n.csv", "id,src,dst\n1,1,2\n")
    for round_number in range(ROUNDS):
        path = save(tmp_path / name, _mutated(SAMPLES[name], chance))
        try:
            if name == "m.toml":
                graph = read_mapped(path)
            else:
                graph = read(edges, path) if round_number % 3 == 0 else read(path)
        except SimsqlError as error:
            assert not str(error).startswith(("Binder", "Parser", "INTERNAL")), path.read_bytes()
        else:
            assert all(None not in edge for edge in graph.edges()), path.read_bytes()
            assert all(node is not None for node, _ in graph.nodes()), path.read_bytes()


def _outcome(path):
    try:
        graph = read(path)
    except SimsqlError:
        return None
    return graph.edges(*graph.tables.edge_columns), graph.types()


@pytest.mark.parametrize("name", ["e.csv", "e.txt"])
def test_quick_ways_agree_with_the_thorough_one(tmp_path, monkeypatch, name):
    clean = {
        "e.csv": b'src,dst,w,note\n1,2,0.5,a b\n20,3,,"c, d"\n3,10,7,\n',
        "e.txt": b"1 2 a\n20 3 b\n3 10 c\n",
    }
    chance = random.Random(name)
    for _ in range(ROUNDS):
        path = save(tmp_path / name, _mutated(clean[name], chance))
        quick = _outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "can_skip_to_rows", lambda *_: False)
            patch.setattr(delimited, "load_plain", lambda *_: None)
            assert _outcome(path) == quick, path.read_bytes()
