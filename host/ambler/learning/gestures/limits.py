"""Decides which movements pass for a gesture, so that everyday and untaught ones seldom do.

Distance from a template is not enough for a simple stroke, which many everyday movements are near.
So each gesture also gets weights, which score the ways in which those differ from its examples.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.gestures import distances
from ambler.learning.gestures.finding import Descriptions
from ambler.learning.gestures.variants import untaught_gestures, varied
from ambler.signals.recording import Floats
from ambler_codegen.gestures import WEIGHT_SHIFT, Pattern

# A model's gestures share this many false triggers an hour for each of them.
FALSE_TRIGGERS_AN_HOUR = 0.8
# These four are distances, in the core's units. Below the tightest limit a gesture could hardly be
# repeated, and above the loosest an unrelated movement would pass.
_TIGHTEST, _LOOSEST = 700, 1600
_DISTANCE_A_LOGIT = 100
_UNSEEN_VARIATION = 120
_VARIANTS = _NEAREST_OTHERS = _UNTAUGHT = 1500
# Firing on an untaught gesture costs this much, where missing a taught one costs 1.
_UNTAUGHT_COST = 0.5
# In the regression, an untaught gesture weighs this much, where a variant weighs 1.
_UNTAUGHT_IMPORTANCE = 0.3
# The weights' penalty, as the precision of a Gaussian prior on logits for each count.
_SHRINKAGE = 40_000
_NEWTON_STEPS = 8


class Others(NamedTuple):
    """Movements that are not gestures, and how many times an hour each stands for."""

    described: Descriptions
    an_hour: Floats


class _Scores(NamedTuple):
    """One gesture's weights, and the scores that they give. A lower score is a better match.

    centre: the weighted sum of a typical example, which is left out of the scores.
    """

    weights: NDArray[np.int8]
    centre: float
    of_variants: Floats
    of_others: Floats
    of_untaught: Floats


def fit_patterns(
    examples: Sequence[Descriptions],
    templates: Sequence[Descriptions],
    others: Others,
    rng: np.random.Generator,
) -> list[Pattern]:
    """Completes each gesture's templates with weights and a limit."""
    all_templates = np.concatenate(templates)
    scores = [
        _scores(own, ways, all_templates, others, rng)
        for own, ways in zip(examples, templates, strict=True)
    ]
    limits = _shared_limits(scores, others.an_hour)
    return [
        Pattern(
            tuple(map(tuple, ways.tolist())),
            tuple(each.weights.tolist()),
            round(limit + each.centre),
        )
        for ways, each, limit in zip(templates, scores, limits, strict=True)
    ]


def _scores(
    examples: Descriptions,
    templates: Descriptions,
    all_templates: Descriptions,
    others: Others,
    rng: np.random.Generator,
) -> _Scores:
    untaught = untaught_gestures(examples, _UNTAUGHT, rng)
    to_untaught = distances(untaught, templates).min(axis=1).astype(float)
    # A movement is judged only by the gesture that it is nearest to.
    is_judged_here = to_untaught == distances(untaught, all_templates).min(axis=1)
    untaught, to_untaught = untaught[is_judged_here], to_untaught[is_judged_here]

    variants = varied(examples, _VARIANTS, rng)
    to_variants = distances(variants, templates).min(axis=1).astype(float)
    to_others = distances(others.described, templates).min(axis=1).astype(float)
    nearest = np.argsort(to_others, kind="stable")[:_NEAREST_OTHERS]
    importances = (
        np.ones(len(variants)),
        others.an_hour[nearest] / np.median(others.an_hour),
        np.full(len(untaught), _UNTAUGHT_IMPORTANCE),
    )
    weights = _logistic_weights(
        np.concatenate([variants, others.described[nearest], untaught]),
        np.concatenate([to_variants, to_others[nearest], to_untaught]),
        is_other=np.arange(len(variants) + len(nearest) + len(untaught)) >= len(variants),
        importance=np.concatenate(importances),
    )
    scale = weights / 2**WEIGHT_SHIFT
    centre = float(np.mean(examples @ scale))
    return _Scores(
        weights,
        centre,
        to_variants + variants @ scale - centre,
        to_others + others.described @ scale - centre,
        to_untaught + untaught @ scale - centre,
    )


def _logistic_weights(
    described: Descriptions, distance: Floats, is_other: NDArray[np.bool_], importance: Floats
) -> NDArray[np.int8]:
    """Logistic regression by Newton's method, in the core's units.

    scikit-learn's cannot be used, because the distance must keep a fixed coefficient.
    """
    inputs = np.column_stack([described - described.mean(axis=0), np.ones(len(described))])
    offset = (distance - distance.mean()) / _DISTANCE_A_LOGIT
    penalty = np.diag([*[_SHRINKAGE] * described.shape[1], 1.0])
    fitted = np.zeros(inputs.shape[1])
    for _ in range(_NEWTON_STEPS):
        probability = _sigmoid(inputs @ fitted + offset)
        gradient = inputs.T @ (importance * (probability - is_other)) + penalty @ fitted
        # The floor on the curvature keeps a step from overshooting where the classes lie far apart.
        curvature = importance * np.maximum(probability * (1 - probability), 0.02)
        fitted -= np.linalg.solve((inputs.T * curvature) @ inputs + penalty, gradient)
    weights = fitted[:-1] * _DISTANCE_A_LOGIT * 2**WEIGHT_SHIFT
    return np.rint(weights).clip(-127, 127).astype(np.int8)


def _shared_limits(scores: Sequence[_Scores], an_hour: Floats) -> Floats:
    """The limits that make the fewest mistakes on gestures, within the allowance of false triggers.

    A gesture that is unlike everyday movement needs little of it, and leaves more for the rest.
    """
    limits = np.arange(_TIGHTEST, _LOOSEST + 1, 10.0)
    misses = np.array(
        [
            _sigmoid((each.of_variants[:, None] - limits) / _UNSEEN_VARIATION).mean(axis=0)
            for each in scores
        ]
    )
    mistakes = np.array([(each.of_untaught[:, None] < limits).sum(axis=0) for each in scores])
    costs = misses + _UNTAUGHT_COST * mistakes / _UNTAUGHT
    triggers = np.array(
        [np.histogram(each.of_others, [-np.inf, *limits], weights=an_hour)[0] for each in scores]
    ).cumsum(axis=1)
    # The price of a false trigger, in missed gestures, is raised until the allowance is kept.
    for price in np.geomspace(1e-4, 10, 200):
        chosen = (costs + price * triggers).argmin(axis=1)
        if triggers[np.arange(len(scores)), chosen].mean() <= FALSE_TRIGGERS_AN_HOUR:
            break
    return limits[chosen]


def _sigmoid(logits: Floats) -> Floats:
    return (1 + np.tanh(logits / 2)) / 2
