"""Fits the regression to nights that polysomnography has labelled."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from ambler.learning.sleep.records import ASLEEP, AWAKE, Record
from ambler.signals.activities import read_tree
from ambler.timeline.bed import PAGE_S, Pages, find_stays
from ambler.timeline.nights import up_and_about
from ambler.timeline.sleep import SleepWeights, page_features, relative_to_stay, restlessness

_INVERSE_PENALTY = 0.3
_DECIMALS = 3


def fit(nights: Sequence[Record]) -> SleepWeights:
    """Each page of a stay in bed is an example, with the label of its middle second."""
    inputs, targets, levels = [], [], []
    for night in nights:
        end_s = night.timeline.predictions.end_s
        pages = Pages.of(night.epochs, end_s, worn=np.ones(len(end_s), bool))
        features = page_features(pages)
        for stay in find_stays(pages, up_and_about(night.timeline, read_tree())):
            middles = pages.rows[stay, PAGE_S // 2]
            scored = night.labelled(ASLEEP, AWAKE)[middles]
            levels.append(restlessness(pages, stay))
            columns = [
                np.full(len(middles), levels[-1]),
                *relative_to_stay(features, stay).values(),
            ]
            inputs.append(np.column_stack(columns)[scored])
            targets.append(night.labelled(ASLEEP)[middles][scored])
    regression = LogisticRegression(C=_INVERSE_PENALTY, solver="newton-cholesky")
    regression.fit(np.vstack(inputs), np.concatenate(targets))
    of_restlessness, *of_features = regression.coef_[0].round(_DECIMALS).tolist()
    return SleepWeights(
        intercept=round(float(regression.intercept_[0]), _DECIMALS),
        restlessness=of_restlessness,
        most_restless=round(max(levels), _DECIMALS),
        weights=dict(zip(features, of_features, strict=True)),
    )


def render(fitted: SleepWeights) -> str:
    """The text of `sleep_weights.toml`."""
    lines = [
        "# Printed by `python -m ambler.learning.sleep`. Do not edit.",
        f"intercept = {fitted.intercept}",
        f"restlessness = {fitted.restlessness}",
        f"most_restless = {fitted.most_restless}",
        "",
        "[weights]",
        *(f"{name} = {weight}" for name, weight in fitted.weights.items()),
    ]
    return "\n".join(lines) + "\n"
