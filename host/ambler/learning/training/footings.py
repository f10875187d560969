"""Stands in for the model while training, to decide which steps teach the device its wearer.

On the device the model's last prediction decides that. In training there is no model yet, so each
bout's label decides, with about the mistakes that a model makes.
"""

from collections.abc import Mapping

import numpy as np

from ambler.core.recogniser import Footing
from ambler.learning.loose_labels import SHUFFLING
from ambler.learning.streams import Stream
from ambler.signals.activities import ON_FOOT, STAIRS, WALKING, lineage

_FOOTINGS = (Footing.WALKING, Footing.OTHERWISE_ON_FOOT, Footing.OFF_FOOT)
# The chance of each of those footings, in a bout of each kind.
_WHEN_WALKING = (0.9, 0.07, 0.03)
_WHEN_OTHERWISE_ON_FOOT = (0.2, 0.75, 0.05)
_WHEN_SHUFFLING = (0.4, 0.05, 0.55)
_WHEN_OFF_FOOT = (0.05, 0.03, 0.92)


def draw_footings(
    stream: Stream, tree: Mapping[str, str], rng: np.random.Generator
) -> list[Footing]:
    """A footing for each of the stream's bouts."""
    bounds = np.cumsum([_chances(label, tree) for label in stream.activities], axis=-1)
    drawn = rng.random(len(stream.activities))
    return [
        _FOOTINGS[np.searchsorted(each[:-1], at)] for each, at in zip(bounds, drawn, strict=True)
    ]


def _chances(label: str, tree: Mapping[str, str]) -> tuple[float, float, float]:
    if label == WALKING:
        return _WHEN_WALKING
    if label == SHUFFLING:
        return _WHEN_SHUFFLING
    if label == STAIRS or ON_FOOT in lineage(label, tree):
        return _WHEN_OTHERWISE_ON_FOOT
    return _WHEN_OFF_FOOT
