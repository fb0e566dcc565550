"""Headers that stand in a file of their own, as in Neo4j's import files."""

import os
import re
from collections.abc import Mapping, Sequence

from simsql._sources import headers
from simsql._sources.text.layout import Layout
from simsql._sources.text.sample import Sample, usual_width
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError


def header_for(
    file: File, sample: Sample, files: Sequence[File], header_files: Mapping[File, Layout]
) -> Layout | None:
    """Of the rows in `file`: the header named after it, the only one, or else the last one before it."""
    fitting = {
        header: layout
        for header, layout in header_files.items()
        if headers.declares_ids(layout.columns)
        or usual_width(sample.rows(layout.delimiter)) == len(layout.columns)
    }
    namesakes = [header for header in fitting if _stem(file).startswith(_stem(header))]
    if namesakes:
        return fitting[max(namesakes, key=lambda header: len(_stem(header)))]
    if len(set(fitting.values())) <= 1:
        return next(iter(fitting.values()), None)
    before = [header for header in files[: files.index(file)] if header in fitting]
    titles = [each.title for each in files]
    # The files of a glob are sorted, so there the order says nothing.
    if before and (titles != sorted(titles) or files[0] in fitting):
        return fitting[before[-1]]
    raise SimsqlError(
        f"cannot tell which header file goes with {file.title}. List each header before its rows, or name "
        "them alike, as in people_header.csv and people_1.csv."
    )


def _stem(file: File) -> str:
    folder, name = os.path.split(file.title.lower())
    words = [
        word for word in re.split(r"[\W_]+", name.partition(".")[0]) if word not in ("header", "headers", "")
    ]
    return os.path.join(folder, "".join(f"{word}_" for word in words))
