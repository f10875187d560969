"""Measures gestures on public recordings of them, and false triggers on WISDM's test wrists."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.gestures import GestureScore, add_gestures, score_gestures
from ambler.learning.gestures.finding import gesture_labels, unbroken_stretches
from ambler.model import Model
from ambler.readers import ReadOptions, datasets
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, span_rows

GESTURE_SETS = ("actrectut", "air_digits", "magic_wand")
SETS = (*GESTURE_SETS, "wisdm")
REST_S, REST_NOISE_G = 2.5, 0.01
FEW_EXAMPLES, OTHER_PEOPLE = 5, 4
EIGHT_DIGITS = {f"gesture:digit_{digit}" for digit in range(8)}


class Clip(NamedTuple):
    """One gesture, cut out at its label."""

    wearer: str
    label: str
    accel_g: NDArray[np.floating]


class Trial(NamedTuple):
    """One model's training and test. Trials with the same title are added up."""

    title: str
    training: list[Clip]
    test: list[Clip]


def gestures(base: Model) -> dict[str, Any]:
    """For each kind of trial, what became of the gestures, and each model's false triggers."""
    wrists = datasets.load("wisdm", "wrist")
    test_wearers = holdout_wearers(wrists)
    wrists = [each for each in wrists if each.wearer in test_wearers]
    scores: dict[str, GestureScore] = defaultdict(GestureScore)
    false_triggers = defaultdict(list)
    recordings = {name: _recordings(name) for name in GESTURE_SETS}
    clips = {name: clips_of(each) for name, each in recordings.items()}
    for title, training, test in _trials(clips, holdout_wearers(recordings["magic_wand"])):
        model = add_gestures(base, [as_stream(training)]).model
        score_gestures(model, [as_stream(test)], into=scores[title])
        false_triggers[title].append(score_gestures(model, wrists).false_triggers_an_hour)
    return {
        "trials": {
            title: _percentages(score) | {"false_triggers_an_hour": false_triggers[title]}
            for title, score in scores.items()
        },
        "untaught_fired_percent": {
            name: _untaught_fired_percent(base, each) for name, each in clips.items()
        },
        "wrist_wearers": len(test_wearers),
        "wrist_hours": sum(each.duration_s for each in wrists) / 3600,
    }


def _untaught_fired_percent(base: Model, clips: Sequence[Clip]) -> float:
    """The percentage of untaught gestures that make a model fire.

    Each gesture among the clips is taught alone in turn, and its model is played all the others.
    """
    first, later = _first_few(clips)
    score = GestureScore()
    for label in sorted({clip.label for clip in clips}):
        taught = as_stream([clip for clip in first if clip.label == label])
        untaught = as_stream([clip for clip in later if clip.label != label])
        score_gestures(add_gestures(base, [taught]).model, [untaught], into=score)
    return float(100 - _percentages(score)["missed"])


def as_stream(clips: Sequence[Clip]) -> Recording:
    """The clips in a shuffled order. In the synthetic rest between two, the tilt glides across."""
    rng = np.random.default_rng(0)
    shuffled = [clips[each] for each in rng.permutation(len(clips))]
    rest_samples = round(REST_S * RATE_HZ)
    parts, labels = [], []
    last_g, samples = shuffled[0].accel_g[0], 0

    def rest(from_g: NDArray[np.floating], to_g: NDArray[np.floating]) -> NDArray[np.floating]:
        glide = np.linspace(from_g, to_g, rest_samples)
        return glide + rng.normal(0, REST_NOISE_G, glide.shape)

    for clip in shuffled:
        parts += [rest(last_g, clip.accel_g[0]), clip.accel_g]
        first = samples + rest_samples
        last_g, samples = clip.accel_g[-1], first + len(clip.accel_g)
        labels.append(Span(first / RATE_HZ, samples / RATE_HZ, clip.label))
    accel_g = np.concatenate([*parts, rest(last_g, last_g)])
    return Recording(np.arange(len(accel_g)) / RATE_HZ, accel_g, labels=tuple(labels))


def _trials(clips_by_set: dict[str, list[Clip]], test_wearers: set[str]) -> Iterator[Trial]:
    """The trials of the benchmark. `test_wearers` are those of `magic_wand`."""
    by_hand, digits, by_wand = (clips_by_set[name] for name in GESTURE_SETS)
    for wearer in sorted({clip.wearer for clip in by_hand}):
        own = [clip for clip in by_hand if clip.wearer == wearer]
        others = [clip for clip in by_hand if clip.wearer != wearer]
        yield Trial("actrectut: 8 gestures, 5 examples each", *_first_few(own))
        yield Trial("actrectut: 8 gestures, from 1 other person", others, own)
    eight_digits = [clip for clip in digits if clip.label in EIGHT_DIGITS]
    yield Trial("air_digits: 8 gestures, 5 examples each", *_first_few(eight_digits))

    for wearer in sorted(test_wearers):
        own = [clip for clip in by_wand if clip.wearer == wearer]
        yield Trial("magic_wand: 3 gestures, 5 examples each", *_first_few(own))
    teachers = sorted({clip.wearer for clip in by_wand} - test_wearers)[:OTHER_PEOPLE]
    labels = sorted({clip.label for clip in by_wand})
    for chosen in (labels, *combinations(labels, 2)):
        clips = [clip for clip in by_wand if clip.label in chosen]
        yield Trial(
            f"magic_wand: {len(chosen)} gestures, from {OTHER_PEOPLE} other people",
            [clip for clip in clips if clip.wearer in teachers],
            [clip for clip in clips if clip.wearer in test_wearers],
        )


def _recordings(name: str) -> list[Recording]:
    path = datasets.at_hand(name)
    return (path and datasets.load_path(path, "", ReadOptions())) or []


def clips_of(recordings: Sequence[Recording]) -> list[Clip]:
    """The labelled gestures of some recordings, at 50 Hz."""
    clips = []
    for recording in recordings:
        for block in unbroken_stretches(recording):
            time = block.time
            for label in gesture_labels(recording):
                accel_g = block.accel_q12[span_rows(time, label)] / COUNTS_PER_G
                if len(accel_g):
                    clips.append(Clip(recording.wearer, label.activity, accel_g))
    return clips


def _first_few(clips: Sequence[Clip]) -> tuple[list[Clip], list[Clip]]:
    """The first few clips of each gesture, and all the later ones."""
    first: list[Clip] = []
    later: list[Clip] = []
    for clip in clips:
        if sum(each.label == clip.label for each in first) < FEW_EXAMPLES:
            first.append(clip)
        else:
            later.append(clip)
    return first, later


def _percentages(score: GestureScore) -> dict[str, Any]:
    shares = {
        outcome: 100 * sum(vars(each)[outcome] for each in score.gestures.values()) / score.labels
        for outcome in ("caught", "confused", "missed", "twice")
    }
    return {"labels": score.labels, **shares, "latest_s": max(score.delays_s, default=0.0)}
