"""Decides how much each window counts in training."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.learning.loose_labels import COASTING, DRIVING, RIDING, SHUFFLING
from ambler.learning.positions import ARM, CARRIED, LEG, TRUNK, site_of
from ambler.learning.streams import dataset_of
from ambler.learning.training.days import REAL_DAY_SETS
from ambler.learning.training.examples import TrainingStream
from ambler.signals.activities import BUSY_HANDS, STAIRS, STATIONARY, UNKNOWN

PERSONAL_SHARE = 0.3
# Within a label and site, a data set's weight is this power of its number of windows, because
# variety teaches more than length.
SET_SIZE_POWER = 0.25
# A set that was labelled second by second in daily life counts as this many scripted ones.
DAILY_LIFE_WEIGHT = 2
# A label with fewer windows than this at a site does not get its full weight.
AMPLE_WINDOWS = 200
# Each label has a weight of 1 at each site, unless it is listed here. The weights lie between a
# protocol's equal shares and those of a real day, in which stairs are rare.
_PRIORS = {
    UNKNOWN: 0.25,
    "walking": 1.7,
    "sitting": 1.2,
    "standing": 1.2,
    "jogging": 0.6,
    "biking": 0.9,
    COASTING: 0.2,
    SHUFFLING: 0.1,
    DRIVING: 0.25,
    STAIRS: 0.4,
    BUSY_HANDS: 0.5,
    STATIONARY: 0.3,
}
# A limb barely tells lying from sitting, and people who are awake mostly sit.
_SITE_PRIORS = {
    (ARM, "lying"): 0.6,
    (LEG, "lying"): 0.4,
    (ARM, BUSY_HANDS): 2,
    (ARM, "biking"): 0.45,
    (ARM, STATIONARY): 1,
    (ARM, DRIVING): 0.5,
    (CARRIED, RIDING): 2,
}
_SITE_SHARES = {ARM: 1, LEG: 1.3, TRUNK: 1, CARRIED: 0.3}


def weigh(
    streams: Sequence[TrainingStream],
    stream: NDArray[np.intp],
    labels: Sequence[str],
    label: NDArray[np.intp],
) -> NDArray[np.float64]:
    """Each window's weight, with a mean of 1. `stream` and `label` are each window's indices."""
    sites, site = np.unique([site_of(each.position) for each in streams], return_inverse=True)
    sources = [f"{dataset_of(each.wearer)} {each.position}" for each in streams]
    source = np.unique(sources, return_inverse=True)[1]
    priors = np.array([[_prior(place, name) for name in labels] for place in sites.tolist()])
    personal = np.array([each.personal for each in streams])[stream]
    is_daily = np.array([dataset_of(each.wearer) in REAL_DAY_SETS for each in streams])
    weight = np.ones(len(label))
    for part, share in ((~personal, 1 - PERSONAL_SHARE), (personal, PERSONAL_SHARE)):
        if part.any():
            of_source = source[stream[part]] * len(labels) + label[part]
            of_site = site[stream[part]] * len(labels) + label[part]
            each = np.bincount(of_source)[of_source] ** (SET_SIZE_POWER - 1)
            each[is_daily[stream[part]]] *= DAILY_LIFE_WEIGHT
            ample = np.minimum(np.bincount(of_site) / AMPLE_WINDOWS, 1)[of_site] ** 0.5
            each *= priors.ravel()[of_site] * ample / np.bincount(of_site, each)[of_site]
            weight[part] = each * share / each.sum()
    return weight / weight.mean()


def _prior(site: str, label: str) -> float:
    return _SITE_SHARES.get(site, 1) * _SITE_PRIORS.get((site, label), _PRIORS.get(label, 1))
