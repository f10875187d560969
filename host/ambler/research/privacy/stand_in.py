"""Replaces everyone's motion with one stand-in's, doing the same thing at the same time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ambler.errors import InputError
from ambler.model import Model
from ambler.readers.datasets.spans import label_runs
from ambler.research.privacy.timeline import Stretch, timelines
from ambler.signals.activities import UNKNOWN
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import RATE_HZ, run_edges

KEEP = {"activity": None, "rough-intensity": 2.0, "intensity": 1.2}
"""What an export keeps, and the ratio between the levels of intensity that it tells apart."""

_SHORTEST_LOOP_SAMPLES = 3 * RATE_HZ
_SHORTEST_BOUT_SAMPLES = _SHORTEST_LOOP_SAMPLES + RATE_HZ  # The extra second holds the seam.
_LONGEST_LOOP_SAMPLES = 20 * RATE_HZ
_SEAM_SAMPLES = RATE_HZ // 2
_INTENSITY_SAMPLES = 2 * RATE_HZ
_NOISE_G = 0.01
_AT_REST = np.array([[0.0, 0.0, 1.0]])


@dataclass(frozen=True, eq=False)
class StandIn:
    """A loop of acceleration for each activity that the donors could supply."""

    answers: tuple[str, ...]
    loops: Mapping[str, Floats]

    def perform(self, stretches: Sequence[Stretch], keep: str) -> Recording:
        """A recording of the stand-in doing what was predicted for each stretch.

        With `keep="activity"`, the result depends on nothing but the predictions and the gaps.
        """
        # Times are rounded to whole samples, since a clock's offset and jitter can mark a device.
        firsts = [round((each.time[0] - stretches[0].time[0]) * RATE_HZ) for each in stretches]
        slots = [at + np.arange(len(each.time)) for at, each in zip(firsts, stretches, strict=True)]
        time = np.concatenate(slots) / RATE_HZ
        predicted = np.concatenate([each.predicted for each in stretches])
        bouts = [
            self._bout(self.answers[each.predicted[first]], each.accel[first:end], KEEP[keep])
            for each in stretches
            for first, end in run_edges(each.predicted)
        ]
        names = {code: name for code, name in enumerate(self.answers) if name != UNKNOWN}
        return Recording(
            time, np.concatenate(bouts), labels=label_runs(time, predicted, names, RATE_HZ)
        )

    def _bout(self, activity: str, original: Floats, ratio: float | None) -> Floats:
        """The activity's loop, repeated to the length of `original`.

        With a `ratio`, it is scaled by the power of `ratio` that best matches the intensity.
        """
        if activity not in self.loops:
            raise InputError(
                f"No donor recording shows {activity!r} for 4 s. Name one that does with --donor."
            )
        loop = self.loops[activity]
        performed = np.resize(loop, original.shape)
        if ratio is None:
            return performed
        gravity = loop.mean(axis=0)
        for first in range(0, len(original), _INTENSITY_SAMPLES):
            rows = slice(first, first + _INTENSITY_SAMPLES)
            steps = np.log(_intensity_g(original[rows]) / _intensity_g(loop)) / np.log(ratio)
            performed[rows] = gravity + (performed[rows] - gravity) * ratio ** np.round(steps)
        return performed


def choose_stand_in(donors: Sequence[Recording], model: Model) -> StandIn:
    """Makes a stand-in of the donor who shows the most classes, and whom the model recognises best.

    Other donors fill in the classes that this one lacks, and related classes fill in the rest.
    """
    donors = [each for each in donors if each.labels]
    # For each wearer and position: the longest bout of each class, and the share recognised.
    groups: dict[tuple[str, str], dict[str, tuple[float, Floats]]] = {}
    for recording, stretches in zip(donors, timelines(donors, model), strict=True):
        bouts = groups.setdefault((recording.wearer, recording.position), {})
        for span, stretch in ((s, each) for s in recording.labels for each in stretches):
            rows = slice(*np.searchsorted(stretch.time, [span.start_s, span.end_s]))
            accel, name = stretch.accel[rows], span.activity
            if name not in model.classes or len(accel) < _SHORTEST_BOUT_SAMPLES:
                continue
            if name not in bouts or len(accel) > len(bouts[name][1]):
                right = stretch.predicted[rows] == model.answers.index(name)
                bouts[name] = (float(right.mean()), accel)
    ranked = sorted(
        groups.values(), key=lambda bouts: (len(bouts), sum(right for right, _ in bouts.values()))
    )
    best: dict[str, tuple[float, Floats]] = {}
    for bouts in ranked:  # A better donor comes later, and replaces the bouts of a worse one.
        best |= bouts
    loops = {name: _loop(accel) for name, (_, accel) in best.items()}
    loops |= {
        name: loops[relative]
        for name in model.answers[1:]
        if (relative := _nearest_relative(name, sorted(loops), model))
    }
    return StandIn(model.answers, loops | {UNKNOWN: _AT_REST})


def _nearest_relative(name: str, candidates: Sequence[str], model: Model) -> str | None:
    """The candidate that shares the closest ancestor with `name`, which may be `name` itself."""

    def lineage(activity: str) -> list[int]:
        line = [model.answers.index(activity)]
        while model.parents[line[-1]]:
            line.append(model.parents[line[-1]])
        return line

    related = (each for above in lineage(name) for each in candidates if above in lineage(each))
    return next(related, None)


def _loop(bout: Floats) -> Floats:
    """Cuts a loop from the middle of a bout, ending it where it best matches its own start."""
    spare = max(len(bout) - _LONGEST_LOOP_SAMPLES, 0) // 2
    middle = np.asarray(bout[spare : len(bout) - spare], np.float64)
    seams = np.lib.stride_tricks.sliding_window_view(middle, _SEAM_SAMPLES, axis=0)
    shortest = max(_SHORTEST_LOOP_SAMPLES, len(middle) // 2)
    mismatch = ((seams[shortest:] - seams[0]) ** 2).sum(axis=(1, 2))
    return middle[: shortest + int(mismatch.argmin())]


def _intensity_g(accel: Floats) -> float:
    return float(np.sqrt(accel.var(axis=0).sum())) + _NOISE_G
