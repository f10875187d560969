"""Shila's study, in which one classifier names the activity and a second names the wearer."""

from dataclasses import replace
from typing import Any

import numpy as np

from ambler.readers import datasets
from ambler.reports.page import Section
from ambler.reports.plots import confusion, reliability
from ambler.research.studies.findings import HeadlineRow, Setting, StudyResult, first_wearers
from ambler.workbench import Experiment, Outcome, Table, at_random, by_wearer, cut, plots, tabulate
from ambler.workbench.classifiers import classifier
from ambler.workbench.selection import tree_importances
from ambler.workbench.splits import Fold, later_in_time

HOLD_OUTS = (0.2, 0.3, 0.4)
FOREST = "Random forest"
MIXED = "standing up, walking and stairs"  # The paper leaves it out of its range for wearers.
# The paper's accuracy on the chest set at each of HOLD_OUTS. For naive Bayes it gives a single
# figure, and for Ugulino's set a single figure for all classifiers.
PAPER = {
    "kNN": (0.8172, 0.8267, 0.8091),
    "AdaBoost": (0.8320, 0.8193, 0.8248),
    "SVM": (0.8124, 0.8210, 0.8133),
    FOREST: (0.8215, 0.8193, 0.8276),
    "Naive Bayes": (0.45, 0.45, 0.45),
}
PAPER_UGULINO = 0.99
PAPER_WEARERS = {"chest": "96 to 100%", "ugulino": "97 to 100%"}
DIFFERENCES = {
    "Wearers": "The paper uses 10 of the chest set's 15 without saying which; these are 1 to 10.",
    "Windows": "5 s with 10% overlap, each inside one label, resampled from 52 to 50 Hz. The "
    "paper's noise filter is not described, so there is none but the resampler's.",
    "Features": "The paper's ten kinds, 24 a sensor. It gives no formulas, so how they are shared "
    "among the axes is our choice. For Ugulino's four sensors it has 36, and we have 96.",
    "Settings": "The paper tunes its classifiers on the hold-out. Ours are fixed: 5 neighbours; "
    "AdaBoost of 50 trees of depth 10; a forest of 100 trees; C = 10 and scikit-learn's gamma on "
    "standardised features. Its C = 1, gamma = 0.001 is tried under Variations.",
    "Splits": "Stratified. The paper does not say how it draws them.",
    "Unseen wearers": "Added for the activity, in five folds. Such wearers cannot be named, so the "
    "wearer's layer is instead also scored on the last 30% of each bout.",
    "Two layers": "The paper scores its layers apart. We also chain them.",
}


def run(setting: Setting) -> StudyResult:
    names = setting.data_sets(["chest"], ["ugulino"])
    headline, sections = [], []
    for name in names:
        recordings = datasets.load(name, "all" if name == "ugulino" else "")
        recordings = first_wearers(recordings, setting.size(10, 3))
        windows = cut(recordings, 5, setting.size(4.5, 10), together=name == "ugulino")
        table = tabulate(windows, "signature")
        for layer in (_activity, _wearer, _both_layers, _variations):
            comparisons, parts = layer(setting, table, name)
            headline += [replace(each, measure=f"{name}: {each.measure}") for each in comparisons]
            sections += [replace(each, title=f"{name}: {each.title}") for each in parts]
    lacking = "" if "ugulino" in names else " Its second set, Ugulino's, was not used."
    return StudyResult(
        title="Identity: what an accelerometer gives away",
        paper='Devu Manikantan Shila, "What can we learn from the accelerometer data? A close look '
        'into privacy".',
        data=names,
        papers_own_data=True,
        standing=f"This run uses the paper's own data.{lacking}",
        headline=headline,
        differences=DIFFERENCES,
        sections=sections,
    )


Layer = tuple[list[HeadlineRow], list[Section]]


def _classifiers(setting: Setting) -> dict[str, Any]:
    return {
        "kNN": classifier("knn"),
        "AdaBoost": classifier("adaboost", n_estimators=setting.size(50, 4)),
        "SVM": classifier("svm", C=10),
        FOREST: classifier("forest", n_estimators=setting.size(100, 8)),
        "Naive Bayes": classifier("bayes"),
    }


def _activity(setting: Setting, table: Table, data: str) -> Layer:
    """Scores the first layer, which names the activity."""
    classifiers = _classifiers(setting)
    splits: dict[float | None, list[Fold]] = {None: by_wearer(table.wearer)}
    splits |= {share: at_random(table.activity, share) for share in HOLD_OUTS}
    trials = {name: (each, table.values, table.activity) for name, each in classifiers.items()}
    found = setting.compare("activity", trials, splits)
    paper = PAPER if data == "chest" else dict.fromkeys(PAPER, (PAPER_UGULINO,) * 3)
    rows = [
        (name, share, paper[name][index], found[name, share].accuracy, found[name, share].macro_f1)
        for name in PAPER
        for index, share in enumerate(HOLD_OUTS)
    ]
    f1 = {
        f"{share:.0%} held out": {
            activity: scores["f1"]
            for activity, scores in found["AdaBoost", share].class_scores().items()
        }
        for share in HOLD_OUTS
    }
    headline = [
        HeadlineRow(
            f"activity, {name}, mean of three hold-outs",
            float(np.mean(paper[name])),
            float(np.mean([found[name, share].accuracy for share in HOLD_OUTS])),
            found[name, None].accuracy,
        )
        for name in PAPER
    ]
    # The paper's own headline is a mean that leaves naive Bayes out.
    figures = [
        (row.paper, row.ours, row.unseen_wearers)
        for name, row in zip(PAPER, headline, strict=True)
        if name != "Naive Bayes"
    ]
    published, ours, unseen = np.array(figures).mean(axis=0).tolist()
    headline.insert(
        0, HeadlineRow("activity, mean of all but naive Bayes", published, ours, unseen)
    )
    commonest = np.unique(table.activity, return_counts=True)[1].max() / len(table)
    return headline, [
        Section(
            "first layer, the activity",
            f"{len(table):,} windows of {len(table.names)} features. Always naming the commonest "
            f"activity scores {commonest:.1%}.",
            [("Classifier", "Held out", "Paper", "Accuracy", "Macro F1"), *rows],
            [
                plots.bars(f1, "F1 of each activity, AdaBoost"),
                confusion(found[FOREST, 0.3].confusion(), "Forest, 30% held out"),
                confusion(found[FOREST, None].confusion(), "Forest, unseen wearers"),
            ],
        )
    ]


def _wearer(setting: Setting, table: Table, data: str) -> Layer:
    """Scores the second layer, which names the wearer once the activity is known."""
    parts = {name: table[table.activity == name] for name in np.unique(table.activity).tolist()}
    experiments: dict[tuple[str, str, float | None], Experiment] = {}
    for activity, part in parts.items():
        splits: dict[float | None, list[Fold]] = {s: at_random(part.wearer, s) for s in HOLD_OUTS}
        splits[None] = later_in_time(part.bout)
        for name, estimator in _classifiers(setting).items():
            for split, folds in splits.items():
                if all(map(len, folds[0])):
                    key = (activity, name, split)
                    experiments[key] = Experiment(estimator, part.values, part.wearer, folds)
    found = setting.run("wearer", experiments)

    def overall(name: str, *splits: float | None) -> float:
        kept = [
            each
            for (activity, used, split), each in found.items()
            if used == name and split in splits and activity != MIXED
        ]
        return float(np.average([o.accuracy for o in kept], weights=[len(o.rows) for o in kept]))

    rows = [
        (
            activity,
            len(parts[activity]),
            "the end of each bout" if split is None else split,
            *(found[activity, name, split].accuracy for name in PAPER),
        )
        for activity, used, split in found
        if used == FOREST
    ]
    largest = max(parts, key=lambda activity: len(parts[activity]))
    headline = [
        HeadlineRow("wearer, forest", PAPER_WEARERS[data], overall(FOREST, *HOLD_OUTS), None),
        HeadlineRow("wearer, forest, later in each bout", None, overall(FOREST, None), None),
    ]
    return headline, [
        Section(
            "second layer, the wearer",
            f"A classifier for each activity. Chance is {1 / len(set(table.wearer)):.0%}. The "
            f'headline is over all windows but those of "{MIXED}", which the paper omits too. '
            "Activities with few windows leave a handful a wearer to learn from, and score lower.",
            [("Activity", "Windows", "Held out", *PAPER), *rows],
            [confusion(found[largest, FOREST, 0.3].confusion(), f"Wearers, {largest}")],
        )
    ]


def _both_layers(setting: Setting, table: Table, _data: str) -> Layer:
    """Scores the layers in a chain, where the predicted activity picks the second classifier."""
    forest, (fold,) = _classifiers(setting)[FOREST], at_random(table.activity, 0.3)
    first = setting.run("chain", {0: Experiment(forest, table.values, table.activity, [fold])})[0]
    routed = [
        Fold(fold.train[table.activity[fold.train] == name], first.rows[first.answer == name])
        for name in np.unique(first.answer)
    ]
    second = setting.run("chain", {0: Experiment(forest, table.values, table.wearer, routed)})[0]
    order = np.argsort(second.rows)
    confidence = first.scores.max(axis=1) * second.scores.max(axis=1)[order]
    right = (first.answer == first.truth) & (second.answer == second.truth)[order]
    rows = [
        (least, float(sure.mean()), float(right[sure].mean()))
        for least in (0.0, 0.3, 0.5, 0.7, 0.9)
        if (sure := confidence >= least).any()
    ]
    tenth = np.minimum(confidence * 10, 9).astype(int)
    bins = [
        (confidence[inside].mean(), right[inside].mean(), inside.sum())
        for inside in (tenth == each for each in np.unique(tenth))
    ]
    return [HeadlineRow("wearer, after the first layer's answer", None, second.accuracy, None)], [
        Section(
            "both layers, with confidence",
            "The first forest's result picks the second. The confidence is the product of their "
            "shares of votes. 30% is held out.",
            [("Least confidence", "Windows answered", "Activity and wearer right"), *rows],
            [reliability(bins)],
        )
    ]


def _is_level(feature: str) -> bool:
    """Whether a feature is an axis's RMS, maximum or minimum. The axis is its name's last word."""
    words = feature.split()
    return len(words) > 1 and words[-2] in ("rms", "maximum", "minimum")


def _variations(setting: Setting, table: Table, _data: str) -> Layer:
    """Measures how far the choice of features and the SVM's settings move the result."""
    forest, folds = _classifiers(setting)[FOREST], at_random(table.activity, 0.3)
    importances = tree_importances(table[folds[0].train], setting.size(50, 8))
    levels = [name for name in table.names if _is_level(name)]
    tables = {
        "Forest, all features": table,
        "Forest, the three quarters that trees rank highest": table.only(
            list(importances)[: len(importances) * 3 // 4]
        ),
        "Forest, only the axes' RMS, maximum and minimum": table.only(levels),
        "Forest, all but those": table.only([name for name in table.names if name not in levels]),
    }
    trials = {name: (forest, part) for name, part in tables.items()}
    for name in ("kNN", "Naive Bayes"):
        for features, part in (("all features", table), ("only those", table.only(levels))):
            trials[f"{name}, {features}"] = (_classifiers(setting)[name], part)
    trials["SVM, C = 1 and gamma = 0.001"] = (classifier("svm", gamma=0.001), table)
    found: dict[tuple[str, str], Outcome] = setting.run(
        "variations",
        {
            (name, target): Experiment(estimator, part.values, getattr(part, target), folds)
            for name, (estimator, part) in trials.items()
            for target in ("activity", "wearer")
        },
    )
    rows = [
        (name, len(part.names), found[name, "activity"].accuracy, found[name, "wearer"].accuracy)
        for name, (_, part) in trials.items()
    ]
    top = dict(list(importances.items())[:24])
    relative = {name: share / max(top.values()) for name, share in top.items()}
    return [], [
        Section(
            "selection and variations",
            "30% is held out, and selection sees the training windows alone. The paper's "
            "selection drops a quarter of the features and loses 4 points.\n\n"
            "The axes' levels say how an uncalibrated sensor sat at that time. A random split has "
            "the neighbouring windows in training, so levels alone can place a window in its "
            "recording. How many such features the paper has is unknown, and the rows show "
            "how far that choice and the SVM's settings move the result.",
            [("Variation", "Features", "Activity", "Wearer, any activity"), *rows],
            [plots.bars({"importance": relative}, "Importance, as a share of the largest")],
        )
    ]
