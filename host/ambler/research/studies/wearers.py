"""Maiti, Shinde and Wali's study of raw windows.

It asks three questions: what a known wearer is doing, who is doing a known activity, and what any
wearer is doing.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ambler.errors import InputError
from ambler.readers import datasets
from ambler.readers.datasets import bodies
from ambler.reports.page import Section
from ambler.research.studies.findings import (
    HeadlineRow,
    Setting,
    StudyResult,
    first_wearers,
    standing,
)
from ambler.signals.recording import Floats
from ambler.workbench import Experiment, Table, at_random, by_wearer, cut, plots, tabulate
from ambler.workbench.classifiers import classifier
from ambler.workbench.splits import thinned

WINDOW_S, HOP_S = 5.12, 1.0
MOST_WINDOWS = (2_000, 1_000)  # The windows to learn from and to score, in any one fit.
MOST_LEFT_OUT_WINDOWS = (1_200, 300)


class _Accuracies(NamedTuple):
    """The paper's figures for one classifier.

    activity, wearer: its accuracy at naming each, given the other.
    random, left_out: its accuracy for anyone's activity, on a random split and leaving one wearer
        out. Each is a pair: without and with body measures.
    """

    activity: float
    wearer: float
    random: tuple[float, float]
    left_out: tuple[float, float]


PAPER = {
    "Logistic regression": _Accuracies(0.8396, 0.7485, (0.7548, 0.7462), (0.6463, 0.6461)),
    "SVM": _Accuracies(0.9134, 0.8401, (0.9149, 0.9062), (0.7213, 0.7276)),
    "Decision tree": _Accuracies(0.8996, 0.7623, (0.8476, 0.8669), (0.5788, 0.5722)),
    "kNN": _Accuracies(0.9383, 0.8609, (0.9376, 0.9423), (0.7319, 0.7323)),
    "Naive Bayes": _Accuracies(0.9492, 0.8981, (0.9126, 0.9057), (0.8288, 0.8278)),
    "LightGBM": _Accuracies(0.9713, 0.9474, (0.9755, 0.9824), (0.8263, 0.8092)),
}
DIFFERENCES = {
    "Windows": "Raw, 5.12 s, a second apart, as in the paper. But samples are averaged to 25 Hz, "
    "where the paper keeps 100 Hz, and only accelerometers and gyroscopes are used.",
    "Sampling": f"To finish in minutes, a fit learns from at most {MOST_WINDOWS[0]:,} random "
    f"windows and is scored on {MOST_WINDOWS[1]:,}; leaving a wearer out, on "
    f"{MOST_LEFT_OUT_WINDOWS[0]:,} and {MOST_LEFT_OUT_WINDOWS[1]}. That lowers the figures, most "
    "of all on the random splits, which gain from windows that overlap.",
    "Settings": "Logistic regression uses L-BFGS for 50 iterations, not liblinear for 400. The "
    "tree tries a fifth of the samples at each split. The paper's tuned LightGBM settings are not "
    "given; ours are 30 rounds of 15 leaves, each on a tenth of the samples.",
    "Class weights": "Inverse to each class's size, for all six. kNN applies them to its votes.",
    "Unseen wearers": "The third question leaves each wearer out in turn, as the paper does. The "
    "first two are about known wearers by definition.",
}
DATA_DIFFERENCES = {
    "motionsense": "24 wearers, 6 activities and one phone in a pocket, where PAMAP2 has 9 "
    "wearers, 12 activities, three units and a heart-rate monitor.",
    "pamap2": "Heart rate, temperature and magnetometers are left out. Rows that a radio dropped "
    "are interpolated, up to a quarter of a second.",
}


def run(setting: Setting) -> StudyResult:
    data = setting.data_set("pamap2", "motionsense")
    classifiers = _classifiers(setting)
    if data == "pamap2":
        measures, body = bodies.PAMAP2_MEASURES, bodies.PAMAP2_BODIES
    else:
        measures = bodies.MOTIONSENSE_MEASURES
        body = bodies.motionsense_bodies(datasets.locate(data))
    table = _table(setting, data)
    given_wearer, first = _given(setting, classifiers, table, "wearer", "activity")
    given_activity, second = _given(setting, classifiers, table, "activity", "wearer")
    measured = np.array([body[wearer] for wearer in table.wearer.tolist()], np.float32)
    third_headline, third = _anyone(setting, classifiers, table, measured, ", ".join(measures))
    return StudyResult(
        title="Wearers: activity and identity from raw windows",
        paper='Bivas Maiti, Darshan Shinde and Virendra Wali, "Human Activity Recognition using '
        'Sensor Data", 2019.',
        data=[data],
        papers_own_data=data == "pamap2",
        standing=standing("MotionSense", "PAMAP2", data == "pamap2"),
        headline=[*given_wearer, *given_activity, *third_headline],
        differences={"Data": DATA_DIFFERENCES[data], **DIFFERENCES},
        sections=[first, second, third],
    )


def _classifiers(setting: Setting) -> dict[str, Any]:
    return {
        "Logistic regression": classifier("logistic", max_iter=setting.size(50, 10)),
        "SVM": classifier("svm"),
        "Decision tree": classifier("tree", max_features=0.2),
        "kNN": classifier("knn"),
        "Naive Bayes": classifier("bayes"),
        "LightGBM": classifier(
            "lightgbm",
            n_estimators=setting.size(30, 3),
            learning_rate=0.2,
            num_leaves=15,
            colsample_bytree=0.1,
            max_bin=31,
        ),
    }


def _table(setting: Setting, data: str) -> Table:
    together = data == "pamap2"
    recordings = first_wearers(
        datasets.load(data, "all" if together else ""), setting.size(None, 3)
    )
    windows = cut(recordings, WINDOW_S, setting.size(HOP_S, 15), gyro=True, together=together)
    halved = (windows.signals[..., 0::2] + windows.signals[..., 1::2]) / 2
    return tabulate(replace(windows, signals=halved), "raw")


def _given(
    setting: Setting, classifiers: dict[str, Any], table: Table, known: str, asked: str
) -> tuple[list[HeadlineRow], Section]:
    """Scores naming `asked` when `known` is given. One is "wearer", and the other "activity"."""
    experiments, groups = {}, []
    for group in dict.fromkeys(getattr(table, known).tolist()):
        part = table[getattr(table, known) == group]
        target = getattr(part, asked)
        folds = thinned(at_random(target), *MOST_WINDOWS)
        if len(set(target)) > 1 and len(folds[0].test):  # One PAMAP2 wearer only jumps rope.
            groups.append(group)
            for name, estimator in classifiers.items():
                experiments[group, name] = Experiment(
                    estimator, part.values, target, folds, weighted=True
                )
    if not groups:
        raise InputError(f"No {known} has enough windows to tell the {asked}. Use the whole set.")
    found = setting.run(f"{asked} given {known}", experiments)
    headline = [
        HeadlineRow(
            f"{asked.capitalize()} given {known}: {name}",
            getattr(PAPER[name], asked),
            float(np.mean([found[group, name].accuracy for group in groups])),
            None,
        )
        for name in classifiers
    ]
    rows = [(group, *(found[group, name].accuracy for name in classifiers)) for group in groups]
    return headline, Section(
        f"{asked.capitalize()} given {known}",
        f"A classifier for each {known}, on a random 75/25 split. The headline is their mean.",
        [(known.capitalize(), *classifiers), *rows],
    )


def _anyone(
    setting: Setting, classifiers: dict[str, Any], table: Table, body: Floats, measures: str
) -> tuple[list[HeadlineRow], Section]:
    """Scores naming any wearer's activity, without and with measures of their body as features."""
    inputs = {"without": table.values, "with": np.column_stack([table.values, body])}
    splits = {
        "random": thinned(at_random(table.activity), *MOST_WINDOWS),
        "left out": thinned(by_wearer(table.wearer, None), *MOST_LEFT_OUT_WINDOWS),
    }
    found = setting.run(
        "activity of anyone",
        {
            (name, split, variant): Experiment(
                estimator, values, table.activity, folds, weighted=True
            )
            for name, estimator in classifiers.items()
            for split, folds in splits.items()
            for variant, values in inputs.items()
        },
    )
    by_fold = {key: list(each.accuracy_by(each.fold).values()) for key, each in found.items()}
    mean = {key: float(np.mean(accuracies)) for key, accuracies in by_fold.items()}
    rows = [
        (
            name,
            variant,
            PAPER[name].random[index],
            mean[name, "random", variant],
            PAPER[name].left_out[index],
            mean[name, "left out", variant],
            float(np.std(by_fold[name, "left out", variant])),
        )
        for name in classifiers
        for index, variant in enumerate(inputs)
    ]
    headline = []
    for name in classifiers:
        mixed, unseen = mean[name, "random", "without"], mean[name, "left out", "without"]
        headline += [
            HeadlineRow(f"Activity of anyone: {name}", PAPER[name].random[0], mixed, unseen),
            HeadlineRow(f"One wearer left out: {name}", PAPER[name].left_out[0], unseen, unseen),
        ]
    series = {
        f"{split}, {variant} body": {name: mean[name, split, variant] for name in classifiers}
        for split in splits
        for variant in inputs
    }
    header = ("Random, paper", "Random, ours", "Left out, paper", "Left out, ours", "Its spread")
    return sorted(headline, key=lambda each: each.measure.partition(":")[0]), Section(
        "Activity of anyone",
        f"{len(table):,} windows of {len(table.names):,} samples. The body measures are: "
        f"{measures}. The spread is the standard deviation over wearers.",
        [("Classifier", "Body measures", *header), *rows],
        [plots.bars(series, "Accuracy, without and with body measures")],
    )
