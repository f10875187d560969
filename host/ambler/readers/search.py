"""Finds the recordings in a file, an archive or a folder, and prepares each for reading."""

import logging
import re
import shutil
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.files import scratch_folder
from ambler.readers.archive import Archive, Member
from ambler.readers.assembly import Assembly
from ambler.readers.bundles import (
    SUFFIXES,
    Bundle,
    File,
    bundle_around,
    open_file,
    sort_into_bundles,
)
from ambler.readers.formats import notes_of_json
from ambler.readers.formats.spreadsheet import is_workbook
from ambler.readers.formats.wearables.actigraph import is_gt3x
from ambler.readers.labels.finding import find_sheet, require_file_column
from ambler.readers.labels.named import names_around
from ambler.readers.options import ReadOptions
from ambler.readers.problems import NotARecordingError
from ambler.readers.signals.columns import Role, file_words
from ambler.readers.signals.conventions import find_conventions, notes_in
from ambler.readers.signals.layout import Layout, find_layouts
from ambler.readers.signals.scales import UnitError
from ambler.readers.tables.dates import find_zone
from ambler.readers.tables.facts import states_start
from ambler.readers.tables.table import Table
from ambler.readers.tables.text import Text

log = logging.getLogger(__name__)

_SECOND_ACCELEROMETER = re.compile(r"\b(high ?g|uncalibrated|secondary|(earth|world) acc\w*)\b")
_WORKED_OUT = re.compile(r"\b(earth|world|linear)\b")


def is_container(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir()
    if Member.of_file(path).read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return True  # Opening it as an archive says what is wrong.
    return not (is_workbook(names) or is_gt3x(names))


@contextmanager
def open_recordings(
    path: Path, options: ReadOptions, *, accel_only: bool
) -> Iterator[list[Assembly]]:
    """At least one recording, or the reason why there is none."""
    find_zone(options.timezone)
    with ExitStack() as stack:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the spelling.")
        if not (path.is_dir() or path.is_file()):
            path = _spool(path, stack.enter_context(scratch_folder()))
        members = stack.enter_context(Archive(path)).members if is_container(path) else None
        yield _Search(path, options, accel_only).run(members)


def _spool(pipe: Path, folder: Path) -> Path:
    """Inference reads a file's start more than once, which a pipe does not allow."""
    with pipe.open("rb") as source, (folder / pipe.name).open("wb") as copy:
        shutil.copyfileobj(source, copy)
    return folder / pipe.name


def _is_called(pattern: re.Pattern[str], table: Table) -> bool:
    return bool(pattern.search(file_words(table.text.name)))


def _folder(table: Table) -> PurePosixPath:
    return PurePosixPath(table.text.name).parent


class _Search:
    def __init__(self, path: Path, options: ReadOptions, accel_only: bool) -> None:
        self._path, self._options, self._accel_only = path, options, accel_only
        self._passed_over: list[InputError] = []
        self._doubtful: list[UnitError] = []

    def run(self, members: list[Member] | None) -> list[Assembly]:
        """`members` are the files of an archive or folder; None if the path is a single file."""
        path, options = self._path, self._options
        name = path.resolve().name if path.is_dir() else path.stem
        beside, neighbours = bundle_around(path)
        bundles = (
            [beside]
            if members is None
            else sort_into_bundles((each for each in members if each.suffix in SUFFIXES), name)
        )
        found = self._without_extras(list(self._layouts(bundles)))
        self._report_passed_over(bool(found))
        if len({id(bundle.files) for bundle, _ in found}) > 1 and options.labels:
            require_file_column(path, len(found), options)
        if len(found) == 1:
            only = found[0][0]
            only.name = name if members is not None else beside.name
            only.labels = only.labels or beside.labels
            if path.is_file():
                only.shared_labels = only.shared_labels or beside.shared_labels

        files = {id(bundle.files): bundle for bundle, _ in found}  # Devices share their file's.
        claims = Counter(bundle.shared_labels for bundle in files.values())
        assemblies = []
        inner = ["" if members is None else bundle.files[0].name for bundle, _ in found]
        for (bundle, layout), names in zip(found, names_around(path, inner), strict=True):
            outside = neighbours if bundle.shared_labels == beside.shared_labels else []
            rivals = chain([claims[bundle.shared_labels] > 1], map(self._is_recording, outside))
            sheet = None if self._accel_only else find_sheet(bundle, rivals, options)
            place = str(path) if len(found) == 1 else layout.accel.channel.table.place
            place += f", device {layout.device}" * bool(layout.device)
            conventions = find_conventions(layout, self._texts(bundle.details), options)
            assemblies.append(
                Assembly(
                    bundle.name, place, layout, conventions, sheet, options, self._accel_only, names
                )
            )
        return assemblies

    def _report_passed_over(self, found_any: bool) -> None:
        if found_any:
            for problem in self._passed_over:
                log.warning("passed over %s", str(problem).partition(". ")[0])
        elif len(self._passed_over) == 1:
            raise self._passed_over[0]
        else:
            causes = "".join(f"\n  {problem}" for problem in self._passed_over[:3])
            raise NotARecordingError(
                f"{self._path}: holds no recording. Name a file or export with "
                f"acceleration.{causes}"
            )

    def _layouts(self, bundles: list[Bundle]) -> Iterator[tuple[Bundle, Layout]]:
        sharers = Counter(id(bundle.details) for bundle in bundles)
        for bundle in bundles:
            try:
                if len(bundle.files) > 1:
                    texts = self._texts(bundle.files, strict=True)
                else:
                    texts = open_file(bundle.files[0], self._options)
                    if len(texts) > 1:  # The sheets of a workbook are like the files of a folder.
                        yield from self._layouts(self._inner_bundles(bundle, texts))
                        continue
                companions = [] if self._options.columns else self._texts(bundle.companions)
                notes = self._notes(bundle.details)
                if sharers[id(bundle.details)] > 1:  # One start cannot be that of them all.
                    notes = [line for line in notes if not states_start(line)]
                notes = self._notes(bundle.own_details) + notes
                texts, companions = (
                    [replace(each, notes=(*each.notes, *notes)) for each in group]
                    for group in (texts, companions)
                )
                layouts = find_layouts(
                    texts, companions, self._options, accel_only=self._accel_only
                )
                for layout in layouts:
                    suffix = f"/{layout.device}" * (len(layouts) > 1)
                    yield replace(bundle, name=bundle.name + suffix), layout
            except NotARecordingError as problem:
                self._passed_over.append(problem)
            except UnitError as problem:
                self._doubtful.append(problem)

    def _notes(self, files: list[File]) -> list[str]:
        return [
            line
            for file in files
            for line in notes_of_json(file)
            or [line for text in self._texts([file]) for line in notes_in(text)]
        ]

    def _without_extras(self, found: list[tuple[Bundle, Layout]]) -> list[tuple[Bundle, Layout]]:
        """A logger may write further tables beside its recording, which are not like it."""
        tables = [layout.accel.channel.table for _, layout in found]
        mains: dict[PurePosixPath, list[Table]] = defaultdict(list)
        for table in tables:
            if not _is_called(_SECOND_ACCELEROMETER, table):
                mains[_folder(table)].append(table)
        for problem in self._doubtful:
            triple, table = problem.triple, problem.triple.table
            is_named = triple.stem and triple.role is Role.ACCEL
            is_extra = _is_called(_SECOND_ACCELEROMETER, table) or _is_called(_WORKED_OUT, table)
            if not any(
                is_extra or not (is_named or each.names == table.names)
                for each in mains[_folder(table)]
            ):
                raise problem
            self._passed_over.append(problem)
        extras = [
            each
            for each in tables
            if _is_called(_SECOND_ACCELEROMETER, each) and len(mains[_folder(each)]) == 1
        ]
        self._passed_over += [
            InputError(f"{each.place}: a second accelerometer") for each in extras
        ]
        return [each for each, table in zip(found, tables, strict=True) if table not in extras]

    def _inner_bundles(self, outer: Bundle, texts: list[Text]) -> list[Bundle]:
        prefix = f"{outer.files[0].name}/"
        inner = sort_into_bundles(
            [replace(each, name=each.name.removeprefix(prefix)) for each in texts], outer.name
        )
        return [
            replace(
                each,
                labels=each.labels or outer.labels,
                shared_labels=each.shared_labels or outer.shared_labels,
            )
            for each in inner
        ]

    def _texts(self, files: list[File], *, strict: bool = False) -> list[Text]:
        """Leaves out what cannot be opened. If `strict`, damage is an error all the same."""
        texts, problems = [], []
        for file in files:
            try:
                texts += open_file(file, self._options)
            except InputError as problem:
                if strict and not isinstance(problem, NotARecordingError):
                    raise
                problems.append(problem)
        if strict and not texts:
            raise problems[0]
        return texts

    def _is_recording(self, file: File) -> bool:
        if file.name.lower().endswith(".zip"):
            return True
        try:
            find_layouts(open_file(file, self._options), [], ReadOptions(), accel_only=True)
        except InputError as problem:
            return not isinstance(problem, NotARecordingError)
        return True
