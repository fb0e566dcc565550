"""Reading back each format in which an answer leaves simsql."""

import csv
import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import networkx
import openpyxl


def _delimited(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))[1:]


def _text(path):
    return Path(path).read_text(encoding="utf-8")


PRINTED_ROWS = {
    "table": lambda text: [re.split("  +", line) for line in text.splitlines()[1:]],
    "csv": _delimited,
    "json": lambda text: [list(row.values()) for row in json.loads(text)],
    "jsonl": lambda text: [list(json.loads(line).values()) for line in text.splitlines()],
}
ROW_FILES = {
    "csv": lambda path: _delimited(_text(path)),
    "tsv": lambda path: _delimited(_text(path), "\t"),
    "json": lambda path: PRINTED_ROWS["json"](_text(path)),
    "jsonl": lambda path: PRINTED_ROWS["jsonl"](_text(path)),
    "parquet": lambda path: duckdb.connect().read_parquet(path).fetchall(),
    "xlsx": lambda path: list(openpyxl.load_workbook(path).active.values)[1:],
}
# Each gives text that names the nodes.
GRAPH_FILES = {
    "graphml": lambda path: " ".join(networkx.read_graphml(path)),
    "svg": lambda path: " ".join(ElementTree.parse(path).getroot().itertext()),
    "dot": _text,
    "html": _text,
}
