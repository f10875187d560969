"""Adds gestures to a model: templates for each, and how near to one a movement must be."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ambler.core.gestures import LIMIT_UNIT, LOG_SIZE, LOG_UNREST, distances
from ambler.errors import InputError
from ambler.learning.gestures.everyday import Everyday, shipped_everyday
from ambler.learning.gestures.finding import Descriptions, LeftOut, find_examples
from ambler.learning.gestures.templates import fit_templates, likeliest_movements
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler_codegen.gestures import MAX_GESTURES, Gestures, Template

# Each template takes 56 B of flash.
TEMPLATES_IN_ALL, TEMPLATES_A_GESTURE = 16, 4
FALSE_TRIGGERS_AN_HOUR = 1.0  # for each gesture
_EVERYDAY_HOURS = 40
# Below the first a gesture could hardly be repeated, and above the second anything would match.
_TIGHTEST, _LOOSEST = 800, 1900
# Recorded examples have stiller rests than real use. Motion of 0.1 g around a gesture is free.
_FREE_UNREST = 10
_LEFT_OUT_SHOWN = 3


@dataclass(frozen=True)
class LearnedGestures:
    """A model with gestures added.

    examples: for each gesture that was learned, how many labels taught it.
    """

    model: Model
    examples: dict[str, int]
    left_out: tuple[LeftOut, ...]


def add_gestures(
    model: Model,
    recordings: Iterable[Recording],
    *,
    seed: int = 0,
    everyday: Everyday | None = None,
) -> LearnedGestures:
    """Learns the gestures that the recordings' labels mark, and adds them to the model.

    The model's activities stay as they are, and so do its gestures of other names. Raises
    InputError if no label of a gesture can be learned from.

    everyday: replaces the shipped model of the movements that must not trigger a gesture.
    """
    examples = find_examples(recordings)
    if not examples.by_gesture:
        reasons = [str(each) for each in examples.left_out[:_LEFT_OUT_SHOWN]]
        raise InputError(
            " ".join(["No gesture can be learned.", *reasons])
            + " Label each one gesture:NAME, from about its start to its end."
        )
    names = tuple(sorted({*model.gestures.names, *examples.by_gesture}))
    if len(names) > MAX_GESTURES:
        raise InputError(
            f"That makes {len(names)} gestures, and a model holds {MAX_GESTURES}. Leave some out."
        )
    templates = [
        each._replace(gesture=names.index(model.gestures.names[each.gesture]))
        for each in model.gestures.templates
        if model.gestures.names[each.gesture] not in examples.by_gesture
    ]
    everyday_movements = (everyday or shipped_everyday()).draw(
        _EVERYDAY_HOURS, np.random.default_rng(seed)
    )
    most = int(np.clip(TEMPLATES_IN_ALL // len(names), 1, TEMPLATES_A_GESTURE))
    for name, labels in examples.by_gesture.items():
        ways = fit_templates(likeliest_movements(labels), most)
        free_unrest = (_FREE_UNREST - ways[:, LOG_SIZE].astype(int)).clip(-127, 127)
        ways[:, LOG_UNREST] = np.maximum(ways[:, LOG_UNREST], free_unrest)
        limit = _limit(ways, everyday_movements)
        templates += [Template(names.index(name), limit, tuple(way)) for way in ways.tolist()]
    gestures = Gestures(names, tuple(sorted(templates)))
    counts = {name: len(labels) for name, labels in sorted(examples.by_gesture.items())}
    return LearnedGestures(replace(model, gestures=gestures), counts, tuple(examples.left_out))


def _limit(ways: Descriptions, everyday_movements: Descriptions) -> int:
    """The loosest limit that keeps a gesture's false triggers rare, in the core's units."""
    nearest = np.sort(distances(everyday_movements, ways).min(axis=1))
    allowed = round(FALSE_TRIGGERS_AN_HOUR * _EVERYDAY_HOURS)
    return int(np.clip(nearest[allowed], _TIGHTEST, _LOOSEST)) // LIMIT_UNIT
