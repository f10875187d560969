"""Finds the activity in the name of a file or folder, like walking_01.csv."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.files import folders_above, is_stream
from ambler.readers.bundles import SUFFIXES
from ambler.readers.signals.columns import split_file_name
from ambler.signals.names import GESTURE_PREFIX, canonical, checked_text, gesture_name, is_activity

log = logging.getLogger(__name__)

_ANY_SUFFIX = "|".join(re.escape(suffix) for suffix in (*SUFFIXES, ".zip") if suffix)
_ENDING = re.compile(f"({_ANY_SUFFIX})+$", re.I)
# Edge Impulse calls a sample LABEL.3k7abq2d.ingestion-6b9c7d55f4-qq2dz.json, or a part of that.
_UPLOAD_ID = re.compile(r"\.(\d(?=\d*[a-z])[0-9a-z]{7}(\.|$)|ingestion-)")
_DATE = re.compile(
    r"\d{4}[-_.]?\d\d[-_.]?\d\d((t|[-_ ](at )?)\d\d?([-_.:]?\d\d){1,2}(z| ?[ap]m)?(?![a-z]))?", re.I
)
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_COUNTER = re.compile(
    r"\b(take|trial|test|session|rec|recording|rep|set|part|no|sub|subject|user|person) ?\d+\b"
    r"|\b[a-z]\d+\b|\b\d+ ?hz\b"
)
# Windows allows no colon in a name, so gesture_wave and gesture-wave also mean gesture:wave.
_GESTURE = re.compile(r"gesture[:_-]\s*(\S.*)", re.I)
# These words appear in file names whatever the activity, and are dropped.
_FILLER = re.compile(
    r"acc(el(erometer|eration)?)?|gyro(scope)?|total|uncalibrated|imu|sensors?|motion|raw"
    r"|data(set)?|export|copy|recordings?|samples?|phyphox|ambler"
)
# A name made of these words alone gives no activity. Beside other words, they are kept.
_VAGUE = re.compile(
    r"take|trial|test|session|rec|log|logs|file|capture|untitled|new|folder|with|g|linear|logger"
    r"|csv|tmp|downloads|desktop|documents"
)


def names_around(path: Path, files: Sequence[str] = ("",)) -> list[list[str]]:
    """For each recording, the names that may give its activity: its own, then its folders'.

    files: a file of each recording within the folder or archive at `path`. The default means
        that `path` is itself the recording.
    """
    path = path.resolve() if path.name in ("", "..") else path.absolute()
    own_name = "" if is_stream(path) else path.name
    chains = [(own_name, *PurePosixPath(file).parts) for file in files]
    recordings_in = Counter(chain[:end] for chain in chains for end in range(1, len(chain)))
    # Few folders above `path` count, because higher ones are named for people and projects.
    if len(files) > 1:
        levels = 0
    elif split_file_name(path.stem)[0]:
        levels = 2  # A file like Accelerometer.csv lies in an export's own folder, one level down.
    else:
        levels = 1
    above = folders_above(path)[:levels]

    def own_names(chain: tuple[str, ...]) -> tuple[str, ...]:
        """A chain in which a zip of one recording takes the place of its file, if it says more."""
        for end, name in enumerate(chain, 1):
            holds_one = name.lower().endswith(".zip") and recordings_in[chain[:end]] == 1
            if holds_one and _zip_says_more(name, chain[end:-1], chain[-1]):
                return *chain[: end - 1], *chain[end:-1], name
        return chain

    return [[*reversed(own_names(chain)), *above] for chain in chains]


def named_activity(names: Sequence[str], where: str, place: str) -> str:
    """The activity given by a recording's names, as `names_around` lists them.

    where: "name" tries the recording's own name before its folders'; "folder" tries only those.
    place: the recording, for messages.

    A name like "unlabelled" gives "". Names that say nothing, or disagree, are refused.
    """
    own, folder = _own_and_folders(names, where)
    if not (own or folder):
        whose = "its name nor its folder's" if where == "name" else "its folder nor one above it"
        raise InputError(
            f"{place}: neither {whose} says what was done. Rename it, like walking_01.csv or "
            "walking/take1.csv, or give --activity."
        )
    if is_activity(own) and is_activity(folder) and canonical(own) != canonical(folder):
        raise InputError(
            f"{place}: its name says {canonical(own)}, but its folder says {canonical(folder)}. "
            "Rename or move it, or give --activity-from folder."
        )
    activity = canonical(checked_text("label", own or folder))
    if activity:
        log.info("%s: labelled %r, by its %s", place, activity, "name" if own else "folder")
    return activity


def names_a_gesture(names: Sequence[str], where: str) -> bool:
    """Whether `named_activity` would give the label of a gesture."""
    own, folder = _own_and_folders(names, where)
    return bool(gesture_name(own or folder))


def _own_and_folders(names: Sequence[str], where: str) -> tuple[str, str]:
    """The label in a recording's own name, and that of the nearest folder which has one."""

    def of_file(name: str) -> str:
        gesture = _GESTURE.fullmatch(name)
        if gesture and (rest := _activity(gesture[1])):
            return GESTURE_PREFIX + rest
        return _activity(name)

    def of_folder(name: str) -> str:
        gesture = _GESTURE.fullmatch(name)
        if gesture and not _FILLER.fullmatch(gesture[1].lower()):
            return GESTURE_PREFIX + gesture[1]
        return _activity(name, numbers=where == "folder")

    own = of_file(names[0]) if where == "name" else ""
    return own, next(filter(None, map(of_folder, names[1:])), "")


def _zip_says_more(name: str, folders: Sequence[str], file: str) -> bool:
    """Whether the name of a zip tells the activity better than the path of the file within it."""
    of_zip, of_file = _activity(name), _activity(file)
    if is_activity(of_zip):
        return True
    if of_file:
        # An app gives every export the same file name, and the user names only the zip.
        return bool(of_zip) and not is_activity(of_file)
    return bool(of_zip) and not any(map(_activity, folders))


def without_endings(name: str) -> str:
    """A file's name without endings such as .csv.gz or .zip."""
    return _ENDING.sub("", name)


def _activity(name: str, *, numbers: bool = False) -> str:
    """A name without its dates, counters and filler words, or "" if nothing of meaning is left.

    numbers: keep numbers, like the 2 of "level 2", unless the rest is a built-in activity.
    """
    if _UPLOAD_ID.search(name):
        name = name.partition(".")[0]
    text = _CAMEL_CASE_BREAK.sub(" ", _DATE.sub(" ", without_endings(name))).lower()
    text = _COUNTER.sub(" ", re.sub(r"[\s_.,#()\[\]\u2013-]+", " ", text))
    words = [word for word in text.split() if not _FILLER.fullmatch(word.rstrip("0123456789"))]
    plain = re.sub(r"\d+\b|\b\d+(?=\w{4})", "", " ".join(words)).split()
    if all(_VAGUE.fullmatch(word) for word in plain):
        return ""
    if numbers and not is_activity(" ".join(plain)):
        return " ".join(words)
    return " ".join(plain)
