"""Turns a column of activity codes into spans."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from ambler.signals.recording import Floats, Span
from ambler.signals.sampling import run_edges


def label_runs(
    time: Floats, codes: NDArray[Any], activities: Mapping[Any, str], rate_hz: float
) -> tuple[Span, ...]:
    """A span for each run of equal codes. A code that `activities` lacks stays unlabelled."""
    return tuple(
        Span(float(time[first]), float(time[end - 1]) + 1 / rate_hz, activities[codes[first]])
        for first, end in run_edges(codes)
        if codes[first] in activities
    )
