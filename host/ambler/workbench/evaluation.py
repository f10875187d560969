"""One experiment on a user's recordings: what `evaluate` runs when given the workbench's flags."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ambler.errors import InputError
from ambler.learning.folds import describe_split
from ambler.learning.metrics import ClassScore, class_rows, class_scores
from ambler.learning.training.recipe import check_seed
from ambler.reports import plots
from ambler.reports.page import Section
from ambler.signals.recording import Recording
from ambler.workbench.arff import write_arff
from ambler.workbench.classifiers import classifier as named_classifier
from ambler.workbench.experiments import Experiment, run_experiments
from ambler.workbench.features import Table, tabulate
from ambler.workbench.report import Quantity, as_text, write_sections
from ambler.workbench.runner import Runner
from ambler.workbench.splits import Fold, at_random, by_wearer
from ambler.workbench.windows import Windows, cut

SPLITS = ("wearer", "loso", "random")


@dataclass(frozen=True)
class Scores:
    """An experiment's figures, under the same names as in `Evaluation`.

    Nothing is smoothed, so `window_accuracy` equals `accuracy`. No model is made for the device,
    so `model_bytes` is None.
    """

    classifier: str
    feature_sets: tuple[str, ...]
    split: str
    rotated: bool
    accuracy: float
    window_accuracy: float
    macro_f1: float
    kappa: float
    fit_s: float
    windows: int
    classes: dict[str, ClassScore]
    confusion: dict[str, dict[str, int]]
    wearers: dict[str, float]
    model_bytes: None = None

    def describe(self) -> str:
        return f"{as_text(self._summary())}\n\n{as_text(class_rows(self.classes))}"

    def write(self, title: str, path: Path) -> None:
        wearers = plots.percentages(self.wearers, "Accuracy for each wearer")
        sections = [
            Section("Summary", rows=self._summary()),
            Section("Classes", "", class_rows(self.classes), [plots.confusion(self.confusion)]),
            Section("Wearers", figures=[wearers]),
        ]
        write_sections(path, title, sections)

    def _summary(self) -> list[Sequence[Any]]:
        method = f"the workbench's {self.classifier} on {', '.join(self.feature_sets)}"
        return [
            ("Measure", "Result"),
            ("Method", f"{method}; not for the device"),
            ("Scored on", describe_split(self.split, self.rotated)),
            ("Windows", self.windows),
            ("Accuracy", self.accuracy),
            ("Macro F1", self.macro_f1),
            ("Kappa", Quantity(self.kappa)),
            ("Seconds to fit", Quantity(self.fit_s)),
        ]


def cross_validate(
    recordings: Iterable[Recording],
    runner: Runner,
    *,
    classifier: str,
    feature_sets: Sequence[str],
    seconds: float,
    hop_s: float | None,
    gyro: bool,
    split: str,
    rotate: bool,
    weighted: bool,
    seed: int,
    arff: Path | None,
) -> Scores:
    """Cuts the recordings into windows, and scores one classifier on their features."""
    if split not in SPLITS:
        raise InputError(f"split {split!r}: the workbench has {', '.join(SPLITS)}.")
    check_seed(seed)
    estimator = named_classifier(classifier, seed)
    windows = cut(recordings, seconds, hop_s, gyro=gyro)
    table = tabulate(windows, *feature_sets)
    if arff:
        write_arff(table, arff)
    if len(set(table.activity)) < 2:
        raise InputError(f"Every window is {table.activity[0]}. Label two or more activities.")
    turned = tabulate(_turned(windows, seed), *feature_sets).values if rotate else None
    folds = _folds(table, split, seed)
    experiment = Experiment(estimator, table.values, table.activity, folds, weighted, turned)
    outcome = run_experiments({classifier: experiment}, runner)[classifier]
    return Scores(
        classifier=classifier,
        feature_sets=tuple(feature_sets),
        split=split,
        rotated=rotate,
        accuracy=outcome.accuracy,
        window_accuracy=outcome.accuracy,
        macro_f1=outcome.macro_f1,
        kappa=outcome.kappa,
        fit_s=outcome.fit_s,
        windows=len(outcome.rows),
        classes=class_scores(outcome.truth, outcome.answer, np.unique(outcome.truth).tolist()),
        confusion=outcome.confusion(),
        wearers=outcome.accuracy_by(table.wearer[outcome.rows]),
    )


def _folds(table: Table, split: str, seed: int) -> list[Fold]:
    if split == "random":
        return at_random(table.activity, seed=seed)
    return by_wearer(table.wearer, None) if split == "loso" else by_wearer(table.wearer)


def _turned(windows: Windows, seed: int) -> Windows:
    """The windows with each wearer's axes rotated at random."""
    names, wearer = np.unique(windows.wearer, return_inverse=True)
    quaternions = np.random.default_rng(seed).normal(size=(len(names), 4))
    turns = Rotation.from_quat(quaternions).as_matrix().astype(np.float32)
    return replace(windows, signals=turns[wearer, None] @ windows.signals)
