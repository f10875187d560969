"""Infers when each step of a labelled walk lands, with the whole walk in view.

Few sets time their steps, and the step counter must learn which peaks are steps on every kind of
walk. These times are for fitting only. Nothing is scored against them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from ambler.learning.steps.traces import (
    CLOSELY_LABELLED_SETS,
    ON_FOOT,
    Motion,
    Trace,
    load,
    traces_of,
)
from ambler.signals.sampling import RATE_HZ

# A stride is two steps. Each range of strides, in samples, is narrow enough that a single step or
# two strides cannot pass for one stride.
STRIDES = {Motion.WALKING: range(44, 86), Motion.RUNNING: range(30, 52)}
STRIDE_SPREAD = 1.25  # how far the stride at any moment may be from the usual one
# Under a loose label, motion is taken for a walk only where it repeats this well after a stride.
LEAST_CORRELATION = 0.25
LEAST_SHARE_FOUND = 0.95
_SPAN_SAMPLES = 4 * RATE_HZ
_THINNING = 10  # Correlations change slowly, so they are kept for one sample in this many.


def marked_traces(dataset: str) -> Iterator[Trace]:
    """The traces of a set that may be fitted to, with their steps marked."""
    for recording, counted in load(dataset, test=False):
        traces = list(traces_of(dataset, recording))
        # A count of zero needs no inference, and one that spans a gap cannot be shared out.
        usable_count = counted if counted and len(traces) == 1 else None
        yield from (with_footfalls(each, usable_count) for each in traces if each.motion.any())


def with_footfalls(trace: Trace, counted: int | None = None) -> Trace:
    """The trace with its steps marked. Where they cannot be told, its motion becomes unsure.

    counted: the true number of steps in the trace, if that is known.
    """
    motion, footfall = trace.motion.copy(), np.zeros(len(trace), np.bool_)
    strength = np.zeros(len(trace))
    for gait in ON_FOOT:
        inside = trace.motion == gait
        if not inside.any():
            continue
        stride, correlation = _strides(trace.accel, inside, STRIDES[gait])
        if counted is None and trace.dataset not in CLOSELY_LABELLED_SETS:
            motion[inside & (correlation < LEAST_CORRELATION)] = Motion.UNSURE
        phase, bounce = _bounce(trace.accel, stride)
        steps = np.maximum.accumulate(np.floor(phase))
        footfall |= inside & (np.diff(steps, prepend=steps[0]) > 0)
        strength[inside] = bounce[inside]
    marked = replace(trace, motion=motion, footfall=footfall)
    return marked if counted is None else _cut_down(marked, counted, strength)


def _cut_down(trace: Trace, counted: int, strength: NDArray[np.float64]) -> Trace:
    """Drops the weakest steps beyond the true count, since a label also covers some standing.

    Under a loose label, that standing is before and after the walk. With too few steps, the
    inference has failed.
    """
    steps = np.flatnonzero(trace.footfall)
    if len(steps) < LEAST_SHARE_FOUND * counted:
        return replace(trace, motion=np.full_like(trace.motion, Motion.UNSURE))
    if len(steps) <= counted:
        return trace
    kept = np.zeros(len(steps), np.bool_)
    if trace.dataset in CLOSELY_LABELLED_SETS:
        kept[np.argsort(-strength[steps], kind="stable")[:counted]] = True
    else:
        first = np.convolve(np.log1p(strength[steps]), np.ones(counted), "valid").argmax()
        kept[first : first + counted] = True
    dropped = np.interp(np.arange(len(trace)), steps, kept) < 0.5
    motion = np.where(dropped & trace.on_foot, np.uint8(Motion.CHORES), trace.motion)
    return replace(trace, motion=motion, footfall=trace.footfall & ~dropped)


def _strides(
    accel: NDArray[np.float32], inside: NDArray[np.bool_], usual_lags: range
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """At each sample, the length of a stride in samples, and how well motion repeats after it."""
    lags = np.arange(int(usual_lags.start / STRIDE_SPREAD), int(usual_lags.stop * STRIDE_SPREAD))
    correlations = _correlations(accel, lags)
    weights = uniform_filter1d(inside.astype(np.float32), _THINNING)[::_THINNING]
    overall = np.where(np.isin(lags, usual_lags), correlations @ weights, -np.inf)
    near = abs(np.log(lags / lags[overall.argmax()])) <= np.log(STRIDE_SPREAD)
    best = median_filter(lags[near][correlations[near].argmax(axis=0)], 9, mode="nearest")
    samples = np.arange(len(accel))
    return (
        np.interp(samples, samples[::_THINNING], best),
        np.interp(samples, samples[::_THINNING], correlations[near].max(axis=0)),
    )


def _correlations(accel: NDArray[np.float32], lags: NDArray[np.int_]) -> NDArray[np.float32]:
    """For each lag, the correlation of the movement before and after each thinned sample."""
    smooth = gaussian_filter1d(accel, 2, axis=0)
    movement = np.pad(smooth - uniform_filter1d(smooth, 75, axis=0), ((lags[-1],) * 2, (0, 0)))
    centres = lags[-1] + np.arange(0, len(accel), _THINNING // 2)

    def local_mean(a: NDArray[np.float32], b: NDArray[np.float32]) -> NDArray[np.float32]:
        return uniform_filter1d(np.einsum("ij,ij->i", a, b), 2 * _SPAN_SAMPLES // _THINNING)[::2]

    rows = []
    for lag in lags:
        before, after = (movement.take(centres + shift, axis=0) for shift in (-lag // 2, lag // 2))
        power = (local_mean(before, before) + local_mean(after, after)) / 2
        rows.append(local_mean(before, after) / (abs(power) + 1))
    return np.array(rows)


def _bounce(
    accel: NDArray[np.float32], stride: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The phase and amplitude of the bounce at the frequency of the steps.

    The phase is in steps, and is a whole number at each peak.
    """
    length = np.linalg.norm(accel, axis=1)
    expected = np.cumsum(2 / stride)
    turned = (length - uniform_filter1d(length, 75)) * np.exp(-2j * np.pi * expected)
    bounce = gaussian_filter1d(turned, float(np.median(stride)) / 2)
    return expected + np.unwrap(np.angle(bounce)) / (2 * np.pi), abs(bounce)
