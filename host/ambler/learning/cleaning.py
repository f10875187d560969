"""Turns the labels of the public sets into ones that hold for every window under them.

In the sets that were recorded to detect falls, one label covers a whole clip: the standing before
a walk, or both postures around sitting down. Each clip follows a script, so its parts are labelled
here from where it is still and where it moves. Those labels are inferred, not the publishers'.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ambler.learning.loose_labels import COASTING, DRIVING, LOOSE_LABELS, RIDING, SHUFFLING
from ambler.learning.positions import ARM, site_of
from ambler.signals.activities import (
    BUILT_IN,
    BUSY_HANDS,
    JOGGING,
    RUNNING,
    STATIONARY,
    UNKNOWN,
    WALKING,
)
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, run_edges

Bouts = list[tuple[str, slice]]
_Script = Callable[[NDArray[np.float64]], Bouts]

_GAITS = ("walking", "upstairs", "downstairs", "jogging")
_STILL_BELOW_G = 0.06
_MOVING_ABOVE_G = 0.08
_LEAST_MOVING_SAMPLES = 125
# The shares of a clip up and down the stairs. Climbing takes longer, and the turn has no label.
_UP_SHARE, _DOWN_SHARE = 0.42, 0.36
_WISDM_HANDS = [
    "chips",
    "clapping",
    "drinking",
    "folding",
    "pasta",
    "sandwich",
    "soup",
    "teeth",
    "typing",
    "writing",
]
# What each of these labels of the sets of daily life teaches.
_DAILY_LIFE = {"other:shuffling": SHUFFLING, "other:bike_coasting": COASTING}
_DAILY_LIFE_BY_SET = {
    ("pebble", "other:non_walk"): BUSY_HANDS,
    ("weallwalk", "other:turn"): WALKING,
    # A walk in this set has one label from door to door, over all its waiting and its stairs.
    ("us_tmd", WALKING): "",
    # The sets of daily life call any run `running`, but the model's own rule draws that line.
    **{(name, RUNNING): JOGGING for name in ("harth", "lendt", "pebble", "blake_watch")},
}


def is_new_class(label: str) -> bool:
    """Whether the label is a class that a user added, and not a built-in activity."""
    return label not in ("", UNKNOWN, *BUILT_IN, *LOOSE_LABELS)


def clean_label(dataset: str, position: str, label: str) -> str:
    """The label to train on in place of a data set's own. It is empty if there is none."""
    if not dataset:
        return label
    if dataset == "wisdm" and label.removeprefix("other:") in _WISDM_HANDS:
        return BUSY_HANDS
    if (dataset, label) in _DAILY_LIFE_BY_SET:
        return _DAILY_LIFE_BY_SET[dataset, label]
    if label.startswith("other:vehicle_"):
        return DRIVING if site_of(position) == ARM else RIDING
    if label.startswith(("other:", "fall:")):
        return _DAILY_LIFE.get(label, "")
    return label


def is_misscaled(accel_g: NDArray[np.floating]) -> bool:
    """Whether gravity reads far too low. In a few of UMAFall's clips it is a quarter of a g."""
    return bool(np.median(np.linalg.norm(accel_g, axis=1)) < 0.5)


def clip_bouts(dataset: str, position: str, label: str, accel_q12: NDArray[np.int16]) -> Bouts:
    """The labelled parts of one clip of a set in `CLIP_SETS`."""
    name = label.removeprefix("other:")
    script = partial(_throughout_steps, name) if name in _GAITS else CLIP_SETS[dataset].get(name)
    if position == "wrist" and name in _ARM_MOVEMENTS:
        script = _whole(STATIONARY)
    return script(_amplitude_g(accel_q12)) if script else []


def _amplitude_g(accel_q12: NDArray[np.int16]) -> NDArray[np.float64]:
    """The standard deviation over the second around each sample."""
    accel = accel_q12 / COUNTS_PER_G
    mean = partial(uniform_filter1d, size=RATE_HZ, axis=0, mode="nearest")
    return np.sqrt(np.maximum((mean(accel**2) - mean(accel) ** 2).sum(axis=1), 0))


def _runs(where: NDArray[np.bool_], least: int) -> list[slice]:
    """The runs of at least `least` samples in which `where` is true."""
    return [slice(a, b) for a, b in run_edges(where) if where[a] and b - a >= least]


def _steps(amplitude_g: NDArray[np.float64]) -> list[slice]:
    """The stretches of movement, without the half second by which the amplitude blurs each edge."""
    blur = RATE_HZ // 2
    stretches = []
    for rows in _runs(amplitude_g > _MOVING_ABOVE_G, _LEAST_MOVING_SAMPLES):
        first = rows.start + blur if rows.start > 0 else rows.start
        end = rows.stop - blur if rows.stop < len(amplitude_g) else rows.stop
        stretches.append(slice(first, end))
    return stretches


def _throughout_steps(gait: str, amplitude_g: NDArray[np.float64]) -> Bouts:
    return [(gait, rows) for rows in _steps(amplitude_g)]


def _up_then_down(amplitude_g: NDArray[np.float64]) -> Bouts:
    if not (steps := _steps(amplitude_g)):
        return []
    first, end = steps[0].start, steps[-1].stop
    top = first + int(_UP_SHARE * (end - first))
    turned = end - int(_DOWN_SHARE * (end - first))
    up = [slice(rows.start, min(rows.stop, top)) for rows in steps if rows.start < top]
    down = [slice(max(rows.start, turned), rows.stop) for rows in steps if rows.stop > turned]
    return [("upstairs", rows) for rows in up] + [("downstairs", rows) for rows in down]


def _whole(activity: str) -> _Script:
    return lambda amplitude_g: [(activity, slice(0, len(amplitude_g)))]


def _at(*moments: tuple[float, str]) -> _Script:
    """A script that labels the rest or the steps around each moment: a time in s, and a name."""

    def script(amplitude_g: NDArray[np.float64]) -> Bouts:
        rests, steps = _runs(amplitude_g < _STILL_BELOW_G, RATE_HZ), _steps(amplitude_g)
        found = [
            (activity, rows)
            for time_s, activity in moments
            for rows in (steps if activity in _GAITS else rests)
            if rows.start <= time_s * RATE_HZ < rows.stop
        ]
        # A rest under two names means that the wearer did not keep to the script.
        return [
            each for each in found if all(other == each for other in found if other[1] == each[1])
        ]

    return script


# On a wrist, these clips show an arm that moves while its wearer stays put. Other sets lack that.
_ARM_MOVEMENTS = {
    "bending",
    "fail_to_stand_up",
    "hand_up",
    "hand_down",
    "hand_up_down",
    "clap_once",
    "start_clapping",
    "stop_clapping",
    "start_waving",
    "stop_waving",
    "Bending",
    "LyingDown_OnABed",
    "Sitting_GettingUpOnAChair",
    "sit_and_get_up",
    "collapse_into_chair",
    "crouch_tie_shoes",
}
# CLIP_SETS gives the script that labels each kind of clip, under the name of its data set.
CLIP_SETS: dict[str, dict[str, _Script]] = {
    "fallalld": {  # A clip lasts 20 s, and its event is at 10 s.
        "sitting_down": _at((5, "standing"), (15, "sitting")),
        "standing_up": _at((5, "sitting"), (15, "standing")),
        "lying_down": _at((17, "lying")),
        "rising_from_bed": _at((4, "lying")),
        "turning_in_bed": _at((4, "lying"), (16, "lying")),
        "bending": _at((4, "standing"), (16, "standing")),
        "sitting_in_bus": _whole(DRIVING),
        "standing_in_bus": _whole(RIDING),
        "lift_up_start": _whole("standing"),
        **dict.fromkeys(("clapping", "waving", "beating_table", "handshake"), _whole(BUSY_HANDS)),
        **{f"start_{gait}": _at((4, "standing"), (15, gait)) for gait in _GAITS},
        **{f"stop_{gait}": _at((5, gait), (16, "standing")) for gait in _GAITS},
    },
    "sisfall": {
        **{
            f"{height}sit_and_up_{speed}": _at((1, "standing"), (6, "sitting"), (11, "standing"))
            for height in ("", "low_")
            for speed in ("slow", "quick")
        },
        **dict.fromkeys(
            ("lie_and_sit_slow", "lie_and_sit_quick"),
            _at((1, "sitting"), (6, "lying"), (11, "sitting")),
        ),
        "turn_in_bed": _whole("lying"),
        "bend_over": _at((1, "standing"), (11, "standing")),
        "in_and_out_of_car": _at((1, "standing"), (9, "sitting"), (23, "standing")),
        "stairs_up_and_down_slow": _up_then_down,
    },
    "umafall": {
        "Sitting_GettingUpOnAChair": _at((0.6, "standing"), (6, "sitting"), (13, "standing")),
        **dict.fromkeys(("Aplausing", "HandsUp", "MakingACall"), _whole(BUSY_HANDS)),
    },
    "weda_fall": {
        "stairs_up_and_down": _up_then_down,
        **dict.fromkeys(("clapping", "hit_table"), _whole(BUSY_HANDS)),
    },
}
