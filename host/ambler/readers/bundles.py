"""Sorts files into recordings: an export may hold a file for each sensor, a folder many exports."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ambler.files import folders_above
from ambler.readers.archive import Member
from ambler.readers.formats import open_texts
from ambler.readers.options import ReadOptions
from ambler.readers.signals.columns import Role, split_file_name, without_rate
from ambler.readers.tables.text import Text

# In a folder or archive, files with any other suffix are ignored.
SUFFIXES = frozenset(
    [
        "",
        ".csv",
        ".tsv",
        ".txt",
        ".log",
        ".dat",
        ".json",
        ".jsonl",
        ".ndjson",
        ".cbor",
        ".eaf",
        ".parquet",
        ".xlsx",
        ".xlsm",
        ".xls",
        ".gz",
        ".cwa",
        ".gt3x",
        ".bin",
        ".mat",
    ]
)

# A Member is a file that is still to be opened. A Text is open already, like a workbook's sheet.
File = Member | Text

_EXPORT_LABELS = "info.labels"  # Edge Impulse lists the labels of all its samples in this file.
_LABELS = re.compile(r"(?:(.*?)[._ -]+)?labels?", re.IGNORECASE)
_METADATA_WORDS = r"meta(?:data)?|info|header|settings|config|properties"
_METADATA = re.compile(rf"(^|/)({_METADATA_WORDS}|meta/time|metadata time)(\.\w+)?$", re.IGNORECASE)
_OWN_METADATA = re.compile(rf"(.+?)[._ -]+(?:{_METADATA_WORDS})", re.IGNORECASE)
# Sensor Logger and phyphox export these files beside those of the phone's own motion sensors.
_NOT_MOTION = re.compile(
    r"(^|/)(meta/.*|(annotation|orientation|location|compass|barometer|microphone|pedometer|battery"
    r"|network|light|activity|headphone|wristmotion|watch\w+|metadata \w+)(\.\w+)?)$",
    re.IGNORECASE,
)


@dataclass
class Bundle:
    """The files of one recording.

    companions: files that may add other sensors, but not the acceleration.
    metadata: files that describe every recording in its folder, like info.txt.
    own_metadata: files that describe this recording alone, like walk_info.txt.
    labels: label files that are meant for this recording; there should be one at most.
    shared_labels: the folder's labels.csv, which may be meant for it.
    shares_metadata: whether `metadata` describes other recordings too.
    """

    name: str
    files: list[File]
    companions: list[File] = field(default_factory=list)
    metadata: list[File] = field(default_factory=list)
    own_metadata: list[File] = field(default_factory=list)
    labels: tuple[File, ...] = ()
    shared_labels: tuple[File, ...] = ()
    shares_metadata: bool = False


class _GroupKey(NamedTuple):
    """Files with the same key belong to one recording.

    is_sensor: the file is named for a sensor, like Gyroscope.csv.
    rest: its name without the sensor, or its whole name if it is not named for one.
    """

    folder: PurePosixPath
    is_sensor: bool
    rest: str


def is_worth_opening(name: str) -> bool:
    """Whether a file in a folder or archive may be a recording, or may describe one."""
    path = PurePosixPath(name)
    return path.suffix.lower() in SUFFIXES or path.name == _EXPORT_LABELS


def open_file(file: File, options: ReadOptions) -> list[Text]:
    """The tables in a file, which may be open already."""
    return [file] if isinstance(file, Text) else open_texts(file, options.encoding)


def sort_into_bundles(
    files: Iterable[File], name: str, not_labels: Collection[str] = ()
) -> list[Bundle]:
    """Groups the files of a folder, archive or workbook called `name` into recordings.

    not_labels: the names of files that hold samples, though they are named like label files.
    """
    files = list(files)
    # A folder with a file named for a sensor alone, like Accelerometer.csv, is an app's export.
    exports = {key.folder for key in map(_key, files) if key.is_sensor and not key.rest}
    groups: dict[_GroupKey, list[File]] = defaultdict(list)
    labels: dict[tuple[PurePosixPath, str], list[File]] = defaultdict(list)
    metadata: dict[PurePosixPath, list[File]] = defaultdict(list)
    own_metadata: dict[PurePosixPath, list[File]] = defaultdict(list)
    known = {_path(file).with_suffix("") for file in files}
    count_without_rate = Counter(without_rate(file.name) for file in files)
    for file in files:
        path = _path(file)
        about = _OWN_METADATA.fullmatch(path.stem)
        home = path.parent.parent if path.parent.name == "meta" else path.parent
        if path.name == _EXPORT_LABELS:
            labels[path.parent, ""].append(file)
        elif (found := _LABELS.fullmatch(path.stem)) and file.name not in not_labels:
            labels[path.parent, (found[1] or "").lower()].append(file)
        elif _METADATA.search(file.name):
            metadata[home].append(file)
        elif about and path.parent / about[1] in known:
            own_metadata[path.parent / about[1]].append(file)
        elif count_without_rate[without_rate(file.name)] > 1:
            # The same sensor at two rates is two recordings.
            key = _key(file)
            groups[key._replace(rest=f"{key.rest} {_rate_in(file)}")].append(file)
        elif not (_NOT_MOTION.search(file.name) and (home in exports or home != path.parent)):
            groups[_key(file)].append(file)

    recordings_under = Counter(
        home for folder, _, _ in groups for home in (folder, *folder.parents)
    )
    recordings_in = Counter(key.folder for key in groups)
    bundles = []
    for (folder, is_sensor, rest), grouped in groups.items():
        paths = [_path(file) for file in grouped]
        if is_sensor and (len(paths) > 1 or not rest):
            title = folder / rest
        else:
            title = paths[0].with_suffix("")
        stems = [stem.lower() for path in paths for stem in (path.stem, path.name)]
        keys = [(folder, stem) for stem in dict.fromkeys([*stems, rest]) if stem]
        # If walk.zip or walk/ holds only this recording, walk.labels.csv beside it is its labels.
        wrappers = [
            home for home in (folder, *folder.parents) if home.name and recordings_under[home] == 1
        ]
        keys += [(home.parent, home.name.lower().removesuffix(".zip")) for home in wrappers]
        shared = (labels[home, ""] for home in (folder, *folder.parents) if (home, "") in labels)
        bundles.append(
            Bundle(
                re.sub(r"\.zip(?=/|$)", "", str(PurePosixPath(name) / title)),
                grouped,
                metadata=metadata[folder],
                own_metadata=[
                    file for path in paths for file in own_metadata[path.with_suffix("")]
                ],
                labels=tuple(file for key in keys for file in labels.get(key, [])),
                shared_labels=tuple(next(shared, [])),
                shares_metadata=recordings_in[folder] > 1,
            )
        )
    return bundles


def unclaimed_labels(files: Iterable[File], bundles: Iterable[Bundle]) -> list[File]:
    """The files named like walk.labels.csv for which there is no recording such as walk.csv."""
    claimed = {file.name for bundle in bundles for file in bundle.labels}
    return [
        file
        for file in files
        if (found := _LABELS.fullmatch(_path(file).stem)) and found[1] and file.name not in claimed
    ]


def bundle_around(path: Path) -> tuple[Bundle, list[File]]:
    """The bundle of one file that the user named, and the other files that could be recordings."""
    named = Member.of_file(path)
    neighbours = [each for each in _neighbours(path) if each.name != named.name]
    _, is_sensor, rest = _key(named)
    bundle = Bundle(path.stem, [named])
    others: list[File] = []
    for file in neighbours:
        role, other_rest = split_file_name(file.stem)
        labels = _LABELS.fullmatch(file.stem)
        if file.name == _EXPORT_LABELS or (labels and not labels[1]):
            bundle.shared_labels += (file,)
        elif labels and labels[1].lower() in (named.stem.lower(), named.name.lower()):
            bundle.labels += (file,)
        elif _METADATA.search(file.name):
            bundle.metadata.append(file)
        elif (about := _OWN_METADATA.fullmatch(file.stem)) and about[1] == named.stem:
            bundle.own_metadata.append(file)
        elif role and (
            (is_sensor and other_rest == rest)
            or (role is Role.GRAVITY and other_rest in ("", rest))
        ):
            bundle.companions.append(file)
        elif not labels and not _NOT_MOTION.search(file.name):
            others.append(file)
    if not is_sensor and named.stem != "Raw Data":
        if others:  # The folder's metadata could describe one of those instead.
            bundle.metadata = []
    elif not rest:
        bundle.name = next(iter(folders_above(path.resolve())), "") or bundle.name
    return bundle, others


def export_labels_above(path: Path) -> tuple[File, ...]:
    """The info.labels at the top of an Edge Impulse export, if `path` is a part of one."""
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    file = folder.parent / _EXPORT_LABELS
    is_part = folder.name in ("training", "testing") and file.is_file()
    return (Member.of_file(file),) if is_part else ()


def _neighbours(path: Path) -> Iterator[Member]:
    """The readable files in the same folder as `path`, and phyphox's meta/time.csv."""
    try:
        names = [*sorted(os.listdir(path.parent)), "meta/time.csv"]  # noqa: PTH208
    except OSError:
        return
    for name in names:
        file = path.parent / name
        is_relevant = is_worth_opening(name) or file.suffix.lower() == ".zip"
        if is_relevant and name[0] not in ".~" and file.is_file():
            yield Member.of_file(file, name)


def _path(file: File) -> PurePosixPath:
    return PurePosixPath(file.name)


def _rate_in(file: File) -> str:
    return " ".join(re.findall(r"[\d.]+(?=[ _]?hz)", file.name, re.IGNORECASE))


def _key(file: File) -> _GroupKey:
    """A file's group. Files named for sensors share one if the rest of their names agree."""
    path = _path(file)
    role, rest = split_file_name(PurePosixPath(path.name.removesuffix(".gz")).stem)
    return _GroupKey(path.parent, role is not None, rest if role else path.name.lower())
