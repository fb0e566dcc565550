"""Cytoscape's simple interaction format: a node, or a source, a label and any number of targets."""

from collections.abc import Sequence

from simsql._sources.graph_files.elements import Elements
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File


def read_sif(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title)
    # One tab anywhere makes spaces a part of names.
    separator = "\t" if any(b"\t" in chunk for chunk in file.chunks()) else None
    seen: set[tuple[str, str, str]] = set()
    for number, line in file.lines():
        words = [word.strip() for word in line.split(separator) if word.strip()]
        if len(words) == 1:
            elements.add_node(words[0], {})
        elif len(words) == 2:
            raise elements.error(
                f"has {line[:60]!r} in line {number}, which should be 'source label target…'"
            )
        for target in words[2:]:
            if (edge := (words[0], words[1], target)) not in seen:  # The format ignores repeats.
                seen.add(edge)
                elements.add_edge(words[0], target, True, {"label": words[1]})
    return elements.tables(wanted)
