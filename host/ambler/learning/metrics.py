"""Measures of accuracy, each from 0 to 1. A parent class or `unknown` counts as wrong."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import precision_recall_fscore_support

Names = NDArray[np.str_]


@dataclass(frozen=True)
class ClassScore:
    """One class's scores. `windows` is the number that were labelled with it."""

    precision: float
    recall: float
    f1: float
    windows: int


def accuracy(truth: Names, predicted: Names) -> float:
    return float(np.mean(predicted == truth))


def accuracy_by(truth: Names, predicted: Names, groups: NDArray[Any]) -> dict[Any, float]:
    """The accuracy within each group, in the order in which the groups first appear."""
    right = predicted == truth
    return {name: float(right[groups == name].mean()) for name in dict.fromkeys(groups.tolist())}


def class_scores(truth: Names, predicted: Names, classes: Sequence[str]) -> dict[str, ClassScore]:
    columns = precision_recall_fscore_support(
        truth, predicted, labels=classes, average=None, zero_division=0
    )
    return {
        name: ClassScore(float(precision), float(recall), float(f1), int(windows))
        for name, precision, recall, f1, windows in zip(classes, *columns, strict=True)
    }


def macro_f1(classes: Mapping[str, ClassScore]) -> float:
    return float(np.mean([each.f1 for each in classes.values()]))


def mean_score(classes: Mapping[str, ClassScore], least_windows: int = 1) -> ClassScore | None:
    """The means over the classes that have `least_windows` or more. None if no class has."""
    scores = [each for each in classes.values() if each.windows >= least_windows]
    if not scores:
        return None
    return ClassScore(
        precision=float(np.mean([each.precision for each in scores])),
        recall=float(np.mean([each.recall for each in scores])),
        f1=float(np.mean([each.f1 for each in scores])),
        windows=sum(each.windows for each in scores),
    )


def confusion(
    truth: Names, predicted: Names, rows: Iterable[str], columns: Sequence[str]
) -> dict[str, dict[str, int]]:
    """For each true class in `rows`, how often each of `columns` was predicted."""
    cells = Counter(zip(truth.tolist(), predicted.tolist(), strict=True))
    return {row: {column: cells[row, column] for column in columns} for row in rows}


def class_rows(classes: Mapping[str, ClassScore]) -> list[list[str]]:
    """The scores as a table for people."""
    rows = [
        [name, f"{each.precision:.1%}", f"{each.recall:.1%}", f"{each.f1:.1%}", f"{each.windows:,}"]
        for name, each in classes.items()
    ]
    return [["Class", "Precision", "Recall", "F1", "Windows"], *rows]
