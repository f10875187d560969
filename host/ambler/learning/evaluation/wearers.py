"""Chooses the wearers that an evaluation tests: every fourth of each data set, or named ones."""

import logging
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from ambler.errors import InputError
from ambler.learning.streams import dataset_of
from ambler.readers.datasets.membership import SetRecording, wearer_indices
from ambler.signals.names import wearer_key
from ambler.signals.recording import Recording

HOLDOUT_EVERY = 4
_EXAMPLES_SHOWN = 3

log = logging.getLogger(__name__)


def holdout_wearers(recordings: Sequence[Recording]) -> set[str]:
    """Every fourth wearer of each data set, in the order of their names.

    A loaded set's wearers keep the places that they have in the whole set. Recordings that belong
    to no set count as one more set.
    """
    indices: dict[str, int] = {}
    for wearers in wearers_by_dataset(each.wearer for each in recordings).values():
        indices |= wearer_indices(wearers)
    for recording in recordings:
        if isinstance(recording, SetRecording):
            indices[recording.wearer] = recording.wearer_index
    return {name for name, index in indices.items() if index % HOLDOUT_EVERY == HOLDOUT_EVERY - 1}


def tested_wearers(
    recordings: Sequence[Recording], split: str, patterns: Sequence[str]
) -> set[str]:
    """The wearers that `patterns` name. With no pattern, those that the split tests."""
    wearers = {each.wearer for each in recordings}
    if patterns:
        return {wearer for pattern in patterns for wearer in _matching(pattern, wearers)}
    if split != "holdout":
        return wearers
    held_out = holdout_wearers(recordings)
    if not held_out:
        raise InputError(
            "--split holdout tests every fourth wearer of each data set, and these recordings "
            "have no such wearer. Name some with --test-wearers, or use --split wearer."
        )
    sets = wearers_by_dataset(each.wearer for each in recordings)
    if untested := [name or "your own" for name, own in sets.items() if held_out.isdisjoint(own)]:
        log.warning(
            "warning: nothing of %s is scored, for lack of a fourth wearer.", ", ".join(untested)
        )
    return held_out


def wearers_by_dataset(wearers: Iterable[str]) -> dict[str, list[str]]:
    """The wearers of each data set. Those who belong to none are listed under ""."""
    sets: dict[str, list[str]] = {}
    for wearer in dict.fromkeys(wearers):
        sets.setdefault(dataset_of(wearer), []).append(wearer)
    return sets


def _matching(pattern: str, wearers: set[str]) -> list[str]:
    """The wearer of that name, or else those whom it matches as a shell pattern."""
    key = wearer_key(pattern)
    if found := [wearer for wearer in wearers if wearer_key(wearer) == key]:
        return found
    if found := [wearer for wearer in wearers if fnmatchcase(wearer_key(wearer), key)]:
        return found
    examples = ", ".join(sorted(wearers)[:_EXAMPLES_SHOWN])
    raise InputError(
        f"--test-wearers: these recordings have no wearer {pattern!r}. "
        f"Theirs are named like {examples}."
    )
