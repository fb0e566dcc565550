"""Choosing the reader for each file, by what it holds before what it is called."""

import re
from collections.abc import Sequence

from simsql._sources.arrow_files import read_arrow
from simsql._sources.graph_files.edge_lists import is_edge_list, read_edge_list
from simsql._sources.graph_files.gexf import read_gexf
from simsql._sources.graph_files.gml import is_gml, read_gml
from simsql._sources.graph_files.graphml import read_graphml
from simsql._sources.graph_files.matrix_market import is_matrix_market, read_matrix_market
from simsql._sources.graph_files.pajek import is_pajek, read_pajek
from simsql._sources.graph_files.sif import read_sif
from simsql._sources.graph_files.tve import is_tve, read_tve
from simsql._sources.json_rows import read_json
from simsql._sources.other_formats import refuse_other_binary, refuse_other_text
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.text.decoding import to_utf8
from simsql._sources.text.delimited import read_delimited
from simsql._sources.unpacking import File, title_of
from simsql._sources.xlsx import read_xlsx

_GEXF = re.compile(r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:\w+:)?gexf\b")
_BY_SUFFIX = {
    ".graphml": read_graphml,
    ".gexf": read_graphml,  # Which says what the file starts with instead.
    ".gml": read_gml,
    ".net": read_pajek,
    ".paj": read_pajek,
    ".mtx": read_matrix_market,
    ".sif": read_sif,
}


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
                continue
            refuse_other_binary(file, head)
            if head.startswith(b"PK\x03\x04"):
                tables += read_xlsx(reading, file, wanted)
                continue
            text = to_utf8(reading, file)
            if structured := _read_structured_text(reading, text, [wanted, other] if other else [wanted]):
                tables += structured
            else:
                delimited.append(text)
    if delimited:
        with blaming(title_of(delimited)):
            tables += read_delimited(reading, delimited, wanted)
    return tables


def _read_structured_text(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    """No tables if `file` is none of these."""
    start = re.sub(r"\r*\n|\r", "\n", file.head(1 << 16).decode("utf-8-sig", "ignore")).lstrip()
    refuse_other_text(file, start)
    if _GEXF.match(start):
        return read_gexf(reading, file, wanted)
    if re.match(r"<(\?xml|!--|!doctype|graphml|html|graph\s)", start, re.IGNORECASE):
        return read_graphml(reading, file, wanted)
    if file.suffix in (".json", ".jsonl", ".ndjson") or re.match(r'(\[\s*)?\{\s*"', start):
        return read_json(reading, file, wanted[0])
    for is_format, read in (
        (is_gml, read_gml),
        (is_pajek, read_pajek),
        (is_matrix_market, read_matrix_market),
        (is_tve, read_tve),
    ):
        if is_format(start):
            return read(reading, file, wanted)
    if file.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[file.suffix](reading, file, wanted)
    return read_edge_list(reading, file, wanted) if wanted[0].edges and is_edge_list(start) else []
