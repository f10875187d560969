"""Adds gestures to a model: templates for each, and the limit that a movement must pass."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ambler.core.gestures import LOG_SIZE, LOG_UNREST
from ambler.errors import InputError
from ambler.learning.gestures.everyday import Everyday, shipped_everyday
from ambler.learning.gestures.finding import Descriptions, Examples, LeftOut, find_examples
from ambler.learning.gestures.limits import Others, fit_patterns
from ambler.learning.gestures.templates import fit_templates, likeliest_movements
from ambler.learning.gestures.variants import slips
from ambler.model import Model
from ambler.signals.recording import Recording
from ambler_codegen.gestures import MAX_GESTURES, Gestures

# Each template takes 54 B of flash.
TEMPLATES_IN_ALL, TEMPLATES_A_GESTURE = 16, 4
_EVERYDAY_HOURS = 40
_SLIPS, _SLIP_HOURS = 400, 10
# However brief the user's other movements are, they count as spread over this many hours.
_LEAST_OTHER_HOURS = 3
_MOST_OTHERS = 5000
# Examples may have stiller rests than real use has, so this much motion around a gesture is always
# free. It is the sum of a description's logarithms of size and unrest, at about 0.07 g.
_FREE_UNREST = 4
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
    rng = np.random.default_rng(seed)
    most = int(np.clip(TEMPLATES_IN_ALL // len(names), 1, TEMPLATES_A_GESTURE))
    labels = dict(sorted(examples.by_gesture.items()))
    movements = [likeliest_movements(each) for each in labels.values()]
    templates = [_with_free_unrest(fit_templates(each, most)) for each in movements]
    others = _others(examples, np.concatenate(movements), everyday or shipped_everyday(), rng)
    patterns = dict(zip(*model.gestures, strict=True))
    patterns |= zip(labels, fit_patterns(movements, templates, others, rng), strict=True)
    gestures = Gestures(names, tuple(patterns[name] for name in names))
    counts = {name: len(each) for name, each in labels.items()}
    return LearnedGestures(replace(model, gestures=gestures), counts, tuple(examples.left_out))


def _with_free_unrest(templates: Descriptions) -> Descriptions:
    free = _FREE_UNREST - templates[:, LOG_SIZE].astype(int)
    templates[:, LOG_UNREST] = np.maximum(templates[:, LOG_UNREST], free.clip(max=127))
    return templates


def _others(
    examples: Examples, gestures: Descriptions, everyday: Everyday, rng: np.random.Generator
) -> Others:
    """Synthetic everyday movements and slips, and the user's movements that are not gestures."""
    drawn = everyday.draw(_EVERYDAY_HOURS, rng)
    own = np.concatenate(examples.others)
    kept = rng.permutation(own)[:_MOST_OTHERS]
    own_hours = max(len(kept) / everyday.movements_an_hour, _LEAST_OTHER_HOURS)
    parts = drawn, slips(gestures, _SLIPS, rng), kept
    hours = np.repeat([_EVERYDAY_HOURS, _SLIP_HOURS, own_hours], list(map(len, parts)))
    return Others(np.concatenate(parts), 1 / hours)
