"""The tree of activities. Users add their own in a file shaped like `activities.toml`."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path

from ambler.errors import InputError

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


def load_tree(additions: Path | None = None) -> dict[str, str]:
    """Each activity's parent: the built-in tree, then `additions` if that file exists."""
    tree = _read(Path(__file__).with_name(FILE_NAME))
    if additions and additions.is_file():
        tree |= _read(additions)
        for activity in tree:
            if len(lineage(activity, tree)) > len(tree):
                raise InputError(f"{additions}: the parents of {activity!r} form a circle.")
    return tree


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


def _read(path: Path) -> dict[str, str]:
    raw = path.read_bytes()
    try:
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        table = tomllib.loads(raw.decode(encoding))
    except ValueError as error:
        raise InputError(f'{path}: {error}. Expected UTF-8 lines like rowing = "active".') from None
    for activity, parent in table.items():
        if not isinstance(parent, str) or not parent.strip():
            raise InputError(f'{path}: {activity!r} needs a parent\'s name, like "active".')
    return {child.strip().lower(): parent.strip().lower() for child, parent in table.items()}
