"""From any encoding to UTF-8. Text in a code page that nobody names is taken to be Windows-1252."""

import codecs
import re
from collections.abc import Iterator

from simsql._sources.reading import Reading
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError

# A byte-order mark, or else the zero bytes of a first character from the Latin alphabet.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([^\0]\0\0\0){2}": "utf-32-le",
    rb"(\0\0\0[^\0]){2}": "utf-32-be",
    rb"([^\0]\0){2}": "utf-16-le",
    rb"(\0[^\0]){2}": "utf-16-be",
}
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def to_utf8(reading: Reading, file: File) -> File:
    """`file` itself if it is UTF-8, or else a copy that is."""
    if reading.encoding is not None:
        _check_known(reading.encoding)
    head = file.head(1024)
    encoding = next((name for mark, name in _WIDE_ENCODINGS.items() if re.match(mark, head)), None)
    if encoding is None:
        declared = _XML_DECLARATION.match(head)
        encoding = (
            declared[1].decode() if declared and b"utf" not in declared[1].lower() else reading.encoding
        )
        fault = _first_fault(file)
        # Some encodings, such as ISO-2022-JP and UTF-16, can pass for ASCII with control characters.
        if fault is None and not (encoding and re.search(rb"[\0\x1b]", head)):
            return file
        if head.startswith(codecs.BOM_UTF8) or (encoding is None and not _may_be_western(file)):
            raise _not_utf8(file, fault or 0)
        if encoding is None:
            encoding = "cp1252"
            line, around = _place(file, fault or 0)
            reading.notices.append(
                f"{file.title} is not UTF-8, so it was read as Windows-1252: line {line} has "
                f"{around.decode(encoding)!r}. If that is wrong, name its encoding with --encoding "
                "(encoding= in Python)."
            )
    _check_known(encoding)
    with (draft := reading.draft()).open("w", encoding="utf-8", newline="") as copy:
        try:
            copy.writelines(_decoded(file, encoding))
        except UnicodeError as error:
            raise SimsqlError(
                f"{file.title} is not valid {encoding} text ({getattr(error, 'reason', error)}). "
                "Name its encoding with --encoding (encoding= in Python), or save it again as UTF-8."
            ) from error
    return File(file.title, draft)


def _may_be_western(file: File) -> bool:
    """Not if it has bytes that Windows-1252 lacks, or is UTF-8 with a few bytes damaged."""
    letters = faults = 0
    for chunk in file.chunks():
        if any(byte in chunk for byte in b"\0\x81\x8d\x8f\x90\x9d"):
            return False
        text = chunk.decode(errors="replace")
        faults += text.count("\ufffd")
        letters += len(text) - len(text.encode("ascii", "ignore"))
    return 2 * faults > letters


def _check_known(name: str) -> None:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError) as error:
        raise SimsqlError(
            f"unknown encoding {name!r}. Use a name that Python knows, such as cp1252, gbk or shift_jis."
        ) from error


def _decoded(file: File, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    yield from map(decoder.decode, file.chunks())
    yield decoder.decode(b"", final=True)


def _first_fault(file: File) -> int | None:
    """The offset of the first byte that is not UTF-8."""
    offset, pending = 0, b""
    for chunk in file.chunks():
        if pending or not chunk.isascii():
            chunk = pending + chunk
            try:
                _, used = codecs.utf_8_decode(chunk)
            except UnicodeDecodeError as error:
                return offset + error.start
            offset, pending = offset + used, chunk[used:]
        else:
            offset += len(chunk)
    return offset if pending else None


def _not_utf8(file: File, offset: int) -> SimsqlError:
    if b"\0" in file.head(1024):
        return SimsqlError(
            f"{file.title} is neither text nor Parquet, Arrow or xlsx. Check that it is the right file."
        )
    line, around = _place(file, offset)
    return SimsqlError(
        f"{file.title} is neither UTF-8 nor Windows-1252: line {line} has {around.decode(errors='replace')!r}. "
        "Save it as UTF-8, or name its encoding with --encoding (encoding= in Python), such as gbk or cp1251."
    )


def _place(file: File, offset: int) -> tuple[int, bytes]:
    """The number of the line at `offset`, and the bytes around it."""
    line, left = 1, offset
    for chunk in file.chunks():
        line += chunk.count(b"\n", 0, left)
        if left < len(chunk):
            break
        left -= len(chunk)
    before, after = chunk[max(left - 20, 0) : left], chunk[left : left + 20]
    return line, before.rpartition(b"\n")[2] + after.splitlines()[0]
