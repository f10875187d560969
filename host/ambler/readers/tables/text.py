"""Decodes a file into blocks of whole UTF-8 lines, however it was saved."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.options import bad_option
from ambler.readers.problems import NotARecordingError

MAX_LINE_BYTES = 2**18
BLOCK_BYTES = 2**20
GUESSED_ENCODING = "Windows-1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CONTROL_BYTES = bytes([*range(9), *range(14, 27), *range(28, 32)])
_MAX_CONTROL_SHARE = 0.05  # Random bytes have twice this share, and serial noise far less.
_COLOUR_CODE = re.compile(rb"\x1b\[[0-9;]*[A-Za-z]")


@dataclass(frozen=True)
class Text:
    """A table as lines that can be read any number of times.

    name: the path within its folder or archive, which may say what sensor it holds.
    place: what messages call it.
    origin: the encoding, or the format that it was converted from.
    blocks: starts a new pass over the lines, in blocks of UTF-8 that each end in a line feed.
    converted: Ambler wrote these lines, so their separator and decimal mark are known.
    notes: lines from elsewhere that describe the table, and count as title rows do.
    """

    name: str
    place: str
    origin: str
    blocks: Callable[[], Iterator[bytes]]
    converted: bool = False
    notes: tuple[str, ...] = ()

    def head(self, count: int) -> list[str]:
        """The first lines, enough of them to hold `count` that are not blank."""
        return first_lines(self.blocks(), count)


def first_lines(blocks: Iterator[bytes], count: int) -> list[str]:
    """The lines of the first block, up to the point where `count` of them are not blank."""
    lines = []
    for line in next(blocks, b"").split(b"\n")[:-1]:
        lines.append(line.decode())
        if line.strip():
            count -= 1
        if count == 0:
            break
    return lines


def decode(member: Member, encoding: str | None = None) -> Text:
    """A file as text. A byte order mark decides its encoding, else `encoding`, else a guess."""
    start = member.read(BLOCK_BYTES)
    encoding = _marked_encoding(start) or _checked(encoding) or _infer_encoding(start, member.place)
    return Text(member.name, member.place, encoding, partial(_blocks, member, encoding))


def whole_lines(pieces: Iterable[bytes], place: str) -> Iterator[bytes]:
    """Regroups bytes into blocks of about BLOCK_BYTES, with every line ending in a line feed."""
    pending = bytearray()
    for piece in pieces:
        pending += piece
        if len(pending) >= BLOCK_BYTES:
            # A carriage return at the very end may be half of a pair.
            end = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
            block = _checked_lines(bytes(memoryview(pending)[:end]), place)
            del pending[:end]
            if len(pending) > MAX_LINE_BYTES:
                raise _line_too_long(place)
            yield block
    if pending:
        yield _checked_lines(bytes(pending).removesuffix(b"\n") + b"\n", place)


def _checked_lines(block: bytes, place: str) -> bytes:
    """Turns every line ending into a line feed, and refuses a line that is too long."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    start = 0
    while start < len(block):
        start = block.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
        if not start:
            raise _line_too_long(place)
    return block


def _line_too_long(place: str) -> InputError:
    return NotARecordingError(
        f"{place}: a line is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
        "A recording has one sample on each line."
    )


def pieces(member: Member, encoding: str) -> Iterator[bytes]:
    """A file's bytes in pieces of any length, converted to UTF-8.

    Bytes of Windows-1252 are left as they are, since a file may mix them with UTF-8.
    """
    with member.open() as file:
        raw = iter(partial(file.read, BLOCK_BYTES), b"")
        if encoding not in ("UTF-8", GUESSED_ENCODING):
            text = codecs.iterdecode(raw, encoding, "replace")
            raw = (piece.encode(errors="replace") for piece in text)
        try:
            for piece in raw:
                yield piece.replace(b"\0", b"")  # Loggers pad their files with zero bytes.
        except UnicodeError as error:
            raise InputError(f"{member.place}: not {encoding}. Check --encoding.") from error


def _blocks(member: Member, encoding: str) -> Iterator[bytes]:
    for block in whole_lines(pieces(member, encoding), member.place):
        if not block.isascii():
            text = block.decode(errors="ambler-windows-1252")
            block = text.replace("\N{MINUS SIGN}", "-").replace("\ufeff", "").encode()
        yield _COLOUR_CODE.sub(b"", block) if b"\x1b" in block else block


def _marked_encoding(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def _checked(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise bad_option("encoding", encoding, "a name like utf-8, cp1251 or shift-jis") from None
    return codecs.lookup(encoding).name


def _infer_encoding(start: bytes, place: str) -> str:
    sample = start[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 0.4 * len(sample) and min(even, odd) < 0.02 * len(sample):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    content = start[:65536].rstrip(b"\0")
    controls = len(content) - len(content.translate(None, _CONTROL_BYTES))
    if controls > max(2, _MAX_CONTROL_SHARE * len(content)):
        raise NotARecordingError(
            f"{place}: not a recording: it is binary data of an unknown kind. Export it as CSV."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return GUESSED_ENCODING
    return "UTF-8"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("ambler-windows-1252", _as_windows_1252)
