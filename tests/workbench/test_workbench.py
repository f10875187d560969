import json
import re
from dataclasses import replace

import arff
import numpy as np
import pytest
from scipy import signal, stats
from sklearn import metrics

from ambler import InputError, Recording, Span, read
from ambler.core.recogniser import axial_measures
from ambler.parallel import run_tasks
from ambler.signals.sampling import to_counts
from ambler.signals.synthetic import synthetic_recording
from ambler.workbench import (
    CLASSIFIERS,
    FEATURE_SETS,
    Experiment,
    Outcome,
    Runner,
    Table,
    at_random,
    by_wearer,
    cut,
    k_fold,
    run_experiments,
    tabulate,
    write_arff,
)
from ambler.workbench.features.axial import key_points
from ambler.workbench.selection import forward_selection
from ambler.workbench.splits import later_in_time
from support.models import write_csv


@pytest.fixture(scope="module")
def table():
    return tabulate(cut([synthetic_recording(wearer, 10) for wearer in range(4)]))


@pytest.fixture
def real_windows(clean):
    return cut([read(clean / "clean.csv")], unlabelled=True)


@pytest.fixture
def files(tmp_path):
    return [write_csv(tmp_path / f"{n}.csv", synthetic_recording(n, 8)) for n in range(3)]


def outcome(*arguments, **options):
    return run_experiments({0: Experiment(*arguments, **options)}, Runner(1))[0]


def test_no_window_spans_a_gap_or_a_change_of_activity():
    time = np.concatenate([np.arange(500), np.arange(600, 1000)]) / 50
    labels = (Span(1, 5, "a"), Span(5, 15, "b"))
    windows = cut([Recording(time, np.outer(time, [0.25, 0, 0]), labels=labels)], 2, 1)
    starts = np.round(windows.signals[:, 0, 0, 0] * 4).tolist()
    assert starts == [1, 2, 3, 5, 6, 7, 8, 12, 13]
    assert "".join(windows.activity) == "aaabbbbbb"
    assert windows.bout.tolist() == [0, 0, 0, 1, 1, 1, 1, 2, 2]


def test_positions_are_joined_only_if_recorded_at_once():
    chest = replace(synthetic_recording(0, 3), name="trial/chest", position="chest")
    leg = replace(chest, accel=-chest.accel, name="trial/leg", position="leg")
    windows = cut([chest, leg], together=True)
    assert windows.sensors == ("chest accel", "leg accel")
    assert np.array_equal(windows.signals[:, 0], -windows.signals[:, 1])
    with pytest.raises(InputError, match="at once"):
        cut([chest, replace(leg, time=leg.time * 2)], together=True)


def test_axial_features_agree_with_the_core_on_real_motion(real_windows):
    moving = real_windows[np.arange(28)]
    counts = 4096 / 9.80665
    scales = np.array([counts, counts**2 / 32, counts**2, 256, counts**2])
    core = np.array([axial_measures(to_counts(each[0].T)) for each in moving.signals])
    np.testing.assert_allclose(tabulate(moving, "axial").values * scales, core, rtol=0.01)


def test_key_points_are_scipys_relative_extrema(real_windows):
    series = real_windows.signals[3, 0, 1]
    extrema = np.union1d(signal.argrelmax(series, order=3), signal.argrelmin(series, order=3))
    inner = extrema[(extrema >= 3) & (extrema < 97)]
    assert len(inner) > 5
    assert np.array_equal(np.flatnonzero(key_points(series)), inner)


def test_nine_statistics_agree_with_scipy(real_windows):
    table = tabulate(real_windows, "statistics")
    x, y, _ = real_windows.signals[5, 0].astype(float)
    expected = {
        "mean x": x.mean(),
        "deviation x": x.std(),
        "maximum x": x.max(),
        "minimum x": x.min(),
        "variance x": x.var(),
        "skewness x": stats.skew(x),
        "kurtosis x": stats.kurtosis(x),
        "correlation xy": stats.pearsonr(x, y).statistic,
        "covariance xy": np.cov(x, y, ddof=0)[0, 1],
    }
    assert table.only(list(expected)).values[5] == pytest.approx(list(expected.values()), rel=1e-4)


@pytest.mark.parametrize("seconds", [0.4, 5])
@pytest.mark.parametrize("name", FEATURE_SETS)
def test_features_of_a_dead_sensor_are_finite(name, seconds):
    flat = Recording(np.arange(300) / 50, np.zeros((300, 3)), labels=(Span(0, 6, "off"),))
    assert np.isfinite(tabulate(cut([flat], seconds), name).values).all()


def test_feature_sets_have_the_sizes_that_reports_state(real_windows):
    sizes = {"axial": 5, "signature": 24, "smartphone": 192, "statistics": 27, "raw": 300}
    assert {name: len(tabulate(real_windows, name).names) for name in sizes} == sizes


def test_splits_score_each_row_once_and_never_learn_from_it(table):
    for folds in (by_wearer(table.wearer, 3), k_fold(table.activity)):
        assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(table)))
        assert all(not set(fold.train) & set(fold.test) for fold in folds)
    for train, test in by_wearer(table.wearer, None):
        assert len(set(table.wearer[test])) == 1
        assert table.wearer[test[0]] not in table.wearer[train]
    ((_, test),) = at_random(table.activity)
    assert np.unique(table.activity[test], return_counts=True)[1].tolist() == [9] * 4


def test_later_windows_do_not_overlap_those_learned_from():
    ((train, test),) = later_in_time(np.repeat([0, 1], 10))
    assert test.tolist() == [7, 8, 9, 17, 18, 19]
    assert train.tolist() == [*range(6), *range(10, 16)]


def test_metrics_agree_with_scikit_learn(table):
    found = outcome("tree", table.values, table.activity, by_wearer(table.wearer))
    truth, answer = found.truth, found.answer
    assert 0.3 < found.accuracy < 1
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(truth, answer))
    counts = [list(row.values()) for row in found.confusion().values()]
    assert counts == metrics.confusion_matrix(truth, answer).tolist()


def test_macro_f1_is_the_plain_mean_over_the_labelled_classes():
    truth, answer = np.array(list("aaaabbc")), np.array(list("aaabbdb"))
    rows = np.arange(len(truth))
    found = Outcome(tuple("abcd"), rows, np.zeros_like(rows), truth, answer, np.zeros((7, 4)), 0)
    # F1 is twice the hits over the sum of labels and predictions. Nothing is labelled "d".
    f1 = {"a": 2 * 3 / (4 + 3), "b": 2 * 1 / (2 + 3), "c": 0}
    assert {name: each["f1"] for name, each in found.class_scores().items()} == pytest.approx(f1)
    assert found.macro_f1 == pytest.approx(sum(f1.values()) / 3)
    assert found.class_scores()["a"] == pytest.approx(
        {"precision": 1, "recall": 3 / 4, "f1": 6 / 7, "windows": 4}
    )


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=pytest.mark.tools) if n == "lightgbm" else n for n in CLASSIFIERS],
)
def test_every_classifier_learns_even_if_a_class_is_only_in_the_test(name, table):
    folds = at_random(table.activity)
    target = table.activity.copy()
    target[folds[0].test[0]] = "a rarity"
    found = outcome(name, table.only(["deviation x", "deviation z"]).values, target, folds)
    assert found.accuracy_by(found.truth)["jogging"] > 0.7
    assert found.roc_area("jogging") > 0.9


@pytest.mark.parametrize("name", ["bayes", "knn", "logistic", "svm"])
def test_class_weights_rescue_a_rare_class(name):
    rare = np.arange(1200) % 20 == 0
    values = np.random.default_rng(0).normal(rare * 1.0)[:, None]
    target = np.where(rare, "rare", "usual")
    plain, weighted = (
        outcome(name, values, target, at_random(target, 0.5), weighted=each).class_scores()
        for each in (False, True)
    )
    assert weighted["rare"]["recall"] > plain["rare"]["recall"] + 0.15


def test_forward_selection_passes_over_a_copy_for_what_is_missing():
    rng = np.random.default_rng(0)
    first, second, noise = rng.integers(2, size=(3, 200))
    activity = np.where(first, "a", np.where(second, "b", "c"))
    values = np.column_stack([noise, first, first, second]).astype(np.float32)
    table = Table(values, ("noise", "first", "copy", "second"), activity, activity, noise)
    chosen = forward_selection(table, at_random(activity)[0], CLASSIFIERS["svm"](), 2, Runner(1))
    assert (list(chosen), chosen["second"]) == (["first", "second"], 1)


def test_arff_keeps_awkward_names_as_text(table, tmp_path):
    awkward = ["it's, {odd} 100%", "two\nlines", "back\\slash", "größer"]
    renamed = replace(table[np.arange(4)], activity=np.array(awkward))
    write_arff(renamed, tmp_path / "table.arff")
    rows = arff.loads((tmp_path / "table.arff").read_text(encoding="utf-8"))["data"]
    assert [row[-1] for row in rows] == awkward
    np.testing.assert_allclose([row[:-1] for row in rows], renamed.values, rtol=1e-6)


def test_evaluate_combines_the_parts_on_a_users_files(files, host, tmp_path):
    flags = ["--classifier", "knn", "--feature-set", "axial,spectrum", "--window", 4, "--jobs", 1]
    found = host("evaluate", *files, *flags, "--arff", tmp_path / "own.arff", "--json")
    result = json.loads(found.out)
    assert result.keys() >= {"accuracy", "window_accuracy", "macro_f1", "model_bytes"}
    assert (result["windows"], len(result["wearers"])) == (3 * 4 * 3, 3)
    assert result["classes"]["walking"]["recall"] > 0.6
    assert len(arff.loads((tmp_path / "own.arff").read_text())["attributes"]) == 5 + 42 + 1


def test_evaluate_turns_only_the_test_windows(files, host):
    flags = ["--classifier", "knn", "--split", "random", "--hop", 0.2, "--jobs", 1, "--json"]
    upright, turned = (
        json.loads(host("evaluate", *files, *flags, *extra).out)["accuracy"]
        for extra in ([], ["--rotate"])
    )
    assert upright > turned + 0.1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--classifier", "oracle"], "expected one of adaboost"),
        (["--feature-set", "axial,magic"], "'magic': expected one of axial"),
        (["--window", 0], "expected 0.4 to 60 s"),
        (["--window", "nan"], "expected 0.4 to 60 s"),
        (["--window", 30], "No window of 30 s"),
        (["--hop", 0], "expected 0.02 s or more"),
        (["--model", "shipped", "--window", 4], "or the workbench's --window"),
        (["--gyro"], "has no gyroscope"),
        (["--hop", 1, "--split", "personal"], "wearer, loso, random"),
    ],
)
def test_evaluate_refuses_what_the_workbench_cannot_do(flags, message, files, host):
    found = host("evaluate", *files, *flags)
    assert (found.status, message in found.err) == (2, True)


@pytest.mark.parametrize("flags", [["--model-bytes", 400], ["--model", "shipped"]])
def test_beside_a_flag_of_the_devices_model_jobs_only_says_where_folds_run(
    flags, files, host, monkeypatch
):
    asked = []

    def spy(function, tasks, jobs, scheduler):
        asked.append(jobs)
        return run_tasks(function, tasks, jobs, scheduler)

    monkeypatch.setattr("ambler.learning.evaluation.run_tasks", spy)
    plain, shared = (
        host("evaluate", *files, *flags, "--json", *more) for more in ([], ["--jobs", 2])
    )
    assert asked == [1, 2] and "no effect" not in shared.err
    assert json.loads(shared.out) == json.loads(plain.out)
    assert json.loads(shared.out)["model_bytes"] > 0


def test_jobs_alone_chooses_the_workbench_and_says_so(files, host):
    found = host("evaluate", *files, "--jobs", 1)
    assert "With --jobs alone, this scores the workbench's forest" in found.err
    assert "the workbench's forest on statistics; not for the device" in found.out


@pytest.mark.parametrize(
    ("flags", "unused"),
    [
        (
            "--classifier bayes --jobs 1 --model-bytes 900 --base shipped",
            "--model-bytes and --base",
        ),
        ("--feature-set axial --jobs 1 --features paper", "--features"),
        ("--classifier bayes --jobs 1 --features default", "--features"),
        ("--classifier bayes --jobs 1 --split random", "--jobs"),
        ("--model shipped --split loso --model-bytes 900", "--split and --model-bytes"),
        ("--model shipped --features paper", "--features"),
        ("--model shipped --seed 1", "--seed"),
        ("--base shipped --jobs 1 --model-bytes 400", "--base"),
    ],
)
def test_evaluate_names_each_flag_that_it_cannot_use_and_goes_on(flags, unused, files, host):
    found = host("evaluate", *files, *flags.split())
    assert found.status == 0
    assert re.findall(r"warning: (.*) ha(?:s|ve) no effect", found.err) == [unused]


def test_help_names_every_classifier_and_feature_set(host, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    with pytest.raises(SystemExit):
        host("evaluate", "--help")
    shown = capsys.readouterr().out
    assert [name for name in (*CLASSIFIERS, *FEATURE_SETS) if name not in shown] == []
