"""Turns a column of activity codes into spans."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats, Span


def run_edges(codes: NDArray[Any]) -> list[tuple[int, int]]:
    """The first row and the end of each run of equal codes."""
    changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    return list(pairwise([0, *changes.tolist(), len(codes)])) if len(codes) else []


def label_runs(
    time: Floats, codes: NDArray[Any], activities: Mapping[Any, str], rate_hz: float
) -> tuple[Span, ...]:
    """A code that `activities` lacks stays unlabelled."""
    return tuple(
        Span(float(time[first]), float(time[end - 1]) + 1 / rate_hz, activities[codes[first]])
        for first, end in run_edges(codes)
        if codes[first] in activities
    )
