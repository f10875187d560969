"""Estimates from movement which half minutes of a stay in bed were spent asleep.

A logistic regression judges each half minute by the stirring before and after it.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.bed import PAGE_S, RESTLESS_S, Pages

WEIGHTS_FILE = Path(__file__).with_name("sleep_weights.toml")

_REACHES_PAGES = (2, 6, 20, 60)
_LONGEST_CALM_PAGES = 120


@dataclass(frozen=True)
class SleepWeights:
    """The regression. `python -m ambler.learning.sleep` fits it and prints `WEIGHTS_FILE`.

    restlessness: the weight of the whole stay's `restlessness`.
    most_restless: that of the most restless stay in the fit. A stay beyond it counts as that one,
        because a straight line would leave such a sleeper no sleep at all.
    """

    intercept: float
    restlessness: float
    most_restless: float
    weights: dict[str, float]

    def probability(self, features: dict[str, Floats], restlessness: float) -> Floats:
        usual = self.intercept + self.restlessness * min(restlessness, self.most_restless)
        log_odds = sum(weight * features[name] for name, weight in self.weights.items())
        return 1 / (1 + np.exp(-usual - log_odds))


@cache
def shipped_weights() -> SleepWeights:
    return SleepWeights(**tomllib.loads(WEIGHTS_FILE.read_text(encoding="utf-8")))


def page_features(pages: Pages) -> dict[str, Floats]:
    """How much each page stirred, how much its neighbours did, and how long the calm lasts."""
    marks = {"stirred": pages.stirring_s > 0, "restless": pages.stirring_s >= RESTLESS_S}
    features = {}
    for name, values in {**marks, "stirring": np.sqrt(pages.stirring_s / PAGE_S)}.items():
        features[name] = values.astype(float)
        for reach in _REACHES_PAGES:
            minutes = reach * PAGE_S // 60
            features[f"{name}_{minutes}_min_before"] = _recent(values, reach)
            features[f"{name}_{minutes}_min_after"] = _recent(values[::-1], reach)[::-1]
    for name, marked in marks.items():
        features[f"since_{name}"] = _calm_since(marked)
        features[f"until_{name}"] = _calm_since(marked[::-1])[::-1]
    return features


def restlessness(pages: Pages, stay: slice) -> float:
    """The square root of the share of a stay's pages that are more than a twitch."""
    return float(np.sqrt(np.mean(pages.stirring_s[stay] >= RESTLESS_S)))


def relative_to_stay(features: dict[str, Floats], stay: slice) -> dict[str, Floats]:
    """A stay's features less their means, since some people stir far more in sleep than others."""
    return {name: values[stay] - values[stay].mean() for name, values in features.items()}


def pages_asleep(pages: Pages, stays: Sequence[slice], weights: SleepWeights) -> NDArray[np.bool_]:
    """A mask of the half-minute pages that were spent asleep. Only those in `stays` can be."""
    asleep = np.zeros(len(pages.rows), bool)
    features = page_features(pages) if stays else {}
    for stay in stays:
        relative = relative_to_stay(features, stay)
        probability = weights.probability(relative, restlessness(pages, stay))
        # The probabilities add up to the time asleep, which errs less than a threshold on them.
        likeliest = np.argsort(-probability, kind="stable")[: round(probability.sum())]
        asleep[stay.start + likeliest] = True
    return asleep


def _recent(values: NDArray[np.bool_] | Floats, reach: int) -> Floats:
    """The square root of the mean of each value and the `reach` before it."""
    totals = np.r_[0.0, np.cumsum(values)]
    ends = np.arange(1, len(totals))
    firsts = np.maximum(ends - 1 - reach, 0)
    return np.sqrt((totals[ends] - totals[firsts]) / (ends - firsts))


def _calm_since(marked: NDArray[np.bool_]) -> Floats:
    """The pages since the last marked one, on a logarithmic scale from 0 to 1."""
    page = np.arange(len(marked))
    calm_pages = page - np.maximum.accumulate(np.where(marked, page, -1))
    return np.log1p(np.minimum(calm_pages, _LONGEST_CALM_PAGES)) / np.log1p(_LONGEST_CALM_PAGES)
