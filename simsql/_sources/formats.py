"""Choosing the reader for each file, by what it holds before what it is called."""

import re
from collections.abc import Sequence

from simsql._sources.arrow_files import read_arrow
from simsql._sources.graphml import read_graphml
from simsql._sources.json_rows import read_json
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.text.decoding import to_utf8
from simsql._sources.text.delimited import read_delimited
from simsql._sources.tve import is_tve, read_tve
from simsql._sources.unpacking import File, title_of
from simsql._sources.xlsx import read_xlsx
from simsql._support.errors import SimsqlError

_VIA_NETWORKX = "Save it as GraphML, or load it with NetworkX and use Graph.from_networkx."
_REFUSED_CONTENT = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as plain .xlsx or .csv.",
    rb"(?s).{8}DUCK": "a DuckDB database. Give it with --db (connection= in Python), and name its tables.",
    rb"(c\b.*\n)*p (sp|edge|col) \d+ \d": "a DIMACS file. Keep just the ends of each edge, one edge a line.",
    rb"(?i)\*vertices \d|(di)?graph( \w+)?\s*[{[]": f"a Pajek, DOT or GML file. {_VIA_NETWORKX}",
    rb"SQLite format 3\0": "an SQLite database. Export its tables as CSV or Parquet.",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it, and give the files inside.",
}
# Each of these would pass for a list of edges.
_REFUSED_SUFFIXES = (".gml", ".gexf", ".dot", ".gv", ".net", ".paj", ".adjlist", ".nt", ".ttl")


def read_by_format(
    reading: Reading, files: Sequence[File], wanted: Wanted, other: Wanted | None
) -> list[Table]:
    tables: list[Table] = []
    delimited = []
    for file in files:
        with blaming(file.title):
            head = file.head(512)
            if head.startswith((b"ARROW1", b"\xff\xff\xff\xff")):
                tables += read_arrow(reading, file, wanted)
            elif head.startswith(b"PK\x03\x04"):
                tables += read_xlsx(reading, file, wanted)
            else:
                _refuse_other_formats(file, head)
                text = to_utf8(reading, file)
                if structured := _read_structured_text(reading, text, [wanted, other] if other else [wanted]):
                    tables += structured
                else:
                    delimited.append(text)
    if delimited:
        with blaming(title_of(delimited)):
            tables += read_delimited(reading, delimited, wanted)
    return tables


def _refuse_other_formats(file: File, head: bytes) -> None:
    for magic, advice in _REFUSED_CONTENT.items():
        if re.match(magic, head):
            raise SimsqlError(f"{file.title} is {advice}")
    if file.suffix in _REFUSED_SUFFIXES:
        raise SimsqlError(
            f"cannot read {file.title}: {file.suffix} is not a supported format. {_VIA_NETWORKX}"
        )
    if file.suffix in (".parquet", ".xlsx", ".arrow", ".feather"):
        raise SimsqlError(
            f"{file.title} is damaged, or is no {file.suffix} file. Save it again, or rename it."
        )


def _read_structured_text(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    """No tables if `file` is none of these."""
    start = file.head(1 << 16).decode("utf-8-sig", "ignore").lstrip()
    if file.suffix == ".graphml" or re.match(r"<(\?xml|!--|!doctype|graphml|html)", start, re.IGNORECASE):
        return read_graphml(reading, file, wanted)
    if file.suffix in (".json", ".jsonl", ".ndjson") or re.match(r'(\[\s*)?\{\s*"', start):
        return read_json(reading, file, wanted[0])
    return read_tve(reading, file, wanted) if is_tve(start) else []
