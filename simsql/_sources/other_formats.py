"""Formats that are not read. Each is refused by name, as many would pass for a list of edges."""

import re
from dataclasses import dataclass

from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError

_VIA_GRAPHML = "Save it as GraphML, or load it with NetworkX and use Graph.from_networkx."
_AS_TABLE = "Save its rows as Parquet or CSV."


@dataclass(frozen=True)
class _Format:
    name: str
    advice: str
    start: str = ""
    """How such a file begins."""
    suffixes: str = ""


_BINARY = [
    _Format("an old or encrypted Excel workbook", "Save it as plain .xlsx or .csv.", r"\xd0\xcf\x11\xe0"),
    _Format("a spreadsheet other than xlsx", "Save it as .xlsx or .csv.", "", ".ods .xlsb .numbers"),
    _Format(
        "a DuckDB database", "Give it with --db (connection= in Python), and name its tables.", "(?s).{8}DUCK"
    ),
    _Format("an SQLite database", "Export its tables as CSV or Parquet.", r"SQLite format 3\0"),
    _Format("a tar archive", "Unpack it, and give the files inside.", r"(?s).{257}ustar[\0 ]"),
    _Format(
        "a 7z, RAR or LZ4 archive",
        "Unpack it, and give the files inside.",
        r"7z\xbc\xaf|Rar!\x1a|\x04\x22M\x18",
    ),
    _Format("an ORC file", _AS_TABLE, r"ORC[\0-\x08\x0e-\x1f]", ".orc"),
    _Format("an Avro file", _AS_TABLE, r"Obj\x01"),
    _Format("an HDF5 or MATLAB file", _AS_TABLE, r"\x89HDF|MATLAB \d"),
    _Format("a NumPy file", _AS_TABLE, r"\x93NUMPY", ".npz"),
    _Format("an R data file", _AS_TABLE, r"RD[XA][23]\n|X\n\0\0", ".rds .rdata"),
    _Format("a Python pickle", "Load it yourself, and pass the table or graph.", r"\x80[\x02-\x05]"),
    _Format("a PDF document", _AS_TABLE, "%PDF-"),
    _Format("a project of Gephi, Cytoscape or graph-tool", "Export it as GraphML.", "", ".gephi .cys .gt"),
]
_COMMENTS = r"(?:\s++|(?://|#).*+|/\*(?s:.*?)\*/)*+"
_TEXT = [
    _Format(
        "a DIMACS file", "Keep just the ends of each edge, one edge a line.", r"(c\b.*\n)*+p [a-z]+ \d+ \d"
    ),
    _Format(
        "a DOT file",
        _VIA_GRAPHML,
        rf'(?i){_COMMENTS}(strict\s+)?(di)?graph\b\s*(\w+|".*?")?\s*\{{',
        ".dot .gv",
    ),
    _Format(
        "an adjacency list", _VIA_GRAPHML, r"#.*\n# GMT \w{3} \w{3} .*\n#", ".adjlist .adj .multiline_adjlist"
    ),
    _Format("a LEDA file", _VIA_GRAPHML, rf"{_COMMENTS}LEDA\.GRAPH", ".gw .lgr .leda"),
    _Format("an LGL file", _VIA_GRAPHML, "", ".lgl"),
    _Format("a METIS file", _VIA_GRAPHML, "", ".metis"),
    _Format("a TGF file", _VIA_GRAPHML, "", ".tgf"),
    _Format("a graph6 or sparse6 file", _VIA_GRAPHML, ">>(graph|sparse|digraph)6<<", ".g6 .s6 .d6"),
    _Format("a UCINET DL file", _VIA_GRAPHML, r"(?i)dl[\s,]+n[rc]?\s*=", ".dl"),
    _Format("a GDF file", _VIA_GRAPHML, "(?i)nodedef>", ".gdf"),
    _Format("a NetDraw VNA file", _VIA_GRAPHML, r"(?i)\*(node|tie) (data|properties)", ".vna"),
    _Format("a Tulip file", _VIA_GRAPHML, r"\(tlp\b", ".tlp"),
    _Format("a Harwell-Boeing matrix", "Save it in Matrix Market's format.", "", ".hb .rb .rua .rsa"),
    _Format(
        "RDF",
        "Save its triples as a table with the columns src, label and dst.",
        rf"{_COMMENTS}(@prefix |@base |PREFIX \w*: *<|(<\w+:[^>\s]*>|_:\w+)\s+<\w+:[^>\s]*>\s+\S.* \.\s)",
        ".nt .nq .ttl .n3 .trig .rdf .owl .jsonld",
    ),
    _Format(
        "a script of SQL or Cypher",
        "Run it, and export the tables.",
        rf"(?i){_COMMENTS}(:begin\b|create\s*\(\w*[:{{)]|create (table|constraint|index) |insert into )",
        ".cypher .cql .sql",
    ),
]
_DAMAGED = (".parquet", ".xlsx", ".arrow", ".feather")


def refuse_other_binary(file: File, head: bytes) -> None:
    _refuse(_BINARY, file, head.decode("latin-1"))
    if file.suffix in _DAMAGED and not head.startswith(b"PK\x03\x04"):
        raise SimsqlError(
            f"{file.title} is damaged, or is no {file.suffix} file. Save it again, or rename it."
        )


def refuse_other_text(file: File, start: str) -> None:
    _refuse(_TEXT, file, start)
    if file.suffix == ".graph" and _is_metis(start):
        raise SimsqlError(f"{file.title} is a METIS file, a format that is not read. {_VIA_GRAPHML}")


def _refuse(formats: list[_Format], file: File, start: str) -> None:
    for each in formats:
        if file.suffix in each.suffixes.split() or (each.start and re.match(each.start, start)):
            raise SimsqlError(f"{file.title} is {each.name}, a format that is not read. {each.advice}")


def _is_metis(start: str) -> bool:
    """The numbers of nodes and edges, and then a line of neighbours for each node."""
    rows = [line.split() for line in start.splitlines() if not line.startswith("%")]
    if len(rows) < 2 or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0] + rows[1])):
        return False
    widths = [len(row) for row in rows[1:]]
    return len(set(widths[:-1]) - {0}) > 2 or rows[0][:2] == [str(len(widths)), f"{sum(widths) / 2:.0f}"]
