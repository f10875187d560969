"""Opens a file of any known format as one or more tables.

Binary formats give typed columns (`TypedTable`). Formats whose cells have no fixed type, such as
JSON and workbooks, give comma-separated lines (`Text`). All then go through the same inference.
"""

from collections.abc import Callable
from dataclasses import replace

from ambler.readers.archive import Member
from ambler.readers.formats import (
    bracketed,
    compressed,
    edge_impulse,
    foreign,
    json_values,
    named_values,
    parquet,
    spreadsheet,
)
from ambler.readers.formats.wearables import actigraph, axivity, geneactiv
from ambler.readers.problems import NotARecordingError
from ambler.readers.tables.text import BLOCK_BYTES, Text, decode

# Formats are told by their first bytes, since files get renamed.
_BINARY_FORMATS: dict[bytes, Callable[[Member], list[Text]]] = {
    b"PAR1": parquet.convert,
    b"PK\x03\x04": lambda member: actigraph.convert(member) or spreadsheet.convert_xlsx(member),
    b"MD\xfc\x03": axivity.convert,
    b"Device Identity": geneactiv.convert,
    b"\xd0\xcf\x11\xe0": spreadsheet.convert_xls,
}
# Each of these returns None for text that is not in its format. Plain tables need none of them.
_TEXT_FORMATS: tuple[Callable[[Member, Text], list[Text] | None], ...] = (
    json_values.convert,
    named_values.convert,
    bracketed.convert,
)


def open_texts(member: Member, encoding: str | None = None) -> list[Text]:
    """The tables in a file: usually one, but one for each sheet or sensor where it has several."""
    if member.read(2) == compressed.GZIP_MAGIC:
        member = compressed.unpack(member)
    start = member.read(foreign.HEAD_BYTES)
    texts = _convert(member, start, encoding)
    if not texts:
        raise NotARecordingError(f"{member.place}: the file is empty. Export it again.")
    return [replace(texts[0], name=member.name)] if len(texts) == 1 else texts


def _convert(member: Member, start: bytes, encoding: str | None) -> list[Text]:
    for magic, convert_binary in _BINARY_FORMATS.items():
        if start.startswith(magic):
            return convert_binary(member)
    if edge_impulse.is_cbor(start):
        return edge_impulse.convert_cbor(member)
    foreign.refuse_foreign(member, start)
    text = decode(member, encoding)
    for convert_text in _TEXT_FORMATS:
        if texts := convert_text(member, text):
            return texts
    return [text]


def notes_of_json(file: Member | Text) -> list[str]:
    """The settings in a small JSON file as "name: value" lines, or none for any other file."""
    if isinstance(file, Text) or file.suffix != ".json":
        return []
    return json_values.settings(json_values.parse_or_none(file.read(BLOCK_BYTES)))
