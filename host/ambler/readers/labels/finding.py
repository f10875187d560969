"""Decides which label file, if any, belongs to a recording."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.readers.bundles import Bundle, File
from ambler.readers.labels.loading import load_sheet
from ambler.readers.labels.sheet import Sheet
from ambler.readers.options import ReadOptions

log = logging.getLogger(__name__)


def find_sheet(bundle: Bundle, rivals: Iterable[bool], options: ReadOptions) -> Sheet | None:
    """The rows of a label file that apply to a recording, or None if there are none.

    The file given in `options` comes first, then one named for the recording, then the folder's
    labels.csv. If the folder holds other recordings, labels.csv must have a file column.

    rivals: yields True for another recording that could claim labels.csv. Finding that out means
        opening files, so it is consumed only as far as needed.
    """
    if options.activity:
        return None
    if options.labels:
        return _rows_for(bundle, load_sheet(Path(options.labels), options))
    if bundle.labels:
        return _rows_for(bundle, _load_only(bundle.labels, options))
    if not bundle.shared_labels:
        return None
    if not any(rivals):
        return _rows_for(bundle, _load_only(bundle.shared_labels, options))
    try:
        sheet = _load_only(bundle.shared_labels, options)
    except InputError as problem:
        log.warning("not used: %s", problem)
        return None
    if _names_files(sheet):
        return _rows_for(bundle, sheet)
    log.info(
        "%s: not used, as its folder holds several recordings. Give --labels, or call it "
        "%s.labels.csv",
        sheet.place,
        PurePosixPath(bundle.name).name,
    )
    return None


def require_file_column(path: Path, count: int, options: ReadOptions) -> None:
    """Refuses a given label file that does not say which of `count` recordings each row labels."""
    if options.labels and not _names_files(load_sheet(Path(options.labels), options)):
        raise InputError(
            f"{path}: holds {count} recordings, and {options.labels} does not say which it labels. "
            "Add a file column to it, or name one recording."
        )


def _load_only(candidates: tuple[File, ...], options: ReadOptions) -> Sheet:
    """Loads the only candidate for a recording's label file, and refuses to choose among more."""
    if len(candidates) > 1:
        raise InputError(
            f"{candidates[0].place} and {candidates[1].place} could both be the labels. "
            "Choose with --labels."
        )
    return load_sheet(candidates[0], options)


def _names_files(sheet: Sheet) -> bool:
    return any(row.file for row in sheet.rows)


def _rows_for(bundle: Bundle, sheet: Sheet) -> Sheet | None:
    """The rows whose file column names the recording; all rows if there is no such column."""
    if not _names_files(sheet):
        return sheet
    names = [bundle.name] + [file.name for file in bundle.files]
    paths = [PurePosixPath(name.lower()) for name in names]
    spellings = {spelling for path in paths for spelling in (str(path), path.name, path.stem)}
    own = [row for row in sheet.rows if row.file.lower().removesuffix(".zip") in spellings]
    if not own:
        log.warning("%s: no row names %s in its file column", sheet.place, bundle.name)
        return None
    return replace(sheet, rows=own)
