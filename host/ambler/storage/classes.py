"""A workspace's classes, which live in its labels, its activities.toml and its model."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ambler.errors import InputError
from ambler.files import replacing
from ambler.model import find_model
from ambler.signals import activities, activity_file
from ambler.signals.activities import BUILT_IN, RUNNING, lineage, near_name
from ambler.signals.names import activity_name, canonical
from ambler.storage.store import Store
from ambler.storage.undoing import undoable

log = logging.getLogger(__name__)

# Only this many new names are checked for misspellings. A longer list was not typed by hand.
_MOST_COMPARED = 50
T = TypeVar("T")


@dataclass(frozen=True)
class Class:
    """One activity of a workspace, as `host classes` lists it.

    seconds, recordings: how long its labels last and how many recordings have it, without
        proposals.
    changeable: it has labels or is in activities.toml, so it can be renamed or merged.
    did_you_mean: a better established name, of which this may be a misspelling.
    """

    name: str
    seconds: float
    recordings: int
    parent: str | None
    in_model: bool
    changeable: bool
    did_you_mean: str | None


@dataclass(frozen=True)
class Change:
    """The result of renaming or merging classes.

    name: the class that took over from those `replaced`.
    labels, recordings: the number of labels changed, and the ids of their recordings.
    in_bin: the number of labels changed in deleted recordings.
    retrain: the model still predicts a replaced name.
    did_you_mean: an existing name, of which `name` may be a misspelling.
    """

    name: str
    replaced: list[str]
    labels: int
    recordings: list[int]
    in_bin: int
    retrain: bool
    did_you_mean: str | None


class Classes:
    """Lists and edits a workspace's classes, keeping its labels and activities.toml in step."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._workspace = store.database.path.parent
        self.file = self._workspace / activities.FILE_NAME

    def tree(self) -> dict[str, str]:
        """Each activity's parent, with the workspace's additions."""
        return activities.read_tree(self.file)

    def names(self) -> list[str]:
        """The leaves of the tree, then any other name that a stored label has."""
        tree = self.tree()
        leaves = [name for name in tree if name not in tree.values()]
        return leaves + sorted(set(self._store.labels.totals()) - set(leaves))

    def all(self) -> list[Class]:
        """Every class: first those that `names` lists, then any that only the model has."""
        tree, totals, learned = self.tree(), self._store.labels.totals(), self._learned()
        declared = self._declared()
        # The totals come longest first, so the rarer of two spellings is taken for the mistake.
        others = [name for name in dict.fromkeys([*totals, *learned]) if name not in declared]
        meant = _near_names(others, declared)
        classes = []
        for name in dict.fromkeys([*self.names(), *learned]):
            seconds, recordings = totals.get(name, (0.0, 0))
            classes.append(
                Class(
                    name,
                    seconds=seconds,
                    recordings=recordings,
                    parent=tree.get(name),
                    in_model=name in learned,
                    changeable=name in totals or (name in tree and name not in BUILT_IN),
                    did_you_mean=meant.get(name),
                )
            )
        return classes

    def suggestions(self, names: Iterable[str]) -> dict[str, str]:
        """Maps each new name that looks like a misspelling to the name that was probably meant."""
        new = [name for name, _ in Counter(names).most_common() if name not in ("", *BUILT_IN)]
        if not new:
            return {}
        known = [*self._declared(), *self._store.labels.totals()]
        # A model may have learned a misspelling that has since been put right.
        learned = [name for name in self._learned() if not near_name(name, known)]
        return _near_names(new, known + learned)

    def add(self, name: str, parent: str) -> str:
        """Adds an activity under `parent` in activities.toml. Returns its name as stored."""
        name = activity_name(name)
        with self._editing(self._store.database.writing()):
            tree = self.tree()
            if name in tree or name in tree.values():
                raise InputError(
                    f"There is already an activity called {name}. Choose another name."
                )
            if parent not in tree.values():
                parents = ", ".join(sorted(set(tree.values())))
                raise InputError(f"{parent!r} is not one of {parents}.")
            self._write(self._own() | {name: parent}, {})
        return name

    def rename(self, old: str, new: str) -> Change:
        """Renames a class. Refuses a name that has labels already, since that would be a merge."""
        with self._editing(undoable(self._store, "host classes rename")) as bin:
            old, new = self._existing(old, bin), activity_name(new)
            for store, where in ((self._store, ""), (bin, ", in the bin")):
                if old != new and new in store.labels.totals():
                    raise InputError(
                        f"{new!r} has labels already{where}. Merge {old!r} into it if they are "
                        "one activity."
                    )
            return self._replace([old], new, bin)

    def merge(self, olds: Sequence[str], into: str) -> Change:
        """Merges the classes `olds` into `into`, which may be a new name."""
        with self._editing(undoable(self._store, "host classes merge")) as bin:
            existing = dict.fromkeys(self._existing(old, bin) for old in olds)
            return self._replace(list(existing), activity_name(into), bin)

    def _replace(self, olds: list[str], new: str, bin: Store) -> Change:
        if olds == [new]:
            raise InputError(f"That class is called {new!r} already. Give another name.")
        olds = [old for old in olds if old != new]
        meant = self.suggestions([new]).get(new)
        labels, recordings = self._store.labels.rename(olds, new)
        in_bin, _ = bin.labels.rename(olds, new)
        before = after = self._own()
        for old in olds:
            after = _carried_over(after, old, new)
        if after != before:
            self._write(after, {old: new for old in olds if old not in BUILT_IN})
        retrain = any(old not in BUILT_IN and old in self._learned() for old in olds)
        return Change(
            new, olds, labels, recordings, in_bin, retrain, None if meant in olds else meant
        )

    def _existing(self, text: str, bin: Store) -> str:
        """The stored name of the class that `text` means. Refuses one that cannot be changed."""
        own = self._own()
        labelled = self._store.labels.totals() | bin.labels.totals()
        changeable = [*labelled, *({*own, *own.values()} - set(BUILT_IN))]
        name = text if text in changeable else canonical(text)
        if name in changeable:
            return name
        if name in BUILT_IN or name in self._learned():
            raise InputError(f"{name!r} has no labels in this workspace, so nothing would change.")
        meant = near_name(name, changeable)
        way_out = f"Did you mean {meant!r}?" if meant else "`host classes` lists them."
        raise InputError(f"There is no class called {text[:200]!r}. {way_out}")

    @contextmanager
    def _editing(self, transaction: AbstractContextManager[T]) -> Iterator[T]:
        """Edits activities.toml within a transaction of the store, and yields what that yields.

        The file is put back if the store fails to commit.
        """
        before, written = None, False
        try:
            with transaction as entered:
                before = self._bytes()
                yield entered
                written = self._bytes() != before
        except BaseException:
            if written and before is None:
                self.file.unlink()
            elif written and before is not None:
                _save(self.file, before)
            raise

    def _bytes(self) -> bytes | None:
        return self.file.read_bytes() if self.file.is_file() else None

    def _write(self, own: dict[str, str], renamed: Mapping[str, str]) -> None:
        activities.with_additions(own, self.file)  # This refuses a cycle before it is saved.
        _save(self.file, activity_file.edited(self.file, own, renamed))

    def _own(self) -> dict[str, str]:
        """The activities and parents in the workspace's activities.toml."""
        return activity_file.read(self.file) if self.file.is_file() else {}

    def _declared(self) -> list[str]:
        """The built-in names and those in activities.toml.

        A damaged file is ignored here so that labelling still works. Listing and training
        report it.
        """
        with suppress(InputError, OSError):
            own = self._own()
            return [*BUILT_IN, *own, *own.values()]
        return list(BUILT_IN)

    def _learned(self) -> tuple[str, ...]:
        """The activities that the workspace's model can name. Empty if it cannot be loaded."""
        with suppress(InputError):
            model = find_model(None, self._workspace)
            return (*model.classes, RUNNING) if model.running else model.classes
        return ()


def warn_of_near_names(meant: Mapping[str, str], *, stored: bool = True) -> None:
    """Warns of each likely misspelling that `Classes.suggestions` found.

    It only warns, since the name may be intended and scripts must keep running. `stored` says
    that the labels are in the store already, where a merge can correct them.
    """
    for name, other in meant.items():
        if stored:
            command = f"host classes merge {_shell_argument(name)} {_shell_argument(other)}"
            way_out = f"`{command}` puts it right."
        else:
            way_out = "If so, correct the label."
        log.warning("warning: %r is a new class. Did you mean %r? %s", name, other, way_out)


def _shell_argument(name: str) -> str:
    """The name as one argument for any shell, or the placeholder NAME if no quoting suits all."""
    if not all(each.isalnum() or each in " _-." for each in name) or name.startswith("-"):
        return "NAME"
    return f'"{name}"' if " " in name else name


def _near_names(names: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """Maps each likely misspelling among `names` to the name that was probably meant.

    A name is compared with the known ones, and with earlier names that were not misspellings.
    """
    trusted, meant = list(known), {}
    for name in [name for name in names if name not in trusted][:_MOST_COMPARED]:
        if other := near_name(name, trusted):
            meant[name] = other
        else:
            trusted.append(name)
    return meant


def _carried_over(own: dict[str, str], old: str, new: str) -> dict[str, str]:
    """The user's part of the tree after `new` replaces `old`.

    `new` takes the children of `old`, unless `old` is built in. If `new` has no place in the tree
    yet, it also takes the parent of `old`.
    """
    tree = activities.read_tree() | own
    if old not in BUILT_IN:
        leaving = (old, new) if old in lineage(new, tree) else (old,)
        own = {
            child: new if parent == old else parent
            for child, parent in own.items()
            if child not in leaving
        }
    is_placed = new in own or new in BUILT_IN
    if old in tree and not is_placed and new not in lineage(tree[old], tree):
        return own | {new: tree[old]}
    return own


def _save(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
