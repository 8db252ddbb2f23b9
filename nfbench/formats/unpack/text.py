"""The one place that turns a text file, however it was saved, into UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nfbench import limits
from nfbench.errors import InputError, UsageError, file_error, option
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1e]")
_SAMPLE = 4096
_RUN = 1 << 18  # bytes that stay in the cache
_HEAD = 1 << 16


@dataclass
class Text(Source):
    """`data` is UTF-8 with plain line ends. The other fields say how the file had it."""

    encoding: str = "utf-8"
    has_mark: bool = False  # of the byte order, in UTF-8
    newline: str = "\n"
    newline_in_cells: str = "\n"  # Excel ends its lines with CRLF, but those within a cell with LF.

    def encoder(self) -> Callable[[str], bytes]:
        """For writing text as the file had it, a piece at a time."""
        return codecs.getincrementalencoder("utf-8-sig" if self.has_mark else self.encoding)().encode

    @property
    def head(self) -> bytes:
        """Enough of the start to tell the format by, in whole lines where there are several."""
        if len(self.data) <= _HEAD:
            return self.data
        return self.data[: self.data.rfind(b"\n", 0, _HEAD) + 1 or _HEAD]

    def line_at(self, offset: int) -> int:
        return self.count("\n", 0, offset) + 1

    def count(self, character: str, start: int, stop: int) -> int:
        """As `bytes.count`, but several times as fast."""
        codes = np.frombuffer(self.data, np.uint8)[start:stop]
        runs = (codes[at : at + _RUN] for at in range(0, len(codes), _RUN))
        return sum(int(np.count_nonzero(run == ord(character))) for run in runs)

    def error(self, cause: str, offset: int | None = None) -> InputError:
        """An error that names the file, and the line that holds this byte."""
        return file_error(self.name, cause, None if offset is None else self.line_at(offset))

    def lines(self, start: int = 0) -> Iterator[tuple[int, str]]:
        """Each line from byte `start` on, with its offset, without splitting the whole file."""
        while start < len(self.data):
            end = self.end_of_line(start)
            if end - start > limits.MAX_LINE_BYTES + 1:
                raise self.error(
                    f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes", start
                )
            yield start, self.data[start:end].decode().removesuffix("\n")
            start = end

    def end_of_line(self, offset: int) -> int:
        """Where the next line starts."""
        return self.data.find(b"\n", offset) + 1 or len(self.data)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 8 and others.count(0) <= zeros.count(0) / 8:
            return encoding
    return None


def _not_text(name: str, line: int | None = None) -> InputError:
    return file_error(name, "this is binary data, in no format that nfbench reads", line)


def _to_utf8(source: Source, encoding: str) -> bytes:
    if encoding != "utf-8":
        return source.data.decode(encoding).encode()
    if not source.data.isascii():
        source.data.decode()  # It raises if a byte does not belong.
    return source.data


def _is_mostly_utf8(data: bytes) -> bool:
    """Reading such a file as Windows-1252 would garble every accent in it."""
    text = data[: 1 << 24].decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _transcode(source: Source, encoding: str | None) -> tuple[bytes, str]:
    chosen = encoding or _marked_encoding(source.data)
    if not chosen and b"\0" in source.data[:_SAMPLE]:
        raise _not_text(source.name, source.data.count(b"\n", 0, source.data.index(0)) + 1)
    for candidate in [chosen] if chosen else ["utf-8", "windows-1252"]:
        try:
            return _to_utf8(source, candidate), candidate
        except LookupError:
            raise UsageError(f"unknown encoding {candidate!r}; try utf-8, utf-16 or windows-1252") from None
        except UnicodeError as error:
            line = source.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            if not chosen and _is_mostly_utf8(source.data):
                cause = f"this is UTF-8 text with a byte that is not; mend it, or pass {option('encoding')}"
                raise file_error(source.name, cause, line) from None
    if not chosen and len(_CONTROL.findall(source.data[:_SAMPLE])) > 2:
        raise _not_text(source.name)
    tried = chosen or "UTF-8 or Windows-1252"
    raise file_error(
        source.name, f"this is not {tried} text; name its encoding with {option('encoding')}", line
    )


def decode(source: Source, encoding: str | None = None) -> Text:
    data, encoding = _transcode(source, encoding)
    has_mark = source.data.startswith(codecs.BOM_UTF8)
    newline = newline_in_cells = "\n"
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z.
    if b"\r" in data:
        plain = data.replace(b"\r\n", b"\n")
        if len(plain) < len(data):
            newline = "\r\n"
            has_both = b'"' in data and plain.count(b"\n") > len(data) - len(plain)
            newline_in_cells = "\n" if has_both else newline
            if has_both and not data.endswith(b"\r\n") and not data[: data.find(b"\n")].endswith(b"\r"):
                newline, newline_in_cells = "\n", "\r\n"  # as where a form's text was saved on Unix
        data = plain.replace(b"\r", b"\n")
    if data.startswith(b"```") and data[-20:].rstrip().endswith(b"\n```"):  # as copied from Markdown
        data = data[data.index(b"\n") : data.rindex(b"```")]
    text = Text(source.name, data, source.compression, encoding, has_mark, newline, newline_in_cells)
    if (zero := data.find(b"\0")) >= 0:
        raise _not_text(source.name, text.line_at(zero))
    if len(_CONTROL.findall(data[:_SAMPLE])) > max(8, min(len(data), _SAMPLE) / 20):
        raise _not_text(source.name)
    if not data or data.isspace():
        raise text.error("the file is empty")
    return text


def read_text(source: Source, reading: Reading) -> Text:
    """`decode`, with a word if the encoding was a guess."""
    text = decode(source, reading.options.encoding)
    reading.facts |= {"format": "text", "encoding": text.encoding}
    if text.encoding == "windows-1252" and not reading.options.encoding:
        reading.warn(f"this is not UTF-8, and was read as Windows-1252; {option('encoding')} names another.")
    return text
