"""Which column is which, and what labels and directions become."""

import pyarrow
import pytest

from simsql import SimsqlError, SimsqlWarning

from source_helpers import read, save

ONE_EDGE = pyarrow.table({"src": [1], "dst": [2]})


@pytest.mark.parametrize(
    "names",
    [
        ("SRC", "Dst", "Label"),
        ("source", "target", "type"),
        ("from", "to", "edge_label"),
        ("source_id", "Target Id", "labels"),
        ("~from", "~to", "~label"),
        ("node1", "node2", "type"),
    ],
)
def test_usual_names(names):
    edges = pyarrow.table([[2], ["r"], [1]], names=[names[1], names[2], names[0]])
    assert read(edges).labelled_edges() == {(1, 2, "r")}


def test_whole_pair_and_label_come_first():
    edges = pyarrow.table({"source": ["web"], "from": [1], "to": [2], "type": ["t"], "label": ["l"]})
    assert read(edges).labelled_edges() == {(1, 2, "l")}


def test_keywords_override():
    edges = pyarrow.table({"src": [1], "dst": [2], "kind": [5]})
    nodes = pyarrow.table({"id": [9], "Key": [1], "label": ["no"], "dept": ["HR"]})
    graph = read(edges, nodes, src="dst", dst="SRC", edge_label="kind", id="key", label="dept")
    assert (graph.labelled_edges(), graph.nodes()) == ({(2, 1, "5")}, {(1, "HR")})
    assert (graph.tables.id_column, graph.tables.node_columns) == ("Key", ("id", "Key", "label", "dept"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"src": "scr"}, "no column 'scr'. Did you mean 'src'.*--src"),
        ({"edge_label": "kind"}, "no column 'kind'.*--edge-label"),
        ({"src": "dst", "dst": "dst"}, "both ends"),
        ({"label": "dept"}, "no node table"),
    ],
)
def test_bad_keywords(options, message):
    with pytest.raises(SimsqlError, match=message):
        read(ONE_EDGE, **options)


def test_sql_in_names_stays_text(tmp_path):
    name = 'a\'); DROP TABLE x; -- "$b" \\'
    quoted = name.replace('"', '""')
    path = save(tmp_path / "x');.csv", f'"{quoted}",dst,label,simsql_src\n1,2,"{quoted}",9\n')
    assert read(path, src=name).edges("simsql_label", name) == {(1, 2, name, 1)}


def test_list_labels():
    nodes = pyarrow.table({"id": [1, 2, 3], "labels": [["A", "B"], [], None]})
    edges = pyarrow.table({"src": [1, 2], "dst": [2, 3], "label": [[5, 6], []]})
    graph = read(edges, nodes)
    assert graph.nodes() == {(1, "A"), (1, "B"), (2, None), (3, None)}
    assert graph.labelled_edges() == {(1, 2, "5"), (1, 2, "6"), (2, 3, None)}


def test_labels_of_ends():
    edges = pyarrow.table({"src": [1, 2], "dst": [2, 3], "src_label": ["A", "B"], "dst_label": ["B", None]})
    assert read(edges).nodes("id") == {(1, "A", 1), (2, "B", 2), (3, None, 3)}
    ages = pyarrow.table({"id": [1, 4], "age": [30, 40]})
    assert read(edges, ages).nodes("age") == {(1, "A", 30), (2, "B", None), (3, None, None), (4, None, 40)}
    assert read(edges, pyarrow.table({"id": [1], "label": ["Z"]})).nodes() == {(1, "Z")}


def test_undirected():
    assert read(ONE_EDGE, undirected=True).edges("src") == {(1, 2, 1), (2, 1, 1)}


def test_ldbc_persons(shared):
    folder = shared / "data" / "ldbc"
    graph = read(folder / "person_knows_person.parquet", folder / "person.parquet", label="gender")
    people = {person for person, _ in graph.nodes()}
    assert {label for _, label in graph.nodes()} == {"female", "male"}
    assert graph.edges() and {end for edge in graph.edges() for end in edge} <= people


def test_a_list_of_types_beside_source_and_target_holds_labels():
    edges = pyarrow.table({"source": [1], "target": [2], "type": [["r", "s"]]})
    assert read(edges).labelled_edges() == {(1, 2, "r"), (1, 2, "s")}


@pytest.mark.parametrize(("name", "fix"), [(0, "as text"), (["src", "dst"], "needs a mapping")])
def test_a_column_is_named_by_text(name, fix):
    with pytest.raises(SimsqlError, match=f"src= is .*{fix}"):
        read(ONE_EDGE, src=name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("airport1,airport2,km\n4,5,900\n", {(4, 5)}),
        ("day;Team_2;Team_1;goals1;goals2\nMon;p;q;0;3\n", {("q", "p")}),
        ("gene1\tgene2\nTP53\tMDM2\n", {("TP53", "MDM2")}),
        ("Stop1Name,Stop2Name\nQuay,Mill\n", {("Quay", "Mill")}),
        ("# v1 v2\n4 5\n", {(4, 5)}),
        ("src,target,phone1,phone2\n1,2,3,4\n", {(1, 2)}),
        ("user1,user2\nuser2,user3\n", {("user1", "user2"), ("user2", "user3")}),
        ("p,q\nq,host1\nhost1,host2\n", {("p", "q"), ("q", "host1"), ("host1", "host2")}),
    ],
)
def test_numbered_pairs(tmp_path, text, edges):
    assert read(save(tmp_path / "e.csv", text)).edges() == edges


@pytest.mark.parametrize(
    "text",
    [
        "payer,payee,phone1,phone2\n1,2,3,4\n",
        "lat1,lon1,lat2,lon2\n1,2,3,4\n",
        "col0,col1,col2\n1,2,3\n",
        "user1,user2\nuser3,user4\n",
        "BRCA1,BRCA2\nTP53,MDM2\n",
    ],
)
def test_numbered_pairs_that_may_be_something_else(tmp_path, text):
    with pytest.raises(SimsqlError, match=r"cannot tell .*--src"):
        read(save(tmp_path / "e.csv", text))


@pytest.mark.filterwarnings("error")
def test_a_guess_among_many_unnamed_columns_is_told(tmp_path):
    path = save(tmp_path / "e.csv", "9,9,1,2\n9,8,2,3\n")
    with pytest.warns(SimsqlWarning, match="4 columns and no header.*--src column1 --dst column2"):
        assert read(path).edges() == {(9, 9), (9, 8)}
    with pytest.warns(SimsqlWarning, match="4 columns and no header.*--id column1"):
        read(save(tmp_path / "narrow.csv", "1,2,5\n"), path)
    assert read(path, src="column3", dst="column4").edges() == {(1, 2), (2, 3)}
    assert read(save(tmp_path / "out.konect", "% asym positive\n1 2 1 900\n")).edges() == {(1, 2)}
