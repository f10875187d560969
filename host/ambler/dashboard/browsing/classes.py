"""The activities that a workspace can label with, and adding one."""

import codecs
import json
import threading
from pathlib import Path

from ambler.errors import InputError
from ambler.files import replacing
from ambler.signals import activities
from ambler.signals.names import activity_name
from ambler.storage.store import Store

LONGEST_NAME = 40

_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_adding = threading.Lock()


def parents(workspace: Path) -> list[str]:
    return sorted(set(_tree(workspace).values()))


def classes(workspace: Path, store: Store) -> list[str]:
    """The leaves of the tree, then any other name that a stored label has."""
    tree = _tree(workspace)
    leaves = [name for name in tree if name not in tree.values()]
    used = {
        span.activity for each in store.recordings.all() for span in store.labels.spans(each.id)
    }
    return leaves + sorted(used - set(leaves))


def add_class(workspace: Path, name: str, parent: str) -> str:
    """Adds a line to the workspace's tree of activities. Returns the name as it is stored."""
    if len(name) > LONGEST_NAME:
        raise InputError(f"A class's name has at most {LONGEST_NAME} characters. Shorten it.")
    name = activity_name(name)
    path = workspace / activities.FILE_NAME
    with _adding:
        tree = _tree(workspace)
        if name in tree or name in tree.values():
            raise InputError(f"There is already an activity called {name}. Choose another name.")
        if parent not in tree.values():
            raise InputError(f"{parent!r} is not one of {', '.join(parents(workspace))}.")
        before = path.read_bytes() if path.exists() else b"# An activity, and its parent."
        # A JSON string is also a TOML string.
        line = " = ".join(json.dumps(text, ensure_ascii=False) for text in (name, parent))
        with replacing(path) as scratch:
            scratch.write_bytes(before + f"\n{line}".encode(_ENCODINGS.get(before[:2], "utf-8")))
    return name


def _tree(workspace: Path) -> dict[str, str]:
    return activities.load_tree(workspace / activities.FILE_NAME)
