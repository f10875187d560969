"""The activity that a file or folder is named for."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from ambler.errors import InputError
from ambler.readers.signals.columns import split_file_name
from ambler.signals.names import canonical, checked_text, is_activity

log = logging.getLogger(__name__)

_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|log|dat|bin|(nd)?jsonl?|parquet|xls[xm]?|gz|zip))+$", re.I)
_DATE = re.compile(
    r"\d{4}[-_.]?\d\d[-_.]?\d\d((t|[-_ ](at )?)\d\d?([-_.:]?\d\d){1,2}(z| ?[ap]m)?(?![a-z]))?", re.I
)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_COUNTER = re.compile(
    r"\b(take|trial|test|session|rec|recording|rep|set|part|no|sub|subject|user|person) ?\d+\b"
    r"|\b[a-z]\d+\b|\b\d+ ?hz\b"
)
# What apps and people call a file whatever was done in it.
_FILLER = re.compile(
    r"acc(el(erometer|eration)?)?|gyro(scope)?|total|uncalibrated|imu|sensors?|motion|raw"
    r"|data(set)?|export|copy|recordings?|samples?|phyphox|ambler"
)
_VAGUE = re.compile(
    r"take|trial|test|session|rec|log|logs|file|capture|untitled|new|folder|with|g|linear|logger"
    r"|csv|tmp|downloads|desktop|documents"
)


def names_around(path: Path, files: Sequence[str] = ("",)) -> list[list[str]]:
    """For each recording, its own name and then those of its folders, going outwards.

    files: a file of each recording within the folder or archive at `path`.
    """
    path = path.resolve() if path.name in ("", "..") else path.absolute()
    chains = [(path.name, *PurePosixPath(file).parts) for file in files]
    held = Counter(chain[:end] for chain in chains for end in range(1, len(chain)))
    # Further up, folders are named for people and projects. Accelerometer.csv is one level down.
    levels = 0 if len(files) > 1 else 2 if split_file_name(path.stem)[0] else 1
    above = [folder.name for folder in (path.parent.resolve() / path.name).parents][:levels]

    def own_names(chain: tuple[str, ...]) -> tuple[str, ...]:
        """An app's export is known by its archive's name, whatever the files inside are called."""
        for end, name in enumerate(chain, 1):
            if name.lower().endswith(".zip") and held[chain[:end]] == 1 and _activity(name):
                return chain[:end]
        return chain

    return [[*reversed(own_names(chain)), *above] for chain in chains]


def named_activity(names: Sequence[str], where: str, place: str) -> str:
    """`where` is "name" or "folder". A name like "unlabelled" gives ""."""
    own = _activity(names[0]) if where == "name" else ""
    folders = (_activity(name, numbers=where == "folder") for name in names[1:])
    folder = next(filter(None, folders), "")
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


def _activity(name: str, *, numbers: bool = False) -> str:
    """The name without dates, counters and filler. `numbers` keeps the 2 of "level 2"."""
    text = _HUMP.sub(" ", _DATE.sub(" ", _SUFFIXES.sub("", name))).lower()
    text = _COUNTER.sub(" ", re.sub(r"[\s_.,#()\[\]\u2013-]+", " ", text))
    words = [word for word in text.split() if not _FILLER.fullmatch(word.rstrip("0123456789"))]
    plain = re.sub(r"\d+\b|\b\d+(?=\w{4})", "", " ".join(words)).split()
    if all(_VAGUE.fullmatch(word) for word in plain):
        return ""
    return " ".join(words if numbers and not is_activity(" ".join(plain)) else plain)
