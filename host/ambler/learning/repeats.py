"""Splits a label that covers many repeats of a gesture into one label for each."""

from dataclasses import replace

import numpy as np

from ambler.errors import InputError
from ambler.learning.gestures import find_movements
from ambler.signals.names import gesture_name
from ambler.signals.recording import Recording, Span
from ambler.signals.spans import clip, join, subtract, trim_overlaps
from ambler.storage.store import Entry, Label, Store

LONGEST_STRETCH_S = 3600
# Samples are read this far beyond a stretch, so that a movement at its edge has rest beside it.
_CONTEXT_S = 1.5
_MARGIN_S = 0.1
# A movement with less than this share of a typical repeat's energy is a twitch or a slow return.
_LEAST_ENERGY_SHARE = 0.15


def split_repeats(
    store: Store, entry: Entry, labels: list[Label], start_s: float, end_s: float
) -> tuple[list[Label], list[Label]]:
    """Splits each label of a gesture that overlaps a range. Nothing is stored.

    Returns all the labels as they should become, and the new ones among them. A label in which no
    movement is found stays as it is. Raises InputError if that is true of them all.
    """
    chosen = [
        label
        for label in labels
        if gesture_name(label.activity) and label.start_s < end_s and start_s < label.end_s
    ]
    if not chosen:
        raise InputError(
            f"{entry.name}: there is no label of a gesture to split. First label the whole "
            "stretch of repeats as gesture:NAME."
        )
    repeats: list[Label] = []
    for name in dict.fromkeys(label.activity for label in chosen):
        for stretch in join(label for label in chosen if label.activity == name):
            if found := _repeats_in(store, entry, stretch):
                labels = subtract(labels, [stretch]) + found
                repeats += found
    if not repeats:
        raise InputError(
            f"{entry.name}: no separate movements were found there, so nothing was changed. "
            "Hold still for a second or more between repeats."
        )
    return sorted(labels, key=lambda label: label.start_s), repeats


def _repeats_in(store: Store, entry: Entry, stretch: Label) -> list[Label]:
    if stretch.end_s - stretch.start_s > LONGEST_STRETCH_S:
        raise InputError(
            f"{entry.name}: the label {stretch.activity} at {stretch.start_s:g} s lasts over "
            f"{LONGEST_STRETCH_S:,} s, which is too long to split. Shorten it."
        )
    context = Span(max(stretch.start_s - _CONTEXT_S, 0), stretch.end_s + _CONTEXT_S, "")
    recording = store.signals.read_acceleration(entry, [context]) if entry.samples else None
    if recording is None or len(recording) < 2:
        return []
    movements = [
        (start_s, end_s)
        for start_s, end_s in find_movements(recording)
        if stretch.start_s <= (start_s + end_s) / 2 < stretch.end_s
    ]
    if not movements:
        return []
    energies = np.array([_energy(recording, *each) for each in movements])
    # Up to half of the movements may be returns, so the median of all could be one of those.
    least = _LEAST_ENERGY_SHARE * np.quantile(energies, 0.6, method="higher")
    repeats = [
        replace(stretch, start_s=round(start_s - _MARGIN_S, 2), end_s=round(end_s + _MARGIN_S, 2))
        for (start_s, end_s), energy in zip(movements, energies, strict=True)
        if energy >= least
    ]
    return clip(trim_overlaps(repeats), stretch.start_s, stretch.end_s)


def _energy(recording: Recording, start_s: float, end_s: float) -> float:
    """The variance of the acceleration in a range, times its duration."""
    accel = recording.accel[slice(*np.searchsorted(recording.time, [start_s, end_s]))]
    return float(accel.var(axis=0).sum()) * (end_s - start_s) if len(accel) else 0.0
