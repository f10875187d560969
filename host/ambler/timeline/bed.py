"""Finds the stays in bed: long rests in which the wearer turns over.

Stillness alone may be quiet sitting, and a sleeper may stir every minute, so neither decides.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats
from ambler.timeline.epochs import Epochs
from ambler.timeline.stillness import STIR_G, best_stretches, magnitude, movement_g, runs

PAGE_S = 30  # Polysomnography is scored in pages of this length.
RESTLESS_S = 8  # A page that stirs for this long is more than a twitch.
_PAGES_A_MINUTE = 60 // PAGE_S

# A page earns its rest `_USUAL_STIRRING_S` less the seconds that stirred, up to `_MOST_GAIN_S`.
# Time that is missing, or spent up and about, is charged. A dip of `_REST_COST_S` ends the rest.
_USUAL_STIRRING_S, _MOST_GAIN_S = 9, 4.5
_MISSING_COST = 0.1
_REST_COST_S = 10 * 60

# A calm is a run of pages in which nothing stirs. In the data sets, nobody who is awake and sitting
# has a deep one.
_BRIEF_CALM_PAGES = 2 * _PAGES_A_MINUTE
_CALM_PAGES = 5 * _PAGES_A_MINUTE
_DEEP_CALM_PAGES = 15 * _PAGES_A_MINUTE
_TURN_G = 0.7  # Gravity moves this far in a turn of 41 degrees.
_LIKE_THE_NIGHT = 1.5  # A part of a rest may stir this many times as much as its longest part.

# A stay needs this much calm. A very long one needs little, or a restless night would be lost.
_CALM_IN_A_STAY_PAGES = 90 * _PAGES_A_MINUTE
_LONG_STAY_PAGES = 240 * _PAGES_A_MINUTE
_CALM_IN_A_LONG_STAY_PAGES = 15 * _PAGES_A_MINUTE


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

    def rows_of(self, pages: slice) -> slice:
        """The rows of the epochs from the first of these pages to the last."""
        return slice(self.rows[pages.start, 0], self.rows[pages.stop - 1, -1] + 1)


def find_stays(pages: Pages, up: NDArray[np.bool_]) -> list[slice]:
    """The pages of each stay in bed.

    up: for each row of the epochs, whether the wearer was up and about.
    """
    is_up = up[pages.rows].any(axis=1)
    gains_s = np.minimum(_USUAL_STIRRING_S - pages.stirring_s, _MOST_GAIN_S)
    gains_s -= PAGE_S * is_up + _MISSING_COST * pages.missing_s
    interrupted = is_up | (pages.missing_s > _CALM_PAGES * PAGE_S)
    calm_pages = _run_length(pages.stirring_s == 0)
    settled = _run_length(pages.stirring_s < RESTLESS_S) >= _CALM_PAGES

    stays = []
    for first, end in best_stretches(gains_s, _REST_COST_S):
        # An evening on the sofa is a part of the same rest, but a walk divides it from the night.
        parts = [slice(*edges) for edges in (first + runs(~interrupted[first:end])).tolist()]
        slept = _parts_in_bed(parts, pages, calm_pages)
        if not slept:
            continue
        settled_pages = slept[0].start + np.flatnonzero(settled[slept[0].start : slept[-1].stop])
        if len(settled_pages):
            stay = slice(int(settled_pages[0]), int(settled_pages[-1]) + 1)
            if _is_a_night(pages.gravity_g[stay], calm_pages[stay]):
                stays.append(stay)
    return stays


def _parts_in_bed(parts: list[slice], pages: Pages, calm_pages: NDArray[np.intp]) -> list[slice]:
    """The parts of a rest that were spent in bed, by their own signs."""
    longest = max(parts, key=lambda part: part.stop - part.start)
    most_stirring_s = _LIKE_THE_NIGHT * pages.stirring_s[longest].mean()
    in_bed = []
    for part in parts:
        is_like_the_night = pages.stirring_s[part].mean() <= most_stirring_s
        held = calm_pages[part] >= (_BRIEF_CALM_PAGES if is_like_the_night else _CALM_PAGES)
        if calm_pages[part].max() >= _DEEP_CALM_PAGES or _turns_over(pages.gravity_g[part][held]):
            in_bed.append(part)
    return in_bed


def _is_a_night(gravity_g: NDArray[np.floating], calm_pages: NDArray[np.intp]) -> bool:
    calm = calm_pages >= _CALM_PAGES
    if len(calm) < _LONG_STAY_PAGES:
        return calm.sum() >= _CALM_IN_A_STAY_PAGES and _turns_over(gravity_g[calm])
    briefly_calm = calm_pages >= _BRIEF_CALM_PAGES
    return calm.sum() >= _CALM_IN_A_LONG_STAY_PAGES and _turns_over(gravity_g[briefly_calm])


def _run_length(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The length of the unbroken run of marked pages around each page. An unmarked page gets 0."""
    lengths = np.diff(runs(marked)).ravel()
    of_page = np.zeros(len(marked), np.intp)
    of_page[marked] = np.repeat(lengths, lengths)
    return of_page


def _turns_over(gravity_g: NDArray[np.floating]) -> bool:
    """Whether these pages hold two postures that are far apart. Each must fill `_CALM_PAGES`."""
    if len(gravity_g) < 2 * _CALM_PAGES:
        return False

    def far_from(origin_g: NDArray[np.floating]) -> NDArray[np.floating]:
        by_distance = np.argsort(magnitude(gravity_g - origin_g), kind="stable")
        return gravity_g[by_distance[-_CALM_PAGES]]

    one_g = far_from(gravity_g.mean(axis=0))
    return bool(magnitude(far_from(one_g) - one_g) > _TURN_G)
