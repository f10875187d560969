"""Undoing, with the bin and with imports. The signals are synthetic."""

import copy
import random
from contextlib import suppress
from dataclasses import dataclass, field

import pytest

from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.signals.recording import Span
from ambler.storage.classes import Classes
from ambler.storage.ingest.importing import import_files
from ambler.storage.store import Store
from ambler.storage.store.bin import Bin
from ambler.storage.undoing import latest_change, undo, undoable

SECONDS = 4
NAMES = ["rowing", "paddling", "sculling", "punting"]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate("pqr"):
        rows = [f"{n / 50},{n % 7 / 50},{number / 100},1" for n in range(50 * SECONDS)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,ax,ay,az", *rows]))
    return ["p.csv", "q.csv", "r.csv"]


@dataclass
class Plain:
    """A recording as the plain model has it: a wearer, and a label for each second."""

    wearer: str = ""
    seconds: list[str] = field(default_factory=lambda: [""] * SECONDS)


def plain(store):
    found = {}
    for entry in store.recordings.all():
        found[entry.id] = Plain(entry.wearer)
        for span in store.labels.spans(entry.id):
            for second in range(round(span.start_s), round(span.end_s)):
                found[entry.id].seconds[second] = span.activity
    return found


def stored():
    with Store() as store:
        return plain(store)


class Twins:
    """Does each thing to a real store and to a plain model, whose undo is a stack of copies."""

    def __init__(self, store, files, chance):
        self.store, self.files, self.chance = store, files, chance
        self.recordings, self.file_of, self.deleted, self.history = {}, {}, set(), []

    def visible(self):
        return sorted(self.recordings.keys() - self.deleted)

    def classes(self):
        return sorted({name for each in self.recordings.values() for name in each.seconds} - {""})

    def change(self, edit):
        before = copy.deepcopy(self.recordings)
        edit()
        if self.recordings != before:
            self.history.append(before)

    def import_(self):
        # A deleted file is not imported again, as that would give it a second recording.
        ids = {file: id for id, file in self.file_of.items()}
        free = [file for file in self.files if ids.get(file) not in self.deleted]
        if not free:
            return
        file = self.chance.choice(free)
        activity, wearer = self.chance.choice([None, *NAMES]), self.chance.choice([None, "a", "b"])
        [entry] = import_files(
            [file], options=ReadOptions(activity=activity, wearer=wearer)
        ).recordings
        self.file_of[entry.id] = file
        recording = self.recordings.setdefault(entry.id, Plain(wearer or ""))

        def edit():
            recording.wearer = wearer or recording.wearer
            if activity:
                recording.seconds = [activity] * SECONDS

        self.change(edit)

    def label(self):
        if not self.visible():
            return
        id, name = self.chance.choice(self.visible()), self.chance.choice(["", *NAMES])
        start, end = sorted(self.chance.sample(range(SECONDS + 1), 2))
        with undoable(self.store, "label"):
            self.store.labels.paint(id, Span(start, end, name))

        def edit():
            self.recordings[id].seconds[start:end] = [name] * (end - start)

        self.change(edit)

    def replace_class(self, old, new):
        def edit():
            for each in self.recordings.values():
                each.seconds = [new if name == old else name for name in each.seconds]

        self.change(edit)

    def rename(self):
        old, new = self.chance.sample(NAMES, 2)
        with suppress(InputError):
            Classes(self.store).rename(old, new)
        if new not in self.classes():
            self.replace_class(old, new)

    def merge(self):
        old, new = self.chance.sample(NAMES, 2)
        with suppress(InputError):
            Classes(self.store).merge([old], new)
        self.replace_class(old, new)

    def delete(self):
        if self.visible():
            id = self.chance.choice(self.visible())
            with Bin(self.store, create=True) as bin:
                bin.put(id)
            self.deleted.add(id)

    def restore(self):
        if self.deleted:
            id = self.chance.choice(sorted(self.deleted))
            with Bin(self.store) as bin:
                bin.restore(id)
            self.deleted.remove(id)

    def undo(self):
        if self.history:
            undo(self.store)
            self.recordings |= self.history.pop()
        else:
            with pytest.raises(InputError, match="no change to undo"):
                undo(self.store)

    def check(self):
        with Bin(self.store) as bin:
            assert plain(bin.held) == {id: self.recordings[id] for id in self.deleted}
        assert plain(self.store) == {id: self.recordings[id] for id in self.visible()}


@pytest.mark.parametrize("seed", range(8))
def test_any_sequence_of_commands_agrees_with_a_plain_model(files, seed):
    chance = random.Random(seed)
    actions = ["import_", "label", "label", "rename", "merge", "delete", "restore", "undo"]
    with Store() as store:
        twins = Twins(store, files, chance)
        for action in ["import_", *chance.choices(actions, k=40)]:
            getattr(twins, action)()
            twins.check()
        while twins.history:
            twins.undo()
            twins.check()


@pytest.mark.usefixtures("files")
def test_undoing_an_import_removes_its_labels_and_no_others(host):
    host("import", "p.csv")
    host("label", "p", "0", "4", "walking")
    host("import", "q.csv", "--activity", "rowing")
    assert "Undid `host import`, in 1 recording" in host("label", "--undo").out
    assert stored() == {1: Plain("", ["walking"] * 4), 2: Plain()}


@pytest.mark.usefixtures("files")
def test_importing_with_another_wearer_says_so_and_how_to_undo_it(host):
    assert "stored already" not in host("import", "p.csv", "--wearer", "ann").err
    assert "stored already" not in host("import", "p.csv", "--wearer", "ann").err
    warning = host("import", "p.csv", "--wearer", "bob").err
    assert "wearer is now 'bob' instead of 'ann'" in warning
    assert host(*warning.split("`")[1].split()[1:]).status == 0
    assert stored()[1].wearer == "ann"


@pytest.mark.usefixtures("files")
def test_undoing_keeps_a_wearer_that_was_edited_since(host):
    host("import", "p.csv", "--wearer", "ann")
    host("import", "p.csv", "--wearer", "bob")
    host("recordings", "edit", "p", "--wearer", "cy")
    assert "wearer of recording 1 has been edited" in host("label", "--undo").err
    assert stored()[1].wearer == "cy"


@pytest.mark.usefixtures("files")
def test_a_merge_is_undone_by_its_number_once_and_without_later_changes(host):
    host("import", "p.csv", "--activity", "rowing")
    host("classes", "merge", "rowing", "paddling")
    with Store() as store:
        merge = latest_change(store)
        host("import", "q.csv", "--activity", "lying")
        assert undo(store, number=merge.number) == ("host classes merge", [1])
        with pytest.raises(InputError, match="undone already"):
            undo(store, number=merge.number)
    assert [each.seconds[0] for each in stored().values()] == ["rowing", "lying"]
