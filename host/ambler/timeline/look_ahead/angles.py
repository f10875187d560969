"""Directions in the sensor's frame, and the angles between them."""

import numpy as np
from numpy.typing import NDArray

from ambler.timeline.stillness import magnitude

Vectors = NDArray[np.floating]
"""One vector of x, y and z, or a row for each of many."""


def unit(vectors: Vectors) -> Vectors:
    """The vectors scaled to a length of 1. A vector of no length stays as it is."""
    return vectors / np.maximum(magnitude(vectors), 1e-9)[..., None]


def degrees_between(first: Vectors, second: Vectors) -> NDArray[np.floating]:
    """The angles between unit vectors. Unlike an arc cosine, this is exact for small ones."""
    return np.degrees(2 * np.arcsin(np.minimum(magnitude(first - second) / 2, 1)))


def turns_deg(directions: Vectors) -> NDArray[np.floating]:
    """The angle between each unit vector and the one before. It is 0 for the first."""
    return degrees_between(directions, np.concatenate([directions[:1], directions[:-1]]))
