"""Rewriting an untidy text table as one that DuckDB's strict reader takes, line for line."""

import codecs
import re
from collections.abc import Iterator

from simsql._sources.limits import MAX_ROW_BYTES
from simsql._sources.reading import Reading
from simsql._sources.text.layout import Layout
from simsql._sources.text.lines import LINE_END, WHITESPACE, is_comment
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError


def can_skip_to_rows(file: File, layout: Layout) -> bool:
    """Whether DuckDB counts the lines above the rows of `file` as we do."""
    with file.path.open("rb") as stream:
        above = layout.lines_above(stream)
        start = above + stream.read(1 << 12)
    line_ends = set(re.findall(LINE_END.encode(), start.rstrip(b"\r")))
    uniform = line_ends <= {b"\n"} or line_ends == {b"\r\n"}
    return uniform and not any(line.count(b'"') % 2 for line in above.splitlines())


def would_mislead(file: File, layout: Layout) -> bool:
    """Whether the rows of `file` have something that DuckDB would misread rather than reject."""
    # Each is looked for only where its rarest byte occurs, which is far quicker to find.
    marks = {b"#": [b"\n#", b" #", b"\t#"], b"%": [b"\n%", b" %", b"\t%"], b'"': [b'  "', b'\t"']}
    if layout.delimiter == "\t":
        marks[b'"'].pop()
    elif layout.delimiter == WHITESPACE:
        marks |= {b"\t": [b"\t"], b" ": [b"  ", b"\n "]}
    quotes = 0
    with file.path.open("rb") as stream:
        layout.lines_above(stream)
        while lines := stream.read(1 << 20):
            lines = b"".join([b"\n", lines, stream.readline()])
            if any(rare in lines and any(map(lines.__contains__, found)) for rare, found in marks.items()):
                return True
            quotes += lines.count(b'"') if b'"' in lines else 0
    return quotes % 2 == 1  # A quote that never closes can cost the rest of the file.


def tidy(reading: Reading, file: File, layout: Layout) -> File:
    """A copy with LF line ends, single delimiters, and blank lines in place of comments and the header."""
    tidier = _Tidier(file, layout)
    with (draft := reading.draft()).open("wb") as copy:
        copy.writelines(tidier.chunks())
    if tidier.marked_rows:
        reading.notices.append(
            f"read the lines of {file.title} that start with '#' or '%' as data where they have the shape "
            "of a row. Put a space after the mark for a comment, or quote the id for data."
        )
    return File(file.title, draft)


class _OpenFieldError(Exception):
    """A quoted field goes on past the end of the chunk."""

    def __init__(self, token: re.Match[bytes]) -> None:
        self.token = token


class _Tidier:
    def __init__(self, file: File, layout: Layout) -> None:
        self.marked_rows = False
        self._file = file
        self._layout = layout
        self._lines_done = 0
        self._spaced = layout.delimiter == WHITESPACE
        ends = rb"\n \t" if self._spaced else rb"\n" + re.escape(layout.delimiter.encode())
        padding = b"" if self._spaced else rb" *+" if layout.delimiter == "\t" else rb"[ \t]*+"
        tokens = [
            rb"(?P<marked>^[ \t]*+[#%].*)",
            rb'(?<![^%b])%b(?P<quoted>"(?:[^"]++|"")*+(?P<closed>"?))%b(?P<stray>[^%b])?'
            % (ends, padding, padding, ends),
        ]
        if self._spaced:
            tokens += [rb"[ \t]++(?:#[ \t].*)?$|^[ \t]++", rb"(?P<gap>[ \t]{2,}|\t)"]
        self._tokens = re.compile(b"|".join(tokens), re.MULTILINE)

    def chunks(self) -> Iterator[bytes]:
        to_skip = self._lines_done = self._layout.first_line
        yield b"\n" * to_skip
        unfinished: re.Match[bytes] | None = None
        for lines in _whole_lines(self._file):
            if to_skip:
                *skipped, lines = lines.split(b"\n", to_skip)
                to_skip -= len(skipped)
            if unfinished:
                if len(unfinished[0]) > MAX_ROW_BYTES:
                    break
                lines = unfinished.string + lines
            try:
                tidied, unfinished = self._tidy(lines), None
            except _OpenFieldError as error:
                unfinished = error.token
            else:
                self._lines_done += lines.count(b"\n")
                yield tidied
        if unfinished:
            raise self._bad_quote(unfinished)

    def _tidy(self, lines: bytes) -> bytes:
        if any(mark in lines for mark in (b'"', b"#", b"%")):
            return self._tokens.sub(self._replacement, lines)
        if self._spaced:  # The same, many times faster.
            lines = lines.replace(b"\t", b" ")
            while b"  " in lines:
                lines = lines.replace(b"  ", b" ")
            lines = lines.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
        return lines

    def _replacement(self, token: re.Match[bytes]) -> bytes:
        if token["quoted"]:
            # When it pads short rows, DuckDB takes the rest of the file for such a field.
            if not token["closed"]:
                raise _OpenFieldError(token)
            if token["stray"]:
                raise self._bad_quote(token)
            return token["quoted"]
        if line := token["marked"]:
            if is_comment(line.decode(), self._layout.delimiter, len(self._layout.columns)):
                return b""
            self.marked_rows = True
            return b" ".join(line.split()) if self._spaced else line
        return b" " if token["gap"] else b""

    def _bad_quote(self, token: re.Match[bytes]) -> SimsqlError:
        line = self._lines_done + token.string.count(b"\n", 0, token.start()) + 1
        shown = token.string[token.start("quoted") :][:60].partition(b"\n")[0].decode(errors="ignore")
        return SimsqlError(
            f"line {line} of {self._file.title} has a double quote that does not close at the end of its "
            f'field: {shown!r}. Quote the whole value, and write each quote inside it twice ("").'
        )


def _whole_lines(file: File) -> Iterator[bytes]:
    """The file in chunks that each end in a line end, with every line end an LF."""
    rest = b""
    for number, chunk in enumerate(file.chunks()):
        chunk = rest + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        # A CR at the very end may have its LF in the next chunk.
        cut = max(chunk.rfind(b"\n"), chunk.rstrip(b"\r").rfind(b"\r")) + 1
        rest = chunk[cut:]
        yield _with_line_feeds(chunk[:cut])
    if rest:
        yield _with_line_feeds(rest + b"\n")


def _with_line_feeds(lines: bytes) -> bytes:
    while b"\r" in lines and b"\r\n" in lines:
        lines = lines.replace(b"\r\n", b"\n")
    return lines.replace(b"\r", b"\n")
