"""Fits the regression to nights that polysomnography has labelled."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from ambler.learning.sleep.records import ASLEEP, AWAKE, Record
from ambler.timeline.sleep import PAGE_S, Pages, SleepWeights

_INVERSE_PENALTY = 0.3
_DECIMALS = 3


def fit(nights: Sequence[Record]) -> SleepWeights:
    """Each page is an example, with the label of its middle second."""
    inputs, targets = [], []
    for night in nights:
        end_s = night.timeline.predictions.end_s
        pages = Pages.of(night.epochs, end_s, worn=np.ones(len(end_s), bool))
        features = pages.features()
        middles = pages.rows[:, PAGE_S // 2]
        scored = night.labelled(ASLEEP, AWAKE)[middles]
        inputs.append(np.column_stack(list(features.values()))[scored])
        targets.append(night.labelled(ASLEEP)[middles][scored])
    regression = LogisticRegression(C=_INVERSE_PENALTY, solver="newton-cholesky")
    regression.fit(np.vstack(inputs), np.concatenate(targets))
    weights = dict(zip(features, regression.coef_[0].round(_DECIMALS).tolist(), strict=True))
    return SleepWeights(round(float(regression.intercept_[0]), _DECIMALS), weights)


def render(fitted: SleepWeights) -> str:
    """The text of `sleep_weights.toml`."""
    lines = [
        "# Printed by `python -m ambler.learning.sleep`. Do not edit.",
        f"intercept = {fitted.intercept}",
        "",
        "[weights]",
        *(f"{name} = {weight}" for name, weight in fitted.weights.items()),
    ]
    return "\n".join(lines) + "\n"
