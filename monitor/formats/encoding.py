"""Text is read here in whichever encoding an editor or a spreadsheet saved it, plain or gzipped."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path

from monitor.errors import GuardbandError

MAX_TEXT_CHARS = 16_000_000
"""This bounds the memory for a file that is read whole, and for one line of a file that is streamed."""
GZIP_MAGIC = b"\x1f\x8b"
_HEAD_BYTES = 4096
"""The encoding is told from this much of a file, chosen as some dozens of lines."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = "\x00\x1a"
"""What a power cut or a DOS program leaves after the text."""
_CHARS_PER_CONTROL = 200
"""Text may have one stray control code in this many characters. Random bytes have about one in nine."""
_NOT_CONTROLS = b"\t\r\n" + bytes(range(32, 256))
"""Every byte but the C0 control codes, of which tabs and line ends are allowed."""


class CutShortError(GuardbandError):
    """A compressed file ends early or is damaged. All that came before this was sound."""


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Decode the bytes that are not UTF-8 as Windows-1252, the code page of Western Europe."""
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\N{REPLACEMENT CHARACTER}", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("guardband.windows", _as_windows)


def _encoding(head: bytes) -> str:
    """Name the codec for a file from its first bytes."""
    for mark, name in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return name
    # Without a mark, UTF-16 shows itself by the empty half of each Latin character: over half of the bytes on
    # one side are zero, and under an eighth on the other.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """Decode text in UTF-8, UTF-16, UTF-32 or Windows-1252, whichever it is."""
    return data.decode(_encoding(data[:_HEAD_BYTES]), "guardband.windows")


def _is_layout(char: str) -> bool:
    """Tell whether this is a tab, a line end, any kind of space, or an invisible mark such as an emoji's joiner."""
    return char in "\t\r\n" or unicodedata.category(char) in ("Zs", "Cf")


def looks_like_text(head: bytes) -> bool:
    """Tell whether a file's first bytes are lines of text and not, say, samples."""
    controls = len(head.rstrip(_PADDING.encode()).translate(None, _NOT_CONTROLS))
    if controls > len(head) / _CHARS_PER_CONTROL and _encoding(head[:_HEAD_BYTES]) == "utf-8-sig":
        return False  # This spares the slow decoding of samples.
    text = decode(head).rstrip(_PADDING)
    unprintable = sum(not (char.isprintable() or _is_layout(char)) for char in text)
    plain = sum(char.isascii() for char in text)
    return unprintable <= len(text) / _CHARS_PER_CONTROL and plain >= len(text) / 2 and not (head and not any(head))


def read_lines(path: Path) -> Iterator[str]:
    """Yield the file's lines, each ending in a plain newline unless it is the last."""
    try:
        with path.open("rb") as file:
            stream = io.BufferedReader(gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == GZIP_MAGIC else file
            head = stream.peek(_HEAD_BYTES)[:_HEAD_BYTES]
            if not looks_like_text(head):
                raise GuardbandError(f"{path}: this is not a text file. Save it as plain text (UTF-8).")
            with io.TextIOWrapper(stream, _encoding(head), "guardband.windows") as text:
                while line := text.readline(MAX_TEXT_CHARS):
                    if len(line) == MAX_TEXT_CHARS:
                        raise GuardbandError(f"{path}: a line is over the limit of {MAX_TEXT_CHARS:,} characters")
                    yield line.lstrip("\ufeff").strip(_PADDING)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise CutShortError(f"{path}: the compressed data is cut short or damaged") from None
    except OSError as error:
        raise GuardbandError(f"{path}: {error.strerror}") from None


def read_text(path: Path, limit: int = MAX_TEXT_CHARS) -> str:
    """Return the whole file, with plain newlines, composed accents and no byte-order mark. `limit` is in characters."""
    text = io.StringIO()
    for line in read_lines(path):
        text.write(line)
        if text.tell() > limit:
            raise GuardbandError(f"{path}: it is over the limit of {limit:,} characters. Is it the right file?")
    return unicodedata.normalize("NFC", text.getvalue())
