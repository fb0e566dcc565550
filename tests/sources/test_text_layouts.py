"""Text files as people save them give the same graph as a clean file, or a message that names the cause."""

import bz2
import gzip
import io
import lzma

import pyarrow
import pytest

from simsql import SimsqlError, SimsqlWarning
from simsql._sources import unpacking

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = 'src,dst,label\nann,José,knows\nJosé,cy,"pays, often"\ncy,ann,knows\n'
EDGES = {("ann", "José", "knows"), ("José", "cy", "pays, often"), ("cy", "ann", "knows")}
TABS = "src\tdst\tlabel\nann\tJosé\tknows\nJosé\tcy\tpays, often\ncy\tann\tknows\n"
HEADER, BODY = CLEAN.split("\n", 1)

SAME_AS_CLEAN = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "mark and quoted header": CLEAN.replace("src", '"src"').encode("utf-8-sig"),
    "mark and no header": BODY.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ["utf-16", "utf-16-le", "utf-16-be", "utf-32"]},
    "Excel's Unicode text": TABS.replace("\n", "\r\n").encode("utf-16"),
    "tabs": TABS,
    "semicolons": TABS.replace("\t", ";"),
    "pipes": TABS.replace("\t", "|"),
    "runs of spaces": ' src  dst label\n ann   José knows \nJosé\t cy  "pays, often"\ncy ann knows # back\n',
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "mixed line ends above the rows": f"Title\r\n{CLEAN}",
    "no-break spaces": CLEAN.replace("cy,ann", "cy\xa0,\xa0ann"),
    "no last line end": CLEAN.rstrip(),
    "comments": f'# who, "knows, whom\n% 2024\n{HEADER}\n# first, the, old\n{BODY}%end',
    "comments and no header": f"#made by hand\n{BODY}  # end, of, file\n",
    "commented header": f"# a graph\n# {HEADER}\n{BODY}",
    "marked header": f"#{CLEAN}",
    "title": f"Who knows whom\n\n{CLEAN}",
    "title with usual names": f"Payments from Ann to Cy\n{CLEAN}",
    "padded title": f"Who knows whom,,\n,,\nExported,2024-01-02,\n{CLEAN}",
    "title with a quote": f'"Who knows\n{CLEAN}',
    "separator line": "sep=;\n" + TABS.replace("\t", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n   \n,,\n"),
    "no header": BODY,
    "header case and spaces": CLEAN.replace(HEADER, " Source , TARGET,Type "),
    "spaces after separators": CLEAN.replace(',"', ',   "').replace(",k", ", k").replace("ann,", " ann ,"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "column order": 'label,to,from\nknows,José,ann\n"pays, often",cy,José\nknows,ann,cy\n',
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "gzip of UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    "zstd": pyarrow.compress(CLEAN.encode(), "zstd", asbytes=True),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_same_as_clean(tmp_path, form):
    assert read(save(tmp_path / "edges.csv", SAME_AS_CLEAN[form])).labelled_edges() == EDGES


@pytest.mark.parametrize(
    "form", ["CR CR LF", "CR", "comments", "runs of spaces", "utf-16", "byte-order mark"]
)
def test_chunk_borders_change_nothing(tmp_path, monkeypatch, form):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", 3)
    assert read(save(tmp_path / "edges.txt", SAME_AS_CLEAN[form])).labelled_edges() == EDGES


@pytest.mark.parametrize("chunk_bytes", [5, 1 << 20])
def test_quoted_lines_are_no_comments(tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(unpacking, "CHUNK_BYTES", chunk_bytes)
    path = save(tmp_path / "e.csv", 'src,dst,note\n1,2,"a\n# b\n""c"""\n# gone\n2,3,5" #disk\n3,4\n')
    assert read(path).edges("note") == {(1, 2, 'a\n# b\n"c"'), (2, 3, '5" #disk'), (3, 4, None)}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n",
        "1\t2\r\r\n2\t3\r\r\n",
        "1,2\n2,3\n",
        "1\t\t2\n2\t\t3\n",
        "1 2\n2\t3\n",
        "1\t2 7\n2\t3 8\n",
        "1 2 0,5\n2 3 0,7\n",
        "1 2\n2 3 knows\n",
        "1 2 {}\n2 3 {}\n",
        "# Directed graph: tiny.txt\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "# Edges from here to there\n1 2\n2 3\n",
        "% asym unweighted\n% 2 3 3\n1 2 \n2 3 \n",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n",
        ",src,dst\n0,1,2\n1,2,3\n",
        "Person1Id|Person2Id\n1|2\n2|3\n",
    ],
)
def test_numeric_edge_lists(tmp_path, text):
    assert read(save(tmp_path / "edges.txt", text)).edges() == {(1, 2), (2, 3)}


def test_symmetric_matrix_is_undirected(tmp_path):
    path = save(tmp_path / "g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n")
    assert read(path).edges() == {(1, 2), (2, 1)}


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("ann HR\nbob SE\n", {("ann", "HR"), ("bob", "SE")}),
        ("ann\tData Science\nbob\tRoom 5\n", {("ann", "Data Science"), ("bob", "Room 5")}),
        ("ann\nbob SE\ncy SE\n", {("ann", None), ("bob", "SE"), ("cy", "SE")}),
        ("ann\nbob\n", {("ann", None), ("bob", None)}),
        ("id\nann lee\nbob\n", {("ann lee", None), ("bob", None)}),
        ("7 node\n8 id\n", {("7", "node"), ("8", "id")}),
    ],
)
def test_label_lists(tmp_path, text, nodes):
    edges = save(tmp_path / "edges.txt", "ann bob\nbob ann\n")
    assert read(edges, save(tmp_path / "labels.txt", text)).nodes() == nodes


def test_labels_with_spaces_need_quotes(tmp_path):
    edges = save(tmp_path / "edges.txt", "1 2\n")
    assert read(edges, save(tmp_path / "a.txt", '1 "Data Science"\n')).nodes() == {(1, "Data Science")}
    with pytest.warns(SimsqlWarning, match="only the second word"):
        read(edges, save(tmp_path / "b.txt", "1 Data Science\n"))


def test_separator_is_the_one_that_chains_edges(tmp_path):
    path = save(tmp_path / "e.csv", "a,b,x|y\nb,c,y|z\n")
    assert read(path).labelled_edges() == {("a", "b", "x|y"), ("b", "c", "y|z")}


def test_email_network_as_saved(shared):
    folder = shared / "data" / "email"
    graph = read(folder / "email-Eu-core.txt", folder / "email-Eu-core-department-labels.txt")
    assert (len(graph.edges()), len(graph.nodes()), graph.id_type) == (25_571, 1_005, "BIGINT")
    assert len({label for _, label in graph.nodes()}) == 42


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode(), mtime=0))))
    assert read("-").labelled_edges() == EDGES


def test_standard_input_serves_one_source(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    with pytest.raises(SimsqlError, match="only once"):
        read("-", "-")


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "José"), ("gbk", "北京"), ("cp1251", "Лев")])
def test_code_page_is_windows_1252_unless_named(tmp_path, encoding, name):
    edges = save(tmp_path / "e.csv", f"src,dst\na,b\nb,{name}\n".encode(encoding))
    nodes = save(tmp_path / "n.csv", f"id,label\n{name},X\n")
    with pytest.warns(SimsqlWarning, match=r"read as Windows-1252: line 3 .*--encoding"):
        assert ("b", name.encode(encoding).decode("cp1252")) in read(edges).edges()
    graph = read(edges, nodes, encoding=encoding)
    assert (graph.edges(), graph.nodes()) == ({("a", "b"), ("b", name)}, {(name, "X")})


@pytest.mark.parametrize("encoding", ["klingon", "base64"])
def test_unknown_encoding(tmp_path, encoding):
    with pytest.raises(SimsqlError, match="unknown encoding"):
        read(save(tmp_path / "e.csv", CLEAN), encoding=encoding)


def test_doubtful_first_row_is_settled_by_naming_columns(tmp_path):
    path = save(tmp_path / "e.csv", "fan,star\nann,bob\n")
    with pytest.raises(SimsqlError, match=r"header or with data.*--src column1 --dst column2"):
        read(path)
    assert read(path, src="Fan", dst="star").edges() == {("ann", "bob")}
    assert read(path, src="column1", dst="column2").edges() == {("fan", "star"), ("ann", "bob")}


def test_columns_without_header_go_by_number(tmp_path):
    path = save(tmp_path / "e.txt", "1 knows 2\n2 pays 3\n")
    graph = read(path, dst="column3", edge_label="column2")
    assert graph.labelled_edges() == {(1, 2, "knows"), (2, 3, "pays")}


def test_header_may_stand_in_the_first_part_only(tmp_path):
    parts = ["dst,src\n", "2,1\n", "", "src,dst\n2,3\n"]
    for number, text in enumerate(parts):
        save(tmp_path / f"part{number}.csv", text)
    assert read(str(tmp_path / "part*.csv")).edges() == {(1, 2), (2, 3)}


def test_folders_give_columns(tmp_path):
    save(tmp_path / "label=knows" / "0.csv", "src,dst\n1,2\n")
    save(tmp_path / "label=pays%20for" / "0.csv", "src,dst\n2,a\n")
    assert read(tmp_path).labelled_edges() == {("1", "2", "knows"), ("2", "a", "pays for")}


@pytest.mark.parametrize(
    ("text", "edges", "notice"),
    [
        ("src,dst\n1,2\n3,\n,4\n5\n", {(1, 2)}, "skipped 3 rows .* missing end"),
        ("src,dst,n\n1,2,5\nTotal,,5\n", {(1, 2)}, "skipped 1 row "),
        ("src,dst\n#a,#b\nc,#a\n", {("#a", "#b"), ("c", "#a")}, "start with '#' or '%' as data"),
        ("Who knows whom\n1,2\n2,3\n", {(1, 2), (2, 3)}, "skipped line 1 .* as a title"),
        ("a r b\nb r c\n", {("a", "r"), ("b", "r")}, "--dst column3 --edge-label column2"),
        ("a b\nc d\n", {("a", "b"), ("c", "d")}, "took the first row .* as data"),
        ("a,b\nfrom,to\nc,d\n", {("c", "d")}, "took line 2 .* as its header"),
        ("src,dst\n1,2\nsrc,dst\n", {("1", "2"), ("src", "dst")}, "header may be repeated"),
        ("src,dst\n1.23457E+17,2\n", {("1.23457E+17", "2")}, "spreadsheet may have rounded"),
        ('src\tdst\n"a\tb\nc"\td\n', {("a\tb\nc", "d")}, "stray double quote"),
    ],
)
def test_warnings(tmp_path, text, edges, notice):
    with pytest.warns(SimsqlWarning, match=notice) as caught:
        assert read(save(tmp_path / "edges.txt", text)).edges() == edges
    assert caught[0].filename.endswith("source_helpers.py")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n\n", "has no rows"),
        ("fan,star\n1,2\n", "which column .* edge sources.*'fan', 'star'.*--src"),
        ("1:2\n2:3\n", "cannot find the columns"),
        ("name,label\nann,bob\n", "edge sources"),
        ("c roads\np sp 2 1\na 1 2 5\n", "DIMACS"),
        ("digraph g {\na -> b\n}", "DOT"),
        ("src,weight\n1,2\n", "edge targets.*--dst"),
        ("src,SRC,dst\n1,2,3\n", "several columns"),
        ("Title\n\nsrc,dst\n1,2\n# c\n3,4,5\n", "line 6 .* more than the 2 fields"),
        ("1 2 3 4 5\n2 3\n3 4\n", "line 1 .* more than the 2 fields"),
        ('src,dst\n1,"2\n3,4\n', "line 2 .* double quote"),
        ('src,dst,x\n1,2\n1,2,"a"b\n3,4\n', "line 3 .* double quote"),
        ('src,dst\n1,2,,"a\n3,4\n', "line 2 .* double quote"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "incomplete gzip"),
        (pyarrow.compress(CLEAN.encode(), "zstd", asbytes=True)[:-9], "incomplete zstd"),
        ("src,dst\nJosé,Zoë\nÅse,".encode() + b"\xc3\n", "neither UTF-8 nor Windows-1252: line 3"),
        (b"src,dst\na,\x8d\xe9\n", "neither UTF-8 nor Windows-1252: line 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel workbook"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(SimsqlError, match=message):
        read(save(tmp_path / "edges.csv", content))
