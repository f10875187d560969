"""A slip of the hand loses nothing. The signals are synthetic."""

import json
import random

import numpy as np
import pytest

from ambler import locations, sources
from ambler.frames import Mark, Tally
from ambler.signals.recording import Recording, Span
from ambler.storage.store import Store
from support.feeds import DEVICE, capture, logged, session_frames
from support.stored import store_recording


@pytest.fixture
def numbered(host, tmp_path, monkeypatch):
    """Recording 2 is called 10, and recording 3 is called 2."""
    monkeypatch.chdir(tmp_path)
    for name in (1, 10, 2):
        rows = [f"{n / 50},{n % 7 / 50},{name / 100},1" for n in range(500)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,ax,ay,az", *rows]))
    host("import", "1.csv", "10.csv", "2.csv")


def names(host, *action):
    listed = json.loads(host("recordings", *action, "--json").out)["recordings"]
    return [each["name"] for each in listed]


def labels(recording=1, workspace=None):
    with Store(workspace) as store:
        return store.labels.spans(recording)


@pytest.mark.usefixtures("numbered")
@pytest.mark.parametrize(
    "command", ["recordings delete 2", "recordings edit 2 --wearer a", "label 2 0 5 lying"]
)
def test_a_doubtful_reference_changes_nothing_and_both_spellings_are_offered(host, command):
    before = host("recordings").out
    outcome = host(*command.split())
    assert outcome.status == 2 and "id:2 or name:2" in outcome.err
    assert host("recordings").out == before


@pytest.mark.usefixtures("numbered")
def test_elsewhere_it_warns_and_each_spelling_is_exact(host):
    for command in ("recordings show 2", "predict 2", "label 2", "events 2"):
        outcome = host(*command.split())
        assert (outcome.status, outcome.err.count("id:2 or name:2")) == (0, 1), command
    assert host("recordings", "show", "1").err == host("predict", "name:2").err == ""
    host("recordings", "delete", "name:2")
    assert names(host) == ["1", "10"]
    host("recordings", "delete", "id:2")
    assert (names(host), names(host, "bin")) == (["1"], ["10", "2"])


def everything():
    with Store() as store:
        [entry] = store.recordings.all()
        return (
            (entry.id, entry.key, entry.wearer, entry.start_utc, entry.samples),
            sources.read("1").accel.tobytes(),
            store.labels.get(1)[0],
            (store.events.activities(1), store.events.marks(1), store.events.counted(1)),
        )


def test_a_deleted_recording_comes_back_whole_until_the_bin_is_emptied(host):
    extras = [Mark(DEVICE, 1, 0, 100), Tally(DEVICE, 1, 0, 200, (9, 1, 0, 0))]
    logged(session_frames(70) + extras, label="walking", wearer="a")
    before = everything()
    assert "restore id:1" in host("recordings", "delete", "1").out
    assert names(host) == []
    host("recordings", "restore", "id:1")
    assert (everything(), names(host, "bin")) == (before, [])
    host("recordings", "delete", "1")
    host("recordings", "bin", "--empty")
    assert "not in the bin" in host("recordings", "restore", "1").err


@pytest.mark.usefixtures("numbered")
def test_restoring_beside_a_new_import_keeps_both(host):
    host("label", "1", "0", "5", "lying")
    host("recordings", "delete", "1")
    host("import", "1.csv")
    assert host("recordings", "restore", "1").status == 0
    assert (names(host).count("1"), labels()) == (2, (Span(0, 5, "lying"),))


@pytest.mark.usefixtures("numbered")
def test_label_changes_are_undone_one_by_one(host):
    states = []
    for command in (
        "label 1 0 8 walking",
        "label 1 2 4 rowing",
        "classes rename rowing paddling",
        "import 1.csv --activity lying",
        "label 1 0 10 --clear",
    ):
        states.append(labels())
        assert host(*command.split()).status == 0 and labels() != states[-1]
    for state in reversed(states):
        assert host("label", "--undo").status == 0
        assert labels() == state
    assert "no change to undo" in host("label", "--undo").err


@pytest.mark.usefixtures("numbered")
def test_undoing_never_takes_a_later_edit_with_it(host):
    host("label", "1", "0", "8", "walking")
    with Store() as store:
        store.labels.paint(1, Span(8, 9, "lying"))
    assert "edited since" in host("label", "1", "--undo").err
    assert len(labels()) == 2


WRITERS = {
    "out.csv": "recordings export 1 out.csv --table labels",
    "all.csv": "recordings export 1 all.csv",
    "out.parquet": "recordings export 1 out.parquet --table activities",
    "model.json": "train --out model.json",
    "page.html": "evaluate 1 --model shipped --report page.html",
    "out/firmware/include/model.h": "export --out out",
}


@pytest.mark.usefixtures("numbered")
@pytest.mark.parametrize("name", WRITERS)
def test_a_command_replaces_its_own_output_but_nobody_elses_file(host, tmp_path, name):
    if name == "page.html":
        host("label", "1", "0", "10", "lying")
    path, command = tmp_path / name, WRITERS[name].split()
    for _ in range(2):
        outcome = host(*command)
        assert outcome.status == 0, outcome.err
    raw = (tmp_path / "2.csv").read_bytes()
    path.write_bytes(raw)
    outcome = host(*command)
    assert outcome.status == 2 and "Choose another name" in outcome.err
    assert path.read_bytes() == raw


@pytest.mark.usefixtures("numbered")
def test_a_label_file_that_looks_like_an_export_is_kept_in_the_bin(host, tmp_path):
    typed = "start_s,end_s,label\n0.5,4.0,walking\n"
    (tmp_path / "mine.csv").write_bytes(typed.encode())
    assert "A copy is at" in host("recordings", "export", "1", "mine.csv", "--table", "labels").err
    [copy] = (locations.workspace() / "bin").glob("*mine.csv")
    assert copy.read_text() == typed


def awkward_text(chance):
    pieces = [
        "-5% slope",
        "=",
        "+",
        "@",
        "'",
        '"',
        ",",
        ";",
        "é",
        "歩く",
        "\\",
        "1",
        "a b",
        "#",
        "nan",
    ]
    return "".join(chance.choices(pieces, k=chance.randint(1, 3)))


def random_recording(chance):
    count, rate_hz = chance.randint(300, 900), chance.choice([20, 50, 100, 104])
    values = np.random.default_rng(chance.getrandbits(32)).normal(0, 0.2, (count, 6)).round(4)
    time = np.arange(count) / rate_hz + (np.arange(count) > count // 2) * chance.choice([0, 30])
    return Recording(
        time.round(6),
        values[:, :3] + (0, 0, 1),
        chance.choice([None, values[:, 3:]]),
        name="made up",
        wearer=chance.choice(["", awkward_text(chance)]),
        start_utc=chance.choice([None, 1_800_000_000.25]),
    )


@pytest.mark.parametrize("seed", range(24))
def test_export_and_import_are_a_round_trip(host, tmp_path, seed):
    chance, elsewhere = random.Random(seed), tmp_path / "elsewhere"
    ending = chance.choice([".csv", ".parquet"])
    if seed % 3:
        with Store() as store:
            store_recording(store, random_recording(chance))
    else:
        frames = [each for each in session_frames(8, first=seed * 35) if chance.random() > 0.05]
        logged(frames) if seed % 2 else host("import", capture(tmp_path / "card.bin", frames))
    time = sources.read("1").time
    edges = sorted(chance.sample(time[:100].tolist(), 6))
    for start_s, end_s in zip(edges[::2], edges[1::2], strict=True):
        assert host("label", "--", "1", start_s, end_s, f"{awkward_text(chance)}x").status == 0
    original, samples, spans = sources.read("1"), tmp_path / f"s{ending}", tmp_path / f"l{ending}"
    host("recordings", "export", "1", samples)
    host("recordings", "export", "1", spans, "--table", "labels")

    outcome = host("import", samples)
    assert (outcome.status, outcome.err, len(names(host))) == (0, "", 1)
    assert labels() == original.labels

    host("import", samples, "--workspace", elsewhere)
    [back] = sources.load("1", workspace=elsewhere)
    for signal in ("time", "accel", "gyro"):
        ours, theirs = getattr(original, signal), getattr(back, signal)
        assert ours is theirs is None or np.allclose(ours, theirs, 0, 1e-6)
    assert (back.labels, back.wearer) == (original.labels, original.wearer)
    assert back.start_utc == pytest.approx(original.start_utc, abs=1e-5)

    host("label", "1", "0", "60", "--clear")
    assert host("label", "1", "--labels", spans).status == 0
    assert labels() == original.labels


def test_numbers_are_exported_as_python_writes_them(host, tmp_path):
    chance = np.random.default_rng(0)
    accel = chance.normal(size=(3000, 3)) * 10.0 ** chance.integers(-9, 12, (3000, 3))
    accel[:300] = np.rint(accel[:300])
    with Store() as store:
        store_recording(store, Recording(np.arange(3000) / 50, accel, name="a"))
    host("recordings", "export", "1", tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text().splitlines()[1:]
    assert [line.split(",")[1:4] for line in lines] == [list(map(repr, r)) for r in accel.tolist()]
