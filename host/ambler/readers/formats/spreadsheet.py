"""Reads Excel workbooks, giving a table for each sheet."""

import io
import tempfile
import warnings
import weakref
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from ambler.errors import InputError
from ambler.readers.archive import Member, check_expansion
from ambler.readers.problems import NotARecordingError
from ambler.readers.tables.rows import csv_line
from ambler.readers.tables.table import MAX_COLUMNS
from ambler.readers.tables.text import BLOCK_BYTES, Text, whole_lines

_MAX_ROWS = 2**20  # Excel's own limit.


def is_workbook(names: set[str]) -> bool:
    """Whether a zip archive with these files in it is an office document."""
    return bool({"[Content_Types].xml", "mimetype"} & names)


def convert_xlsx(member: Member) -> list[Text]:
    """A table for each sheet of an .xlsx workbook that is not empty."""
    import openpyxl

    content = member.read()
    with _refusing_damage(member.place):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        if "xl/workbook.xml" not in sizes:
            raise NotARecordingError(
                f"{member.place}: not a recording that can be read: it is a document, but not an "
                "xlsx workbook. Save it as xlsx or CSV."
            )
        check_expansion(member.place, len(content), sum(sizes.values()))
        texts = []
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state a sheet's size wrongly.
                texts += _sheet(member, sheet.title, "xlsx", sheet.iter_rows(values_only=True))
        return texts


def convert_xls(member: Member) -> list[Text]:
    """A table for each sheet of an old .xls workbook that is not empty."""
    import xlrd

    with _refusing_damage(member.place):
        book = xlrd.open_workbook(file_contents=member.read(), logfile=io.StringIO())

        def value(cell: xlrd.sheet.Cell) -> object:
            if cell.ctype != xlrd.XL_CELL_DATE:
                return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
            moment = xlrd.xldate_as_datetime(float(cell.value), book.datemode)
            return moment.time() if float(cell.value) < 1 else moment

        texts = []
        for sheet in book.sheets():
            rows = ([value(cell) for cell in row] for row in sheet.get_rows())
            texts += _sheet(member, sheet.name, "xls", rows)
        return texts


def _sheet(member: Member, title: str, origin: str, rows: Iterable[Iterable[object]]) -> list[Text]:
    """A list of the sheet's one table, or an empty list if the sheet is blank.

    Parsing a sheet is slow, so it is done once and the rows are kept in a temporary file.
    """
    place = f"{member.place}, sheet {title}"
    spool = tempfile.TemporaryFile()  # noqa: SIM115

    def pieces() -> Iterator[bytes]:
        offset = 0
        while True:
            spool.seek(offset)
            if not (piece := spool.read(BLOCK_BYTES)):
                return
            offset += len(piece)
            yield piece

    weakref.finalize(pieces, spool.close)
    widest = 0
    for number, row in enumerate(rows):
        cells = list(row)
        while cells and cells[-1] in (None, ""):
            cells.pop()
        widest = max(widest, len(cells))
        if widest > MAX_COLUMNS or number >= _MAX_ROWS:
            raise InputError(
                f"{place}: past the limit of {MAX_COLUMNS:,} columns and {_MAX_ROWS:,} rows. "
                "Keep only the recording on the sheet."
            )
        line = f"{cells[0]}\n".encode(errors="replace") if len(cells) == 1 else csv_line(cells)
        spool.write(line)
    name = f"{member.name}/{title}.csv"
    pasted = widest == 1  # A CSV opened under another locale lands whole in the first column.
    text = Text(name, place, origin, lambda: whole_lines(pieces(), place), converted=not pasted)
    return [text] if widest else []


@contextmanager
def _refusing_damage(place: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # The warnings are only about styles.
            yield
    except InputError:
        raise
    except Exception as error:  # Both libraries let any exception out of a damaged file.
        raise InputError(
            f"{place}: the workbook is damaged, cut short or locked with a password ({error}). "
            "Save it again as xlsx or CSV."
        ) from error
