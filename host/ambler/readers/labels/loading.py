"""Opens a label file: a table in any format that a recording may have, or a tool's export."""

from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.bundles import File, open_file
from ambler.readers.formats import json_values
from ambler.readers.labels.rows import LabelExport
from ambler.readers.labels.sheet import FORMAT_HINT, Sheet, parse_sheet, sheet_of_export
from ambler.readers.labels.splitting import MAX_BYTES, split_rows, too_large
from ambler.readers.labels.tools import boris, edge_impulse, elan, label_studio
from ambler.readers.options import ReadOptions
from ambler.readers.problems import NotARecordingError
from ambler.readers.tables.text import Text, decode, pieces

_DOCUMENT_STARTS = (b"{", b"[", b"<")


def load_sheet(file: File | Path, options: ReadOptions) -> Sheet:
    """Reads a label file. In a workbook, a sheet with "label" in its name wins over the first."""
    if isinstance(file, Path):
        if not file.is_file():
            raise InputError(f"{file}: no such label file. Check the spelling.")
        file = Member.of_file(file)
    try:
        if isinstance(file, Member) and (sheet := _of_document(file, options)):
            return sheet
        texts = open_file(file, options)
    except NotARecordingError as problem:
        raise InputError(f"{problem} {FORMAT_HINT}") from None
    named_for_labels = (each for each in texts if "label" in PurePosixPath(each.name).name.lower())
    return _of_table(next(named_for_labels, texts[0]), options)


def _of_table(text: Text, options: ReadOptions) -> Sheet:
    rows, separator = split_rows(text)
    export = (
        boris.read(rows, text.place, options.wearer)
        or label_studio.read_table(rows)
        or elan.read_text(rows)
    )
    if export:
        return sheet_of_export(text, export)
    return parse_sheet(text, rows, separator, options.decimal)


def _of_document(member: Member, options: ReadOptions) -> Sheet | None:
    """The labels in a tool's JSON or XML document, or None for any other file."""
    # A byte order mark, or the zeros of UTF-16, may come before the first character.
    if not member.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(_DOCUMENT_STARTS):
        return None
    text = decode(member, options.encoding)
    content = bytearray()
    for piece in pieces(member, text.origin):
        content += piece
        if len(content) > MAX_BYTES:
            raise too_large(member.place)
    export = _export_in(bytes(content).removeprefix(b"\xef\xbb\xbf"), member.place)
    return sheet_of_export(text, export) if export else None


def _export_in(content: bytes, place: str) -> LabelExport | None:
    document = json_values.parse_or_none(content)
    if isinstance(document, dict) and "behaviors_conf" in document:
        raise InputError(f"{place}: a BORIS project. Export its events as TSV or CSV.")
    return (
        elan.read_document(content, place)
        or edge_impulse.read_document(document, place)
        or label_studio.read_document(document)
    )
