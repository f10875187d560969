"""Decides which label file, if any, belongs to a recording."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.readers.bundles import Bundle, File
from ambler.readers.labels.loading import load_sheet
from ambler.readers.labels.sheet import Sheet
from ambler.readers.options import ReadOptions

log = logging.getLogger(__name__)


class LabelFinder:
    """Finds each recording's labels. A file that labels many recordings is read only once."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._load = cache(partial(load_sheet, options=options))

    def sheet_for(self, bundle: Bundle, rivals: Iterable[bool]) -> Sheet | None:
        """The rows of a label file that apply to a recording, or None if there are none.

        The file given in the options comes first, then one named for the recording, then the
        folder's labels.csv or info.labels. If the folder holds other recordings, that file must
        say which one each row labels.

        rivals: yields True for another recording that could claim labels.csv. Finding that out
            means opening files, so it is consumed only as far as needed.
        """
        if self._options.activity:
            return None
        if self._options.labels:
            return _rows_for(bundle, self._load(Path(self._options.labels)))
        if bundle.labels:
            return _rows_for(bundle, self._load_only(bundle.labels))
        if not bundle.shared_labels:
            return None
        if not any(rivals):
            return _rows_for(bundle, self._load_only(bundle.shared_labels))
        try:
            sheet = self._load_only(bundle.shared_labels)
        except InputError as problem:
            log.warning("not used: %s", problem)
            return None
        if sheet.by_file:
            return _rows_for(bundle, sheet)
        log.info(
            "%s: not used, as its folder holds several recordings. Give --labels, or call it "
            "%s.labels.csv",
            sheet.place,
            PurePosixPath(bundle.name).name,
        )
        return None

    def _load_only(self, candidates: tuple[File, ...]) -> Sheet:
        """Loads the only candidate for a label file, and refuses to choose among more."""
        if len(candidates) > 1:
            raise InputError(
                f"{candidates[0].place} and {candidates[1].place} could both be the labels. "
                "Choose with --labels."
            )
        return self._load(candidates[0])


def refuse_shared_labels(options: ReadOptions, several: str) -> None:
    """Refuses the options' label file for several recordings, if it can only be one's.

    several: the start of the message, which says that there are several recordings.
    """
    if not options.labels:
        return
    sheet = load_sheet(Path(options.labels), options)
    if not (sheet.by_file or sheet.in_clock_time):
        raise InputError(
            f"{several}, and {options.labels} does not say which it labels. Add a file column to "
            "it, write its times with their dates, or name one recording."
        )


def _rows_for(bundle: Bundle, sheet: Sheet) -> Sheet | None:
    """The rows whose file column names the recording; all rows if there is no such column."""
    if not sheet.by_file:
        return sheet
    names = [bundle.name] + [file.name for file in bundle.files]
    paths = [PurePosixPath(name.lower()) for name in names]
    spellings = {spelling for path in paths for spelling in (str(path), path.name, path.stem)}
    for file in bundle.files:  # A row may name the file with its folder, like training/walk.json.
        spellings.add("/".join(Path(file.place).absolute().parts[-2:]).lower())
    own = [row for spelling in spellings for row in sheet.by_file.get(spelling, [])]
    if not own:
        log.warning("%s: no row names %s in its file column", sheet.place, bundle.name)
        return None
    return replace(sheet, rows=sorted(own, key=lambda row: row.line))
