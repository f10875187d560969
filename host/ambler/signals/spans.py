"""Clipping, subtracting and joining spans of time.

A span runs from `start_s` up to, but not including, `end_s`. These functions take any dataclass
with those two fields, such as `Span` or the store's `Label`, and keep its other fields.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import Field, replace
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ambler.signals.arrays import Floats


class SpanLike(Protocol):
    """A dataclass with a start and an end, in seconds."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


SpanT = TypeVar("SpanT", bound=SpanLike)


def shift(spans: Iterable[SpanT], by_s: float) -> list[SpanT]:
    """The spans, moved later by `by_s`."""
    return [replace(span, start_s=span.start_s + by_s, end_s=span.end_s + by_s) for span in spans]


def clip(spans: Iterable[SpanT], start_s: float, end_s: float) -> list[SpanT]:
    """The part of each span between `start_s` and `end_s`. Spans wholly outside are dropped."""
    clipped = []
    for span in spans:
        from_s, to_s = max(span.start_s, start_s), min(span.end_s, end_s)
        if from_s < to_s:
            clipped.append(replace(span, start_s=from_s, end_s=to_s))
    return clipped


def subtract(spans: Iterable[SpanT], holes: Sequence[SpanLike]) -> list[SpanT]:
    """The parts of each span that lie in none of the holes.

    The holes must be in order of time and must not overlap. The spans need be neither.
    """
    pieces = []
    for span in spans:
        start_s = span.start_s
        index = bisect_right(holes, start_s, key=lambda hole: hole.end_s)
        while index < len(holes) and holes[index].start_s < span.end_s:
            if holes[index].start_s > start_s:
                pieces.append(replace(span, start_s=start_s, end_s=holes[index].start_s))
            start_s = holes[index].end_s
            index += 1
        if start_s < span.end_s:
            pieces.append(span if start_s == span.start_s else replace(span, start_s=start_s))
    return pieces


def trim_overlaps(spans: Iterable[SpanT]) -> list[SpanT]:
    """The spans in order of time. Where two overlap, the one that starts first keeps the time."""
    trimmed: list[SpanT] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        free_from_s = trimmed[-1].end_s if trimmed else span.start_s
        trimmed += clip([span], free_from_s, span.end_s)
    return trimmed


def uppermost(spans: Sequence[SpanT]) -> list[SpanT]:
    """The spans in order of time. Where two overlap, the later in the list keeps the time."""
    if len(spans) < 2:
        return list(spans)
    # Halving the list avoids comparing each span with all the others.
    middle = len(spans) // 2
    lower, upper = uppermost(spans[:middle]), uppermost(spans[middle:])
    return sorted(subtract(lower, upper) + upper, key=lambda span: span.start_s)


def meet(span: SpanLike, other: SpanLike) -> bool:
    """True if the two spans overlap, or if one ends exactly where the other starts."""
    return span.start_s <= other.end_s and other.start_s <= span.end_s


def extend(span: SpanT, other: SpanLike) -> SpanT:
    """`span`, lengthened so that it also covers `other`."""
    start_s, end_s = min(span.start_s, other.start_s), max(span.end_s, other.end_s)
    return replace(span, start_s=start_s, end_s=end_s)


def join(spans: Iterable[SpanT]) -> list[SpanT]:
    """The spans in order of time, with those that touch or overlap made into one.

    Only times are compared, so pass spans of one activity. A joined span has the other fields of
    its earliest part.
    """
    joined: list[SpanT] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        if joined and meet(joined[-1], span):
            joined[-1] = extend(joined[-1], span)
        else:
            joined.append(span)
    return joined


def overlay(spans: Sequence[Floats]) -> tuple[Floats, NDArray[np.intp]]:
    """Lays arrays of spans over one another, the last on top, and finds which span shows when.

    Each array has a row of start and end for each span. Within an array, the spans must be in
    order of time and must not overlap.

    Returns every distinct start and end in order, and an index for each piece of time between two
    of those edges. The index is the row of the topmost span that covers the piece, counted as if
    the arrays were concatenated, or -1 if no span covers it.
    """
    edges = np.unique(np.concatenate([np.empty(0), *(layer.ravel() for layer in spans)]))
    topmost = np.full(max(len(edges) - 1, 0), -1)
    rows_below = 0
    for layer in spans:
        if len(layer) == 0:
            continue
        first_piece, end_piece = np.searchsorted(edges, [layer[0, 0], layer[-1, 1]])
        pieces = np.arange(first_piece, end_piece)
        rows = np.searchsorted(layer[:, 0], edges[pieces], side="right") - 1
        covered = edges[pieces] < layer[rows, 1]
        topmost[pieces[covered]] = rows_below + rows[covered]
        rows_below += len(layer)
    return edges, topmost
