"""A classifier's predictions in an experiment, and their scores."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from ambler.learning import metrics
from ambler.signals.recording import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """An experiment's predictions: a row for each scored window, fold after fold.

    Figures are from 0 to 1.

    rows: each window's index into the experiment's values.
    answer: the predicted class.
    scores: a column for each class, with probabilities if the classifier has them, else margins.
    fit_s: the mean processor time to fit one fold.
    """

    classes: tuple[str, ...]
    rows: NDArray[np.intp]
    fold: NDArray[np.intp]
    truth: NDArray[np.str_]
    answer: NDArray[np.str_]
    scores: Floats
    fit_s: float

    @property
    def accuracy(self) -> float:
        return metrics.accuracy(self.truth, self.answer)

    @property
    def balanced_accuracy(self) -> float:
        """The mean of the classes' recall."""
        return float(np.mean(list(self.accuracy_by(self.truth).values())))

    @property
    def macro_f1(self) -> float:
        return metrics.macro_f1(self._class_scores())

    @property
    def kappa(self) -> float:
        """Cohen's kappa: 0 for the agreement that chance gives, and 1 for full agreement."""
        by_chance = sum(np.mean(self.truth == c) * np.mean(self.answer == c) for c in self.classes)
        return float((self.accuracy - by_chance) / (1 - by_chance)) if by_chance < 1 else 0.0

    def accuracy_by(self, groups: NDArray[Any]) -> dict[Any, float]:
        """The accuracy within each group.

        `groups` has an entry for each scored window, like `fold` or `table.wearer[rows]`.
        """
        return dict(sorted(metrics.accuracy_by(self.truth, self.answer, groups).items()))

    def class_scores(self) -> dict[str, dict[str, float]]:
        return {name: asdict(each) for name, each in self._class_scores().items()}

    def roc_area(self, name: str) -> float:
        """The area under the ROC curve of one class against the rest."""
        return float(roc_auc_score(self.truth == name, self.scores[:, self.classes.index(name)]))

    def confusion(self) -> dict[str, dict[str, int]]:
        """For each true class, how often each class was predicted."""
        return metrics.confusion(
            self.truth, self.answer, np.unique(self.truth).tolist(), self.classes
        )

    def _class_scores(self) -> dict[str, metrics.ClassScore]:
        return metrics.class_scores(self.truth, self.answer, np.unique(self.truth).tolist())
