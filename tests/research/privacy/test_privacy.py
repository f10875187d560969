import json
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from ambler import InputError, Span, load, predict, read
from ambler.research.privacy import anonymise, audit
from ambler.research.privacy.attack import pooled_accuracy
from ambler.research.privacy.stand_in import choose_stand_in
from ambler.research.privacy.timeline import Stretch, steadiest_path
from ambler.research.privacy.trials import split_trials
from ambler.signals.synthetic import synthetic_recording
from ambler.workbench import Outcome, Runner
from support.models import shipped, write_csv

DONORS = [synthetic_recording(9)]


def test_motionsense_is_scored_on_trials_11_to_16(datasets):
    trials = split_trials(load("motionsense"))
    known, later = ({int(each.name.split("_")[1]) for each in side} for side in trials[:2])
    assert (known, later, trials.divided) == (set(range(1, 10)), set(range(11, 17)), 0)


def test_a_lone_recording_is_divided_with_no_sample_on_both_sides():
    whole = synthetic_recording(0, 12)
    (known,), (later,), divided = split_trials([whole])
    assert divided == 1
    assert (len(known), len(later)) == (4 * 8 * 50, 4 * 3 * 50)
    assert not set(known.accel[:, 0]) & set(later.accel[:, 0])
    assert later.labels[1] == Span(12, 15, "jogging")


def test_steadiest_path_is_the_best_of_all_paths():
    def worth(path):
        return evidence[range(6), path].sum() - sum(a != b for a, b in pairwise(path))

    for seed in range(10):
        evidence = np.random.default_rng(seed).normal(size=(6, 3))
        best = max(product(range(3), repeat=6), key=worth)
        assert tuple(steadiest_path(evidence, 1)) == best


def test_pooling_turns_a_slight_hint_into_a_name():
    truth = np.repeat(["a", "b"], 600)
    share = np.random.default_rng(0).normal(np.where(truth == "a", 0.53, 0.47), 0.1)
    rows = np.arange(len(truth))
    outcome = Outcome(("a", "b"), rows, rows, truth, truth, np.column_stack([share, 1 - share]), 0)
    assert pooled_accuracy(outcome, 1) < 0.66
    assert pooled_accuracy(outcome, 100) == pooled_accuracy(outcome, None) == 1


def test_two_people_who_do_the_same_at_the_same_times_export_the_same():
    stand_in = choose_stand_in(DONORS, shipped())
    answer = np.repeat([shipped().answers.index(name) for name in ("walking", "fast")], 400)
    people = [
        [Stretch(np.arange(800) / 50 + n, synthetic_recording(n, 4).accel * (1 + n), answer)]
        for n in range(2)
    ]
    first, second = (stand_in.perform(each, "activity") for each in people)
    assert np.array_equal(first.accel, second.accel) and np.array_equal(first.time, second.time)
    gentle, hard = (stand_in.perform(each, "intensity").accel[:200].std(axis=0) for each in people)
    assert (hard > 1.4 * gentle).all()


def test_the_export_ignores_the_labels_given(tmp_path):
    recording = synthetic_recording(0, 8)
    lie = replace(recording, labels=(Span(0, 32, "biking"),))
    (first,), (second,) = (
        anonymise([each], tmp_path / str(n), donors=DONORS)
        for n, each in enumerate((recording, lie))
    )
    assert first.read_bytes() == second.read_bytes()


def test_export_keeps_real_activities_and_nothing_that_names_the_wearer(
    host, clean, datasets, tmp_path
):
    out = tmp_path / "out"
    flags = ["--wearer", "secret", "--out", out]
    (entry,) = json.loads(host("anonymise", clean / "clean.csv", *flags, "--json").out)["files"]
    assert [path.name for path in out.iterdir()] == ["recording-1.csv"]
    content = (out / "recording-1.csv").read_text()
    assert "secret" not in content and content.partition("\n")[0].count(",") == 4
    hidden, original = read(entry["file"]), read(clean / "clean.csv")
    assert len(hidden) == len(original)
    lengths = [np.linalg.norm(each.accel[:900], axis=1) for each in (hidden, original)]
    assert abs(np.corrcoef(lengths)[0, 1]) < 0.5
    answers = {round(each.end_s): each.activity for each in predict(hidden)}
    assert (answers[15], answers[28]) == ("walking", "jogging")

    again = host("anonymise", clean / "clean.csv", *flags)
    assert (again.status, "already holds an export" in again.err) == (2, True)


def test_an_activity_that_no_donor_shows_is_refused_and_nothing_is_written(clean, tmp_path):
    sitter = replace(DONORS[0], labels=DONORS[0].labels[3:])
    with pytest.raises(InputError, match="No donor recording shows"):
        anonymise([read(clean / "clean.csv")], tmp_path / "out", donors=[sitter])
    assert not (tmp_path / "out").exists()


def test_retrained_attackers_name_real_wearers_until_they_are_anonymised(datasets, monkeypatch):
    """The shipped model never met HAPT's wearers."""
    monkeypatch.setattr("ambler.research.privacy.auditing.BASELINES", {})
    monkeypatch.setattr("ambler.research.privacy.auditing.sources.load", lambda _: [])
    result = audit(load("hapt")[:12], trade_off=True, model=shipped(), runner=Runner(1))
    recorded, hidden = list(result.versions.values())[:2]
    assert (result.wearers, result.divided) == (6, 0)
    assert recorded.whole > recorded.identity > 2 * result.chance
    assert hidden.identity < 1.7 * result.chance
    assert hidden.activity > 0.6


def test_audit_reports_on_a_users_unlabelled_files(host, tmp_path):
    files = [write_csv(tmp_path / f"{n}.csv", synthetic_recording(n), False) for n in range(2)]
    outcome = host("audit", *files, "--out", tmp_path / "out", "--jobs", 1, "--json")
    result = json.loads(outcome.out)
    assert (result["chance"], result["divided"], result["activity"]) == (0.5, 2, None)
    assert len(result["versions"]["as recorded"]["attackers"]) == 4
    assert "no second trial" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    alone = host("audit", files[0])
    assert (alone.status, "takes two or more" in alone.err) == (2, True)
