"""What fragments send each other: parts of tables, each packed into one row, so that Spark moves few rows."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import groupby

import pyarrow as pa
import pyarrow.compute as pc

from simsql._support import tuning

ENVELOPE = pa.schema({"site": pa.int32(), "name": pa.string(), "payload": pa.binary()})
REPORT = "report"

# A round reads these as got_<name>, and writes them in its steps send_<name>.
TABLES = {
    "candidate": "u v v_home",
    "dealt_arc": "e x y x_home y_home",
    "pair": "u v home sure",
    "arc": "e x y",
    "awaited": "u v",
    "piece_pair": "piece u v sure",
    "piece_arc": "piece e x y",
    "piece": "piece home size",
    "boundary": "piece u v own",
    "order": "piece target",
    "settled": "u v",
    "anchored": "u v",
    "halo_pair": "u v",
    "halo_arc": "e x y",
    "open": "home c",
    "detour_edge": "src dst",
    "match": "pairs",
}
IDS = ("v", "x", "y", "c", "src", "dst")
_TYPES = {
    **dict.fromkeys(("u", "e"), pa.int16()),
    **dict.fromkeys(("home", "v_home", "x_home", "y_home", "target"), pa.int32()),
    **dict.fromkeys(("piece", "size"), pa.int64()),
    **dict.fromkeys(("sure", "own"), pa.bool_()),
}


@dataclass
class Report:
    """What one task has done. It travels with the task's mail, so a task that is retried counts once."""

    site: int | None = None
    """None for a task that posts rows of the cluster."""
    sent: int = 0
    shipped: int = 0
    """Of the rows sent, those that left their fragment."""
    seconds: float = 0.0
    refusal: str | None = None

    def envelope(self) -> pa.RecordBatch:
        return _envelope(0, REPORT, json.dumps(asdict(self)).encode())

    @classmethod
    def opened(cls, payload: bytes) -> "Report":
        return cls(**json.loads(payload))


def schema(name: str, id_type: pa.DataType) -> pa.Schema:
    pairs = pa.list_(pa.struct({"u": _TYPES["u"], "v": id_type}))
    types = {**_TYPES, **dict.fromkeys(IDS, id_type), "pairs": pairs}
    return pa.schema({column: types[column] for column in TABLES[name].split()})


def homes(name: str) -> dict[str, str]:
    """For each column of ids in a table, the column that `posted` expects its fragment in."""
    return {column: f"{column}_home" for column in TABLES[name].split() if column in IDS}


def posted(name: str, id_type: pa.DataType, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Mail for rows of the cluster: to their `site` if they have one, else to each of their `homes`."""
    report, columns = Report(), list(homes(name).values())
    for rows in gathered(batches):
        if "site" in rows.column_names:
            addressed = rows
            for home in columns:
                rows = rows.filter(pc.field(home) != pc.field("site"))
            report.shipped += len(rows)
        else:
            crossing = rows.filter(pc.field(columns[0]) != pc.field(columns[-1]))
            copies = (rows, columns[0]), (crossing, columns[-1])
            addressed = pa.concat_tables(part.append_column("site", part[home]) for part, home in copies)
        report.sent += len(addressed)
        yield from packed(name, id_type, addressed)
    yield report.envelope()


def packed(name: str, id_type: pa.DataType, rows: pa.Table) -> Iterator[pa.RecordBatch]:
    """An envelope for each `site` in `rows`."""
    layout = schema(name, id_type)
    by_site = rows.sort_by("site")
    contents, start = by_site.select(layout.names).cast(layout).combine_chunks(), 0
    for site, count in zip(
        *(part.to_pylist() for part in by_site["site"].value_counts().flatten()), strict=True
    ):
        for batch in contents.slice(start, count).to_batches():
            yield _envelope(site, name, batch.serialize().to_pybytes())
        start += count


def unpacked(
    id_type: pa.DataType, envelopes: Iterable[pa.RecordBatch]
) -> Iterator[tuple[int, str, pa.RecordBatch]]:
    """The site, the table's name and the rows of each envelope."""
    for batch in envelopes:
        for site, name, payload in zip(*batch.select(ENVELOPE.names).to_pydict().values(), strict=True):
            yield site, name, pa.ipc.read_record_batch(pa.py_buffer(payload), schema(name, id_type))


def contents(id_type: pa.DataType, envelopes: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return (rows for *_, rows in unpacked(id_type, envelopes))


def gathered(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """The same rows in fewer, larger parts."""
    size: int = 0

    def part(batch: pa.RecordBatch) -> int:
        nonlocal size
        size += int(batch.nbytes)
        return size // tuning.FRAGMENT_BUFFER_BYTES

    for _, group in groupby(batches, part):
        yield pa.Table.from_batches(list(group))


def _envelope(site: int, name: str, payload: bytes) -> pa.RecordBatch:
    return pa.record_batch([[site], [name], [payload]], schema=ENVELOPE)
