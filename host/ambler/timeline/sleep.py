"""Estimates sleep from movement: which half minutes were asleep, and the periods that they form.

A logistic regression judges each half minute by the stirring before and after it. Stillness alone
may be quiet sitting, so it counts as sleep only in a long rest in which the sleeper turns over.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.epochs import Epochs
from ambler.timeline.stillness import STIR_G, best_stretches, magnitude, movement_g, runs

PAGE_S = 30  # Polysomnography is scored in pages of this length.
WEIGHTS_FILE = Path(__file__).with_name("sleep_weights.toml")

_RESTLESS_S = 8  # A page that stirs for this long is more than a twitch.
_REACHES_PAGES = (2, 6, 20, 60)
_LONGEST_CALM_PAGES = 120

# A rest earns each page's probability of sleep, less the probability that is usual in bed, and
# less a share of each second that stirred or is missing. A dip of `_REST_COST_S` ends the rest.
_IN_BED_PROBABILITY = 0.2
_STIRRING_COST = 1.0
_MISSING_COST = 0.2
_REST_COST_S = 25 * 60

_SHORTEST_SLEEP_PAGES = 180
_HELD_PAGES = 10  # A posture is held if nothing stirs for this long.
_DEEP_CALM_PAGES = 30  # In the data sets, nobody who is awake and sitting is calm for this long.
_TURN_G = 0.7  # Gravity moves this far in a turn of 41 degrees.


@dataclass(frozen=True)
class SleepWeights:
    """The regression. `python -m ambler.learning.sleep` fits it and prints `WEIGHTS_FILE`."""

    intercept: float
    weights: dict[str, float]

    def probability(self, features: dict[str, Floats]) -> Floats:
        log_odds = sum(weight * features[name] for name, weight in self.weights.items())
        return 1 / (1 + np.exp(-self.intercept - log_odds))


@cache
def shipped_weights() -> SleepWeights:
    return SleepWeights(**tomllib.loads(WEIGHTS_FILE.read_text(encoding="utf-8")))


@dataclass(frozen=True, eq=False)
class Pages:
    """The worn seconds of a recording, thirty to a page. Any that are left over are left out.

    rows: the rows of the epochs on each page. stirring_s: how many of those stir.
    missing_s: the time since the previous page's end that was unworn or not recorded.
    gravity_g: that of the page's middle second.
    """

    rows: NDArray[np.intp]
    stirring_s: NDArray[np.integer]
    missing_s: Floats
    gravity_g: NDArray[np.floating]

    @classmethod
    def of(cls, epochs: Epochs, end_s: Floats, worn: NDArray[np.bool_]) -> Self:
        worn_rows = np.flatnonzero(worn)
        rows = worn_rows[: len(worn_rows) // PAGE_S * PAGE_S].reshape(-1, PAGE_S)
        stirring_s = np.count_nonzero((movement_g(epochs) > STIR_G)[rows], axis=1)
        lasted_s = np.diff(end_s[rows[:, -1]], prepend=end_s[rows[:1, 0]] - 1)
        return cls(rows, stirring_s, lasted_s - PAGE_S, epochs.gravity_g[rows[:, PAGE_S // 2]])

    def features(self) -> dict[str, Floats]:
        """How much each page stirred, how much its neighbours did, and how long the calm lasts."""
        marks = {"stirred": self.stirring_s > 0, "restless": self.stirring_s >= _RESTLESS_S}
        features = {}
        for name, values in {**marks, "stirring": np.sqrt(self.stirring_s / PAGE_S)}.items():
            features[name] = values.astype(float)
            for reach in _REACHES_PAGES:
                minutes = reach * PAGE_S // 60
                features[f"{name}_{minutes}_min_before"] = _recent(values, reach)
                features[f"{name}_{minutes}_min_after"] = _recent(values[::-1], reach)[::-1]
        for name, marked in marks.items():
            features[f"since_{name}"] = _calm_since(marked)
            features[f"until_{name}"] = _calm_since(marked[::-1])[::-1]
        return features


def find_sleep(
    pages: Pages, up: NDArray[np.bool_], weights: SleepWeights
) -> tuple[list[slice], NDArray[np.bool_]]:
    """The rows of each stay in bed, and for each page whether it was spent asleep in one.

    up: for each row, whether the wearer was up and about.
    """
    probability = weights.probability(pages.features())
    gains_s = PAGE_S * (probability - _IN_BED_PROBABILITY)
    gains_s -= _STIRRING_COST * pages.stirring_s + _MISSING_COST * pages.missing_s
    calm_pages = _calm_length(pages.stirring_s == 0)
    held = calm_pages >= _HELD_PAGES
    interrupted = up[pages.rows].any(axis=1) | (pages.missing_s > _HELD_PAGES * PAGE_S)

    def turns_over(part: slice) -> bool:
        return _turn_g(pages.gravity_g[part][held[part]]) > _TURN_G

    stays, asleep = [], np.zeros(len(probability), bool)
    for first, end in best_stretches(gains_s, _REST_COST_S):
        # An evening on the sofa is a part of the same rest, but a walk divides it from the night.
        parts = [slice(*edges) for edges in (first + runs(~interrupted[first:end])).tolist()]
        slept = [p for p in parts if calm_pages[p].max() >= _DEEP_CALM_PAGES or turns_over(p)]
        if not slept:
            continue
        stay = slice(slept[0].start, slept[-1].stop)
        # The probabilities add up to the time asleep, which errs less than a threshold on them.
        pages_asleep = round(probability[stay].sum())
        if pages_asleep >= _SHORTEST_SLEEP_PAGES and turns_over(stay):
            likeliest = np.argsort(-probability[stay], kind="stable")[:pages_asleep]
            asleep[stay.start + likeliest] = True
            stays.append(slice(pages.rows[stay.start, 0], pages.rows[stay.stop - 1, -1] + 1))
    return stays, asleep


def _calm_length(calm: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each page, the length of the run of calm pages that it is in."""
    lengths = np.diff(runs(calm)).ravel()
    of_page = np.zeros(len(calm), np.intp)
    of_page[calm] = np.repeat(lengths, lengths)
    return of_page


def _turn_g(gravity_g: NDArray[np.floating]) -> float:
    """About how far apart the two most different postures are. Each must fill `_HELD_PAGES`."""
    if len(gravity_g) < 2 * _HELD_PAGES:
        return 0.0

    def far_from(origin_g: NDArray[np.floating]) -> NDArray[np.floating]:
        by_distance = np.argsort(magnitude(gravity_g - origin_g), kind="stable")
        return gravity_g[by_distance[-_HELD_PAGES]]

    one_g = far_from(gravity_g.mean(axis=0))
    return float(magnitude(far_from(one_g) - one_g))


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
