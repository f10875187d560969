"""Opens a label file, in any format that a recording may have."""

from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.bundles import File, open_file
from ambler.readers.labels.sheet import FORMAT_HINT, Sheet, parse_sheet
from ambler.readers.options import ReadOptions
from ambler.readers.problems import NotARecordingError


def load_sheet(file: File | Path, options: ReadOptions) -> Sheet:
    """Reads a label file. In a workbook, a sheet with "label" in its name wins over the first."""
    if isinstance(file, Path):
        if not file.is_file():
            raise InputError(f"{file}: no such label file. Check the spelling.")
        file = Member.of_file(file)
    try:
        texts = open_file(file, options)
    except NotARecordingError as problem:
        raise InputError(f"{problem} {FORMAT_HINT}") from None
    named_for_labels = (each for each in texts if "label" in PurePosixPath(each.name).name.lower())
    return parse_sheet(next(named_for_labels, texts[0]), options.decimal)
