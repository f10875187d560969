"""Sorts files into recordings: an export may hold a file for each sensor, a folder many exports."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ambler.readers.archive import Member
from ambler.readers.formats import open_texts
from ambler.readers.options import ReadOptions
from ambler.readers.signals.columns import Role, split_file_name, without_rate
from ambler.readers.tables.text import Text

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

# A file that has been converted already, or one that is still to be opened.
File = Member | Text

_LABELS = re.compile(r"(?:(.*?)[._ -]+)?labels?", re.IGNORECASE)
_ABOUT = r"meta(?:data)?|info|header|settings|config|properties"
_DETAILS = re.compile(rf"(^|/)({_ABOUT}|meta/time|metadata time)(\.\w+)?$", re.IGNORECASE)
_OWN_DETAILS = re.compile(rf"(.+?)[._ -]+(?:{_ABOUT})", re.IGNORECASE)
# What Sensor Logger and phyphox put beside the phone's own motion sensors.
_BYSTANDERS = re.compile(
    r"(^|/)(meta/.*|(annotation|orientation|location|compass|barometer|microphone|pedometer|battery"
    r"|network|light|activity|headphone|wristmotion|watch\w+|metadata \w+)(\.\w+)?)$",
    re.IGNORECASE,
)


@dataclass
class Bundle:
    """The files of one recording.

    companions: may add other sensors, but not the acceleration.
    details, own_details: files about its folder's recordings, and about this one by name.
    labels: label files that are meant for this recording; there should be one at most.
    shared_labels: the folder's labels.csv, which may be meant for it.
    """

    name: str
    files: list[File]
    companions: list[File] = field(default_factory=list)
    details: list[File] = field(default_factory=list)
    own_details: list[File] = field(default_factory=list)
    labels: tuple[File, ...] = ()
    shared_labels: tuple[File, ...] = ()


def open_file(file: File, options: ReadOptions) -> list[Text]:
    return [file] if isinstance(file, Text) else open_texts(file, options.encoding)


def sort_into_bundles(files: Iterable[File], name: str) -> list[Bundle]:
    """`name` is what holds the files."""
    files = list(files)
    exports = {_path(file).parent for file in files if _key(file)[1:] == (True, "")}
    groups: dict[tuple[PurePosixPath, bool, str], list[File]] = defaultdict(list)
    labels: dict[tuple[PurePosixPath, str], list[File]] = defaultdict(list)
    details: dict[PurePosixPath, list[File]] = defaultdict(list)
    own_details: dict[PurePosixPath, list[File]] = defaultdict(list)
    known = {_path(file).with_suffix("") for file in files}
    unrated = Counter(without_rate(file.name) for file in files)
    for file in files:
        path = _path(file)
        about = _OWN_DETAILS.fullmatch(path.stem)
        home = path.parent.parent if path.parent.name == "meta" else path.parent
        if found := _LABELS.fullmatch(path.stem):
            labels[path.parent, (found[1] or "").lower()].append(file)
        elif _DETAILS.search(file.name):
            details[home].append(file)
        elif about and path.parent / about[1] in known:
            own_details[path.parent / about[1]].append(file)
        elif (
            unrated[without_rate(file.name)] > 1
        ):  # The same sensor at two rates is two recordings.
            groups[(*_key(file)[:2], f"{_key(file)[2]} {_rate_in(file)}")].append(file)
        elif not (_BYSTANDERS.search(file.name) and (home in exports or home != path.parent)):
            groups[_key(file)].append(file)

    homes = Counter(home for folder, _, _ in groups for home in (folder, *folder.parents))
    bundles = []
    for (folder, is_sensor, rest), grouped in groups.items():
        paths = [_path(file) for file in grouped]
        title = (
            folder / rest
            if is_sensor and (len(paths) > 1 or not rest)
            else paths[0].with_suffix("")
        )
        stems = [stem.lower() for path in paths for stem in (path.stem, path.name)]
        keys = [(folder, stem) for stem in dict.fromkeys([*stems, rest]) if stem]
        # A folder or archive that holds nothing else stands for the recording: walk.zip, walk/.
        wrappers = [home for home in (folder, *folder.parents) if home.name and homes[home] == 1]
        keys += [(home.parent, home.name.lower().removesuffix(".zip")) for home in wrappers]
        shared = (labels[home, ""] for home in (folder, *folder.parents) if (home, "") in labels)
        bundles.append(
            Bundle(
                re.sub(r"\.zip(?=/|$)", "", str(PurePosixPath(name) / title)),
                grouped,
                details=details[folder],
                own_details=[file for path in paths for file in own_details[path.with_suffix("")]],
                labels=tuple(file for key in keys for file in labels.get(key, [])),
                shared_labels=tuple(next(shared, [])),
            )
        )
    return bundles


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
        if labels and not labels[1]:
            bundle.shared_labels += (file,)
        elif labels and labels[1].lower() in (named.stem.lower(), named.name.lower()):
            bundle.labels += (file,)
        elif _DETAILS.search(file.name):
            bundle.details.append(file)
        elif (about := _OWN_DETAILS.fullmatch(file.stem)) and about[1] == named.stem:
            bundle.own_details.append(file)
        elif role and (
            (is_sensor and other_rest == rest)
            or (role is Role.GRAVITY and other_rest in ("", rest))
        ):
            bundle.companions.append(file)
        elif not labels and not _BYSTANDERS.search(file.name):
            others.append(file)
    if not is_sensor and named.stem != "Raw Data":
        bundle.details = [] if others else bundle.details
    elif not rest:
        bundle.name = path.resolve().parent.name or bundle.name
    return bundle, others


def _neighbours(path: Path) -> Iterator[Member]:
    try:
        names = [*sorted(os.listdir(path.parent)), "meta/time.csv"]  # noqa: PTH208
    except OSError:
        return
    for name in names:
        file = path.parent / name
        if file.suffix.lower() in SUFFIXES | {".zip"} and name[0] not in ".~" and file.is_file():
            yield Member.of_file(file, name)


def _path(file: File) -> PurePosixPath:
    return PurePosixPath(file.name)


def _rate_in(file: File) -> str:
    return " ".join(re.findall(r"[\d.]+(?=[ _]?hz)", file.name, re.IGNORECASE))


def _key(file: File) -> tuple[PurePosixPath, bool, str]:
    """Files named for sensors belong together if the rest of their names agree."""
    path = _path(file)
    role, rest = split_file_name(PurePosixPath(path.name.removesuffix(".gz")).stem)
    return path.parent, role is not None, rest if role else path.name.lower()
