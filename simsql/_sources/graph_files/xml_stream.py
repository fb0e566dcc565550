"""XML, parsed as a stream within the limits on size and depth."""

from abc import ABC, abstractmethod
from xml.parsers import expat

from simsql._sources import limits
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError


class Document(ABC):
    def __init__(self, file: File) -> None:
        self.tags: list[str] = []
        """Of the open elements, as `start` named them."""
        self._file = file
        self._text: list[str] | None = None
        self._text_size = 0

    @abstractmethod
    def start(self, namespace: str, tag: str, attributes: dict[str, str]) -> str:
        """The name under which the element goes into `tags`."""

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def gather_text(self) -> None:
        self._text, self._text_size = [], 0

    def text(self) -> str:
        """What stood directly in named elements since `gather_text`, with any spaces around it."""
        text, self._text = "".join(self._text or ()), None
        return text

    def parse(self) -> None:
        parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _name: self.end(self.tags.pop())
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity
        fed = 0
        try:
            for number, chunk in enumerate(self._file.chunks()):
                if fed - parser.CurrentByteIndex > limits.MAX_ROW_BYTES:
                    raise limits.row_too_long(f"a tag in {self._file.title}")
                parser.Parse(chunk if number else chunk.removeprefix(b"\xef\xbb\xbf").lstrip())
                fed += len(chunk)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise SimsqlError(
                f"{self._file.title} is not well-formed XML: {error}. Export it again."
            ) from error

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        self.tags.append(self.start(namespace, tag, attributes))
        limits.check_nesting(len(self.tags), self._file.title)

    def _characters(self, text: str) -> None:
        if self._text is not None and self.tags[-1]:
            self._text.append(text)
            self._text_size += len(text)
            if self._text_size > limits.MAX_ROW_BYTES:
                raise limits.row_too_long(f"a value in {self._file.title}")

    def _refuse_entity(self, *_declaration: object) -> None:
        raise SimsqlError(
            f"{self._file.title} declares XML entities, which a graph has no use for. Remove its <!DOCTYPE>."
        )
