"""Arrow files: the IPC file format (Feather) and the IPC stream format."""

from simsql._sources.frames import read_object
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File
from simsql._sources.values import readable
from simsql._support.errors import SimsqlError


def read_arrow(reading: Reading, file: File, wanted: Wanted) -> list[Table]:
    import pyarrow
    from pyarrow import ipc

    def checked(batch: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
        batch.validate(full=True)  # DuckDB trusts the offsets in a batch.
        return readable(batch)

    try:
        with file.path.open("rb") as stream:
            if file.head(6) == b"ARROW1":
                reader = ipc.open_file(stream)
                batches = map(reader.get_batch, range(reader.num_record_batches))
            else:
                batches = reader = ipc.open_stream(stream)
            rows = pyarrow.RecordBatchReader.from_batches(
                readable(reader.schema.empty_table()).schema, map(checked, batches)
            )
            return [read_object(reading, rows, wanted, file.title)]
    except (pyarrow.ArrowException, UnicodeError) as error:
        raise SimsqlError(f"{file.title} is a damaged Arrow file ({error}). Save it again.") from error
