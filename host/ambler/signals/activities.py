"""The tree of activities. Users add their own in a file shaped like `activities.toml`."""

import logging
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from pathlib import Path

from ambler.errors import InputError
from ambler.signals import activity_file
from ambler.signals.names import canonical, is_activity, is_slip

log = logging.getLogger(__name__)

UNKNOWN = "unknown"
STATIONARY = "stationary"
ON_FOOT = "on foot"
WALKING = "walking"
JOGGING = "jogging"
RUNNING = "running"
POSTURES = ("sitting", "standing", "lying")
STAIRS = "stairs"
BUSY_HANDS = "busy hands"
PAIRS = {STAIRS: ("upstairs", "downstairs"), BUSY_HANDS: ("sitting", "standing")}
# These stay classes even if a user puts activities of their own under them.
_BUILT_IN_CLASSES = (*POSTURES, WALKING, *PAIRS[STAIRS], JOGGING, RUNNING, "biking")
FILE_NAME = "activities.toml"
_TREE = activity_file.read(Path(__file__).with_name(FILE_NAME))
BUILT_IN = tuple(dict.fromkeys([*_TREE, *_TREE.values(), *PAIRS]))
_COMMON_WORDS = {"walk": WALKING, "stand": "standing", "cycling": "biking", "laying": "lying"}
_MOST_DOUBTS = 10


def load_tree(additions: Path | None = None) -> dict[str, str]:
    """The same as `read_tree`, with a warning of each doubtful line."""
    for doubt in doubts(additions) if additions else ():
        log.warning("warning: %s", doubt)
    return read_tree(additions)


def read_tree(additions: Path | None = None) -> dict[str, str]:
    """Each activity's parent: the built-in tree, then `additions` if that file exists."""
    if additions and additions.is_file():
        return with_additions(activity_file.read(additions), additions)
    return dict(_TREE)


def with_additions(own: Mapping[str, str], path: Path) -> dict[str, str]:
    tree = {**_TREE, **own}
    for activity in own:
        if len(lineage(activity, tree)) > len(tree):
            raise InputError(f"{path}: the parents of {activity!r} form a circle.")
    return tree


def doubts(additions: Path) -> list[str]:
    """What the file may not mean. These are no errors: a new parent starts a group of its own."""
    own = activity_file.read(additions) if additions.is_file() else {}
    known, found = [*BUILT_IN, *own], []
    for parent in [each for each in dict.fromkeys(own.values()) if each not in known][
        :_MOST_DOUBTS
    ]:
        meant = near_name(parent, known)
        advice = (
            f"Did you mean {meant!r}?"
            if meant
            else f"The built-in parents are {', '.join(dict.fromkeys(_TREE.values()))}; "
            "a line of its own puts it under one of them."
        )
        found.append(
            f"{additions}: the parent {parent!r} is unknown, so it is a new group. {advice}"
        )
    return found + [
        f"{additions}: labels spell {name!r} as {canonical(name)!r}. Write that."
        for name in own
        if is_activity(name) and name != canonical(name)
    ]


def lineage(activity: str, tree: Mapping[str, str]) -> list[str]:
    """The activity, its parent, and so on upwards. A name not in the tree stands alone."""
    line = [activity]
    while line[-1] in tree and len(line) <= len(tree):
        line.append(tree[line[-1]])
    return line


def members(label: str, labels: Iterable[str], tree: Mapping[str, str]) -> list[str]:
    """The `labels` that a parent's or a pair's name may stand for. With fewer than two to choose
    from there are none: the name is then a class like any other."""
    if label in _BUILT_IN_CLASSES:
        return []
    over = set(PAIRS.get(label, (label,)))
    under = [name for name in labels if name != label and over.intersection(lineage(name, tree))]
    return under if len(under) > 1 else []


def near_name(name: str, known: Iterable[str]) -> str | None:
    """The known name of which `name` looks like a slip; None if there is none or `name` is known.

    People tell activities apart by a number, a letter or a beginning, so "level 2", "grip b",
    "hiking" and "anticlockwise" are not slips for "level 1", "grip a", "biking" and "clockwise".
    """
    spellings = {each: each for each in known}
    if name in spellings:
        return None
    spellings |= {word: means for word, means in _COMMON_WORDS.items() if means in spellings}
    if canonical(name) in spellings:
        return canonical(name)
    close = [each for each in spellings if is_slip(name, each)]
    best = max(close, key=lambda each: SequenceMatcher(None, name, each).ratio(), default="")
    return spellings.get(best) if close else None
