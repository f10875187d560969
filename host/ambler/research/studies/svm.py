"""Geis, Srinivas and Talreja's study of SVMs in pairs, layers and votes, and of k-means."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ambler.readers import datasets
from ambler.readers.datasets.ucihar import TEST_WEARERS, read_feature_tables
from ambler.reports.page import Section
from ambler.reports.plots import confusion
from ambler.research.studies.findings import HeadlineRow, Setting, StudyResult, standing
from ambler.signals.activities import STATIONARY, load_tree
from ambler.workbench import Experiment, Fold, Table, at_random, by_wearer, cut, plots, tabulate
from ambler.workbench.classifiers import classifier
from ambler.workbench.clustering import STARTS, cluster
from ambler.workbench.report import Quantity
from ambler.workbench.selection import forward_selection
from ambler.workbench.splits import leaving_out, sample, thinned

SELECTED = 12
SELECTION_WINDOWS = (400, 600)  # The windows to learn from, and to score candidates on.
MOST_BASE_WINDOWS = 4_000
K_MEANS_TRIALS = 10
DIFFERENCES = {
    "The paper's figures": "The text at hand has lost all its digits, so its findings are "
    "compared in words. We select 12 features, as many as the baseline that it cites.",
    "Selection": "The paper selects features by their error on the test wearers. Here a third of "
    f"the training wearers score the candidates, with {SELECTION_WINDOWS[0]} windows to learn "
    f"from and {SELECTION_WINDOWS[1]} to score, so the test wearers stay unseen.",
    "Settings": "LIBSVM's defaults (RBF, C = 1) on standardised features. The paper states none.",
    "Base layer": f"The six one-against-all SVMs learn from at most {MOST_BASE_WINDOWS:,} windows.",
    "k-means": "Features are scaled to one range. A cluster takes its commonest activity in the "
    "training windows. The start by activity is one random window of each.",
    "Unseen wearers": "The paper's split is already by wearer, so both of our columns agree. A "
    "random split is added for contrast.",
}
STAND_IN_DIFFERENCE = (
    "HAPT is the raw form of UCI HAR's recordings, and the same nine wearers are tested. But the "
    "features are our own 384 after the publisher's 561: autocorrelations replace autoregression, "
    "there are fewer spectral measures, and gravity is filtered within each 2.56 s window."
)


def run(setting: Setting) -> StudyResult:
    data = setting.data_set("ucihar", "hapt")
    table = _table(setting, data)
    (fold,) = leaving_out(table.wearer, [f"{data}/{number}" for number in TEST_WEARERS])
    training = table[fold.train]
    inner = thinned(by_wearer(training.wearer, 3), *setting.size(SELECTION_WINDOWS, (60, 60)))[0]
    count = setting.size(SELECTED, 2)
    chosen = forward_selection(training, inner, classifier("svm"), count, setting.runner)

    headline: list[HeadlineRow] = []
    sections = []
    for comparisons, section in (
        _pairs(setting, table, fold),
        _selected(setting, table, fold, chosen),
        _layers(setting, table, fold, list(chosen)),
        _clusters(setting, table, fold),
    ):
        headline += comparisons
        sections.append(section)
    accuracies = {each.measure: each.ours or 0.0 for each in headline}
    chart = plots.bars({"accuracy": accuracies}, "Every method")
    return StudyResult(
        title="SVM: pairs, selection, layers and votes",
        paper='Travis Geis, Sanjay Srinivas and Rohit Talreja, "Activity Recognition Using Cell '
        'Phones", 2015.',
        data=[data],
        papers_own_data=data == "ucihar",
        standing=standing("HAPT", "UCI HAR feature tables", data == "ucihar"),
        headline=headline,
        differences=({"Data": STAND_IN_DIFFERENCE} if data == "hapt" else {}) | DIFFERENCES,
        sections=[*sections, Section("Side by side", figures=[chart])],
    )


Part = tuple[list[HeadlineRow], Section]


def _table(setting: Setting, data: str) -> Table:
    most = setting.size(None, 500)
    if data == "ucihar":
        values, names, activity, wearer = read_feature_tables(datasets.locate(data))
        table = Table(values.astype(np.float32), names, activity, wearer, np.arange(len(values)))
        return table[sample(np.arange(len(table)), most)]
    windows = cut(datasets.load(data), 2.56, gyro=True)
    return tabulate(windows[sample(np.arange(len(windows)), most)], "smartphone")


def _unseen(measure: str, paper: str | None, accuracy: float) -> HeadlineRow:
    """A row with the same figure in both of our columns, as the paper's split is by wearer."""
    return HeadlineRow(measure, paper, accuracy, accuracy)


def _is_sedentary(activity: NDArray[np.str_]) -> NDArray[np.bool_]:
    return np.isin(activity, [name for name, parent in load_tree().items() if parent == STATIONARY])


def _pairs(setting: Setting, table: Table, fold: Fold) -> Part:
    """Scores an SVM on each pair of activities."""
    experiments = {}
    for pair in combinations(np.unique(table.activity).tolist(), 2):
        sides = Fold(*(rows[np.isin(table.activity[rows], pair)] for rows in fold))
        experiments[pair] = Experiment("svm", table.values, table.activity, [sides])
    found = setting.run("pairs", experiments)
    across = [o.accuracy for pair, o in found.items() if _is_sedentary(np.array(pair)).sum() == 1]
    postures = found["sitting", "standing"].accuracy
    rows = [(*pair, len(outcome.rows), outcome.accuracy) for pair, outcome in found.items()]
    return [
        _unseen("Pairs: motion against sedentary, mean", "high", float(np.mean(across))),
        _unseen("Pairs: sitting against standing", "near chance", postures),
    ], Section("Pairs", "All features.", [("One", "Other", "Test windows", "Accuracy"), *rows])


def _selected(setting: Setting, table: Table, fold: Fold, chosen: dict[str, float]) -> Part:
    """Scores the selected features, each alone and added one by one."""
    names = list(chosen)
    experiments: dict[object, Experiment] = {}
    for count, name in enumerate(names, start=1):
        for key, kept in ((count, names[:count]), (name, [name])):
            # Few features leave most windows as support vectors, which is slow.
            folds = thinned([fold], None if key == len(names) else MOST_BASE_WINDOWS // 2)
            experiments[key] = Experiment("svm", table.only(kept).values, table.activity, folds)
    mixed = at_random(table.activity, len(fold.test) / len(table))
    experiments["all"] = Experiment("svm", table.values, table.activity, [fold])
    experiments["random"] = Experiment("svm", table.only(names).values, table.activity, mixed)
    found = setting.run("learning curve", experiments)

    counts = range(1, len(names) + 1)
    curves: dict[str, dict[float, float]] = {
        "selection's wearers": dict(zip(counts, chosen.values(), strict=True)),
        "test wearers": {count: found[count].accuracy for count in counts},
    }
    rows = [
        (count, name, found[name].accuracy, chosen[name], found[count].accuracy)
        for count, name in enumerate(names, start=1)
    ]
    return [
        _unseen(f"SVM, {len(names)} selected features", "the best", found[len(names)].accuracy),
        HeadlineRow("The same, on a random split", None, found["random"].accuracy, None),
        _unseen(f"SVM, all {len(table.names)} features", "no better", found["all"].accuracy),
    ], Section(
        "Forward selection",
        f"{len(fold.train):,} training and {len(fold.test):,} test windows. The last row learns "
        f"from all the former, and the others from at most {MOST_BASE_WINDOWS // 2:,}.",
        [("Step", "Feature added", "Alone", "So far, in selection", "So far, on test"), *rows],
        [
            plots.lines(curves, "Learning curves", "Features"),
            confusion(found[len(names)].confusion(), "Selected features, test wearers"),
        ],
    )


def _layers(setting: Setting, table: Table, fold: Fold, chosen: list[str]) -> Part:
    """Combines one-against-all SVMs, both by an upper SVM and by voting."""
    activities = np.unique(table.activity)
    everywhere = [Fold(sample(fold.train, MOST_BASE_WINDOWS), np.arange(len(table)))]
    targets = {name: np.where(table.activity == name, "yes", "no") for name in activities.tolist()}
    trials = {name: ("svm", table.values, target) for name, target in targets.items()}
    base = setting.compare("one against all", trials, {"everywhere": everywhere})
    votes = np.column_stack([outcome.answer == "yes" for outcome in base.values()])
    inputs = np.column_stack([table.only(chosen).values, votes])
    upper = setting.run("upper layer", {0: Experiment("svm", inputs, table.activity, [fold])})[0]
    tested, truth = votes[fold.test], table.activity[fold.test]
    tie_breaks = np.random.default_rng(0).random(tested.shape)
    voted = activities[(tested + tie_breaks).argmax(axis=1)]
    rows = [
        (name, float(np.mean(tested[:, index] == (truth == name))))
        for index, name in enumerate(activities.tolist())
    ]
    return [
        _unseen("Multilayer SVM", "below the selected", upper.accuracy),
        _unseen("Plurality voting", "below the selected", float(np.mean(voted == truth))),
    ], Section(
        "Layers and votes",
        "Six SVMs on all features each say whether a window is their activity. The upper SVM gets "
        "their outputs beside the selected features. Voting takes the one that says yes, and "
        f"draws lots in the {np.mean(tested.sum(axis=1) != 1):.1%} of test windows that tie.",
        [("Activity against the rest", "Accuracy"), *rows],
    )


def _clusters(setting: Setting, table: Table, fold: Fold) -> Part:
    """Scores k-means from each kind of starting point."""
    truth, trials = table.activity[fold.test], setting.size(K_MEANS_TRIALS, 2)
    headline, rows, figures = [], [], []
    for start in STARTS:
        found = cluster(table, fold, start, trials, setting.runner)
        accuracy = float(np.mean([each.answer == truth for each in found]))
        binary = np.mean([_is_sedentary(each.answer) == _is_sedentary(truth) for each in found])
        headline.append(_unseen(f"k-means, start: {start}", "low", accuracy))
        rows.append(
            (
                start,
                Quantity(np.mean([each.iterations for each in found])),
                float(np.mean([each.activities_found == len(each.activities) for each in found])),
                float(np.mean([each.purity for each in found])),
                accuracy,
                float(binary),
            )
        )
        first = found[0]
        shares = first.make_up / np.maximum(first.make_up.sum(axis=1, keepdims=True), 1)
        names = [f"{n}: {size:,} windows" for n, size in enumerate(first.make_up.sum(axis=1), 1)]
        make_up = {
            activity: dict(zip(names, column, strict=True))
            for activity, column in zip(first.activities, shares.T, strict=True)
        }
        figures.append(plots.bars(make_up, f"Make-up of clusters, start: {start}", stacked=True))
    header = ("Start", "Iterations", "A cluster for each activity", "Purity", "Accuracy")
    return headline, Section(
        "k-means",
        f"Means of {trials} trials; the plots show the first.",
        [(*header, "Motion against sedentary"), *rows],
        figures,
    )
