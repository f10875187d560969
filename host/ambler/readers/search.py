"""Finds the recordings in a file, an archive or a folder, and prepares each for reading."""

import logging
import re
import shutil
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.files import scratch_folder
from ambler.readers.archive import Archive, Member
from ambler.readers.assembly import Assembly
from ambler.readers.bundles import (
    Bundle,
    File,
    bundle_around,
    export_labels_above,
    is_worth_opening,
    open_file,
    sort_into_bundles,
    unclaimed_labels,
)
from ambler.readers.formats import edge_impulse, notes_of_json
from ambler.readers.formats.foreign import refuse_foreign_folder
from ambler.readers.formats.spreadsheet import is_workbook
from ambler.readers.formats.wearables.actigraph import is_gt3x
from ambler.readers.labels.finding import LabelFinder, refuse_shared_labels
from ambler.readers.labels.named import names_around
from ambler.readers.options import ReadOptions
from ambler.readers.problems import NotARecordingError
from ambler.readers.signals.channel import MIN_DURATION_S
from ambler.readers.signals.columns import Role, file_words
from ambler.readers.signals.conventions import find_conventions, notes_in
from ambler.readers.signals.layout import Layout, find_layouts
from ambler.readers.signals.scales import UnitError
from ambler.readers.tables.dates import find_zone
from ambler.readers.tables.facts import states_start
from ambler.readers.tables.table import InputTable
from ambler.readers.tables.text import Text

log = logging.getLogger(__name__)

_SECOND_ACCELEROMETER = re.compile(r"\b(high ?g|uncalibrated|secondary|(earth|world) acc\w*)\b")
_DERIVED = re.compile(r"\b(earth|world|linear)\b")
_WEARABLES = (".cwa", ".gt3x", ".bin")


def is_container(path: Path) -> bool:
    """True for a folder or a zip archive. Workbooks and .gt3x files are zips, but do not count."""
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
    """Opens every recording at `path`. If there is none, it raises an error that says why."""
    find_zone(options.timezone)  # This refuses an unknown zone before any file is read.
    with ExitStack() as stack:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the spelling.")
        given = path
        if not (path.is_dir() or path.is_file()):
            path = _spool(path, stack.enter_context(scratch_folder()))
        members = stack.enter_context(Archive(path)).members if is_container(path) else None
        yield _Search(path, options, accel_only).run(members, given)


def independent_bundles(
    folder: Path, members: Sequence[Member], options: ReadOptions
) -> list[list[Bundle]]:
    """The recordings among a folder's files, in groups that `open_bundles` can read one by one.

    A group is usually one bundle. A logger's folder with extra tables stays together, since only
    its main recording shows that they are extras. Names are paths within the folder.
    """
    files = [each for each in members if is_worth_opening(each.name)]
    by_folder = defaultdict(list)
    for bundle in _Search(folder, options, accel_only=True).bundles(files, ""):
        by_folder[PurePosixPath(bundle.files[0].name).parent].append(bundle)
    groups = []
    for bundles in by_folder.values():
        extras = [each for each in bundles if _may_be_extra(each.files[0].name)]
        groups += [bundles] if 0 < len(extras) < len(bundles) else [[each] for each in bundles]
    return groups


def open_bundles(path: Path, bundles: Sequence[Bundle], options: ReadOptions) -> list[Assembly]:
    """Opens the acceleration in a group from `independent_bundles`, which messages call `path`."""
    return _Search(path, options, accel_only=True).unlabelled(list(bundles))


def _may_be_extra(name: str) -> bool:
    words = file_words(PurePosixPath(name).name)
    is_named_so = _SECOND_ACCELEROMETER.search(words) or _DERIVED.search(words)
    return bool(is_named_so) and not name.lower().endswith(_WEARABLES)


def _spool(pipe: Path, folder: Path) -> Path:
    """Copies a pipe to a file, because inference reads the start more than once."""
    with pipe.open("rb") as source, (folder / pipe.name).open("wb") as copy:
        shutil.copyfileobj(source, copy)
    return folder / pipe.name


def _is_called(pattern: re.Pattern[str], table: InputTable) -> bool:
    return bool(pattern.search(file_words(table.text.name)))


def _folder(table: InputTable) -> PurePosixPath:
    return PurePosixPath(table.text.name).parent


class _Search:
    """One search of a path for recordings. It remembers the files it skipped, to report them."""

    def __init__(self, path: Path, options: ReadOptions, accel_only: bool) -> None:
        self._path, self._options, self._accel_only = path, options, accel_only
        self._skipped: list[InputError] = []
        self._unit_errors: list[UnitError] = []

    def run(self, members: list[Member] | None, given: Path) -> list[Assembly]:
        """Finds the recordings and their labels.

        members: the files of an archive or folder, or None if the path is a single file.
        given: the path as the user gave it. It differs for a pipe, which is searched in a copy.
        """
        path, options = self._path, self._options
        name = path.resolve().name if path.is_dir() else path.stem
        beside, neighbours = bundle_around(path)
        if members is None:
            bundles = [beside]
        else:
            bundles = self.bundles([each for each in members if is_worth_opening(each.name)], name)
        found = self._without_extras(list(self._layouts(bundles)))
        if not found:
            refuse_foreign_folder(str(path), members or [])
        found = self._without_short_samples(found)
        self._report_skipped(bool(found))
        finder = LabelFinder(options)
        if len({id(bundle.files) for bundle, _ in found}) > 1:
            refuse_shared_labels(options, f"{path}: holds {len(found)} recordings")
        above = export_labels_above(path)
        for bundle, _ in found:
            bundle.shared_labels = bundle.shared_labels or above
        if len(found) == 1:
            only = found[0][0]
            only.name = name if members is not None else beside.name
            only.labels = only.labels or beside.labels
            if path.is_file():
                only.shared_labels = only.shared_labels or beside.shared_labels

        # Several devices in one file share its list of files, and claim labels.csv only once.
        files = {id(bundle.files): bundle for bundle, _ in found}
        claims = Counter(bundle.shared_labels for bundle in files.values())
        assemblies = []
        inner = ["" if members is None else bundle.files[0].name for bundle, _ in found]
        for (bundle, layout), names in zip(found, names_around(given, inner), strict=True):
            outside = neighbours if bundle.shared_labels == beside.shared_labels else []
            rivals = chain([claims[bundle.shared_labels] > 1], map(self._is_recording, outside))
            sheet = None if self._accel_only else finder.sheet_for(bundle, rivals)
            place = str(path) if len(found) == 1 else layout.accel.channel.table.place
            if layout.device:
                place += f", device {layout.device}"
            conventions = find_conventions(layout, self._texts(bundle.metadata), options)
            assemblies.append(
                Assembly(
                    bundle.name, place, layout, conventions, sheet, options, self._accel_only, names
                )
            )
        return assemblies

    def unlabelled(self, bundles: list[Bundle]) -> list[Assembly]:
        """The recordings in some of a folder's bundles, without their labels."""
        found = self._without_extras(list(self._layouts(bundles)))
        self._report_skipped(bool(found))
        assemblies = []
        for bundle, layout in found:
            place, options = layout.accel.channel.table.place, self._options
            conventions = find_conventions(layout, self._texts(bundle.metadata), options)
            assemblies.append(
                Assembly(bundle.name, place, layout, conventions, None, options, True, ())
            )
        return assemblies

    def bundles(self, files: Sequence[File], name: str) -> list[Bundle]:
        """Groups the files of a folder or archive, and looks into label files of no recording.

        Such a file may be a recording itself, like white-label.csv.
        """
        bundles = sort_into_bundles(files, name)
        unclaimed = unclaimed_labels(files, bundles)
        if not_labels := {file.name for file in unclaimed if self._holds_samples(file)}:
            bundles = sort_into_bundles(files, name, not_labels)
            unclaimed = unclaimed_labels(files, bundles)
        for file in unclaimed:
            if file.name not in not_labels and bundles:
                log.warning("passed over %s: no recording has the name that it labels", file.place)
        return bundles

    def _holds_samples(self, file: File) -> bool:
        try:
            find_layouts(open_file(file, self._options), [], self._options, accel_only=True)
        except InputError:
            return False
        return True

    def _report_skipped(self, found_any: bool) -> None:
        """Warns of the skipped files, or raises their problems if no recording was found."""
        if found_any:
            for problem in self._skipped:
                log.warning("passed over %s", str(problem).partition(". ")[0])
        elif len(self._skipped) == 1:
            raise self._skipped[0]
        else:
            causes = "".join(f"\n  {problem}" for problem in self._skipped[:3])
            raise NotARecordingError(
                f"{self._path}: holds no recording. Name a file or export with "
                f"acceleration.{causes}"
            )

    def _layouts(self, bundles: list[Bundle]) -> Iterator[tuple[Bundle, Layout]]:
        """Yields each device's column layout in each bundle, and notes the bundles that fail."""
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
                notes = self._notes(bundle.metadata)
                if bundle.shares_metadata:
                    # A start time in shared metadata cannot be right for every recording.
                    notes = [line for line in notes if not states_start(line)]
                notes = self._notes(bundle.own_metadata) + notes
                texts, companions = (
                    [replace(each, notes=(*each.notes, *notes)) for each in group]
                    for group in (texts, companions)
                )
                layouts = find_layouts(
                    texts, companions, self._options, accel_only=self._accel_only
                )
                for layout in layouts:
                    suffix = f"/{layout.device}" if len(layouts) > 1 else ""
                    yield replace(bundle, name=bundle.name + suffix), layout
            except NotARecordingError as problem:
                self._skipped.append(problem)
            except UnitError as problem:
                self._unit_errors.append(problem)

    def _notes(self, files: list[File]) -> list[str]:
        """The lines of settings in metadata files."""
        notes: list[str] = []
        for file in files:
            if settings := notes_of_json(file):
                notes += settings
            else:
                for text in self._texts([file]):
                    notes += notes_in(text)
        return notes

    def _without_extras(self, found: list[tuple[Bundle, Layout]]) -> list[tuple[Bundle, Layout]]:
        """Drops the extra tables that a logger writes beside its recording.

        An extra is a second accelerometer, or a table of unclear unit that is derived from the
        recording or unlike it. Any other table of unclear unit is an error.
        """
        tables = [layout.accel.channel.table for _, layout in found]
        mains: dict[PurePosixPath, list[InputTable]] = defaultdict(list)
        for table in tables:
            if not _is_called(_SECOND_ACCELEROMETER, table):
                mains[_folder(table)].append(table)
        for problem in self._unit_errors:
            triple, table = problem.triple, problem.triple.table
            is_named = triple.stem and triple.role is Role.ACCEL
            is_extra = _is_called(_SECOND_ACCELEROMETER, table) or _is_called(_DERIVED, table)
            if not any(
                is_extra or not (is_named or each.names == table.names)
                for each in mains[_folder(table)]
            ):
                raise problem
            self._skipped.append(problem)
        extras = [
            each
            for each in tables
            if _is_called(_SECOND_ACCELEROMETER, each) and len(mains[_folder(each)]) == 1
        ]
        self._skipped += [InputError(f"{each.place}: a second accelerometer") for each in extras]
        return [each for each, table in zip(found, tables, strict=True) if table not in extras]

    def _without_short_samples(
        self, found: list[tuple[Bundle, Layout]]
    ) -> list[tuple[Bundle, Layout]]:
        """Drops the Edge Impulse samples that are shorter than a window, unless all are.

        A project often has a few, and they should not keep the rest of its export out.
        """
        kept, problems = [], []
        for bundle, layout in found:
            channel = layout.accel.channel
            duration_s = len(channel.survey) * channel.period_s
            is_sample = channel.table.text.origin.startswith(edge_impulse.ORIGIN)
            if is_sample and duration_s < MIN_DURATION_S - 0.005:
                problems.append(InputError(f"{channel.table.place}: shorter than one window"))
            else:
                kept.append((bundle, layout))
        if not kept:
            return found
        self._skipped += problems
        return kept

    def _inner_bundles(self, outer: Bundle, texts: list[Text]) -> list[Bundle]:
        """The recordings among a workbook's sheets, which inherit the workbook's label files."""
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
        """The tables in these files, leaving out files that cannot be opened.

        strict: a damaged file is an error, and so is finding no table at all.
        """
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
        """True if a file may be a recording, even a faulty one. Any zip archive counts as one."""
        if file.name.lower().endswith(".zip"):
            return True
        try:
            find_layouts(open_file(file, self._options), [], ReadOptions(), accel_only=True)
        except InputError as problem:
            return not isinstance(problem, NotARecordingError)
        return True
