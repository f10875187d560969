"""The tree of activities. Users add their own in a file shaped like `activities.toml`."""

import logging
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from pathlib import Path

from ambler.errors import InputError
from ambler.signals import activity_file
from ambler.signals.names import GESTURE_PREFIX, canonical, is_activity, is_misspelling

log = logging.getLogger(__name__)

UNKNOWN = "unknown"
NOT_WORN = "not worn"  # Only looking ahead says this. It is no activity, and no model's class.
STATIONARY = "stationary"
ON_FOOT = "on foot"
WALKING = "walking"
JOGGING = "jogging"
RUNNING = "running"
LYING = "lying"
POSTURES = ("sitting", "standing", LYING)
STAIRS = "stairs"
BUSY_HANDS = "busy hands"
# Each of these labels means one of two activities, without saying which.
PAIRS = {STAIRS: ("upstairs", "downstairs"), BUSY_HANDS: ("sitting", "standing")}
# These stay classes even if a user puts activities of their own under them.
_BUILT_IN_CLASSES = (*POSTURES, WALKING, *PAIRS[STAIRS], JOGGING, RUNNING, "biking")
FILE_NAME = "activities.toml"
_TREE = activity_file.read(Path(__file__).with_name(FILE_NAME))
BUILT_IN = tuple(dict.fromkeys([*_TREE, *_TREE.values(), *PAIRS]))
_COMMON_WORDS = {"walk": WALKING, "stand": "standing", "cycling": "biking", "laying": "lying"}
_MAX_UNKNOWN_PARENTS = 10


def load_tree(additions: Path | None = None) -> dict[str, str]:
    """Reads the tree as `read_tree` does, and warns of likely mistakes in `additions`."""
    if additions:
        for doubt in doubts(additions):
            log.warning("warning: %s", doubt)
    return read_tree(additions)


def read_tree(additions: Path | None = None) -> dict[str, str]:
    """Each activity's parent: the built-in tree, then `additions` if that file exists."""
    if additions and additions.is_file():
        return with_additions(activity_file.read(additions), additions)
    return dict(_TREE)


def with_additions(own: Mapping[str, str], path: Path) -> dict[str, str]:
    """The built-in tree with the user's `own` parents, read from `path`. Refuses a cycle."""
    tree = {**_TREE, **own}
    for activity in own:
        if len(lineage(activity, tree)) > len(tree):
            raise InputError(f"{path}: the parents of {activity!r} form a circle.")
    return tree


def doubts(additions: Path) -> list[str]:
    """Warnings of likely mistakes in a user's file: unknown parents and nonstandard spellings.

    An unknown parent is not an error, because it starts a group of its own.
    """
    own = activity_file.read(additions) if additions.is_file() else {}
    known = [*BUILT_IN, *own]
    unknown_parents = [parent for parent in dict.fromkeys(own.values()) if parent not in known]
    warnings = []
    for parent in unknown_parents[:_MAX_UNKNOWN_PARENTS]:
        if meant := near_name(parent, known):
            advice = f"Did you mean {meant!r}?"
        else:
            advice = (
                f"The built-in parents are {', '.join(dict.fromkeys(_TREE.values()))}; "
                "a line of its own puts it under one of them."
            )
        warnings.append(
            f"{additions}: the parent {parent!r} is unknown, so it is a new group. {advice}"
        )
    for name in own:
        if is_activity(name) and name != canonical(name):
            warnings.append(
                f"{additions}: labels spell {name!r} as {canonical(name)!r}. Write that."
            )
    return warnings


def lineage(activity: str, tree: Mapping[str, str]) -> list[str]:
    """The activity, its parent, and so on upwards. A name not in the tree stands alone."""
    line = [activity]
    while line[-1] in tree and len(line) <= len(tree):
        line.append(tree[line[-1]])
    return line


def members(label: str, labels: Iterable[str], tree: Mapping[str, str]) -> list[str]:
    """The `labels` that `label` may stand for, if it names a parent or one of the PAIRS.

    The result is empty if there are fewer than two. `label` is then a class like any other.
    """
    if label in _BUILT_IN_CLASSES:
        return []
    over = set(PAIRS.get(label, (label,)))
    under = [name for name in labels if name != label and over.intersection(lineage(name, tree))]
    return under if len(under) > 1 else []


def near_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` probably misspells. None if there is none, or `name` is known.

    People tell activities apart by a number, a letter or a beginning, so "level 2", "grip b",
    "hiking" and "anticlockwise" do not misspell "level 1", "grip a", "biking" and "clockwise".
    """
    spellings = {each: each for each in known}
    if name in spellings:
        return None
    spellings |= {word: means for word, means in _COMMON_WORDS.items() if means in spellings}
    if canonical(name) in spellings:
        return canonical(name)
    if GESTURE_PREFIX + name in spellings:
        return GESTURE_PREFIX + name
    close = [each for each in spellings if is_misspelling(name, each)]
    if not close:
        return None
    return spellings[max(close, key=lambda each: SequenceMatcher(None, name, each).ratio())]
