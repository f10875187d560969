"""Counts how often activities change, and fits how much the evidence weighs against that."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression

from ambler.learning.look_ahead.examples import Example
from ambler.learning.look_ahead.objective import Labels
from ambler.learning.positions import ARM, CARRIED, site_of
from ambler.signals.activities import PAIRS, POSTURES, STAIRS, UNKNOWN, WALKING
from ambler.signals.recording import Floats
from ambler.timeline.look_ahead.constants import Constants
from ambler.timeline.look_ahead.decoding import Link, decode, links_between
from ambler.timeline.look_ahead.evidence import GAIT_INPUTS

# Only these sets label real life second by second, so only they show how activities change.
TIMED_SETS = ("harth", "har70", "lendt")
# These add vehicles. Scripted sets are left out, since their long bouts make any change look rare.
_REAL_LIFE_SETS = (*TIMED_SETS, "us_tmd", "blake_watch")
# A real day goes back and forth between these within seconds.
_UPRIGHT = ("standing", WALKING, *PAIRS[STAIRS])
# These are added to the counts, so that a change that was never seen is still possible.
_PRIOR_CHANGES, _PRIOR_STAYS = 0.6, 20
# Long bouts fill most of a day, so a free fit gains a little by never allowing a short one.
# Within these ranges a clear bout of some seconds outweighs the costs of its changes, and the
# flicker of a still pose does not.
_STILL_WEIGHT_RANGE, _MOVING_WEIGHT_RANGE = (0.15, 0.25), (0.3, 1)
_SCALE_RANGE, _BIAS_RANGE = (0.3, 1.3), (-0.7, 0.7)
# An arm that is taken for a leg would be called lying, which is worse than missing a roll.
_ARM_WEIGHT = 5
_DECIMALS = 4


def fit(examples: Sequence[Example]) -> Constants:
    """The constants for these examples, whose models must all have the same classes."""
    activities = list(examples[0].classes)
    costs = _counted_costs([each for each in examples if each.dataset in TIMED_SETS])
    arm_bias, arm_weights = _arm_rule(examples)
    counted = Constants(
        activities=activities,
        still_weight=1,
        moving_weight=1,
        still_biases=[0.0] * len(activities),
        moving_biases=[0.0] * len(activities),
        still_costs=costs[Link.STILL].tolist(),
        moving_costs=costs[Link.MOVING].tolist(),
        gap_costs=costs[Link.GAP].tolist(),
        other_cost=0,
        reliabilities=[1.0] * len(activities),
        arm_bias=arm_bias,
        arm_weights=arm_weights,
    )
    return _best_scaled(counted, [each for each in examples if each.dataset in _REAL_LIFE_SETS])


def as_toml(constants: Constants) -> str:
    """The text of `constants.toml`."""
    lines = ["# Fitted by `python -m ambler.learning.look_ahead`. constants.py explains each."]
    values = asdict(constants)
    lines.append(f"activities = {json.dumps(values.pop('activities'))}")
    arm_weights = values.pop("arm_weights")
    for name, value in values.items():
        rounded = np.round(value, 2) + 0.0  # Adding zero drops the sign of a negative zero.
        if rounded.ndim == 2:
            lines += [f"{name} = [", *(f"    {row}," for row in rounded.tolist()), "]"]
        else:
            lines.append(f"{name} = {rounded.tolist()}")
    lines += ["", "[arm_weights]"]
    lines += [f'"{name}" = {weight:.{_DECIMALS}f}' for name, weight in arm_weights.items()]
    return "\n".join(lines) + "\n"


def _links(example: Example) -> NDArray[np.uint8]:
    return links_between(example.evidence.timeline.predictions.end_s, example.evidence.moving)


def _counted_costs(examples: Sequence[Example]) -> Floats:
    """For each link, the logarithm of how much rarer each change is than staying.

    A change and its reverse are counted together.
    """
    activities = len(examples[0].classes)
    counts = np.zeros((len(Link), activities, activities))
    for example in examples:
        rows = np.flatnonzero(example.allowed.any(axis=1))
        allowed = example.allowed[rows]
        shares = allowed / allowed.sum(axis=1, keepdims=True)
        links = _links(example)[rows[1:] - 1]
        # Unlabelled windows between two labels are usually the movement from one to the other.
        links = np.where(np.diff(rows) > 1, np.maximum(links, Link.MOVING), links)
        stays = (allowed[1:] & allowed[:-1]).any(axis=1)
        for link in Link:
            changed, stayed = (links == link) & ~stays, (links == link) & stays
            counts[link] += shares[:-1][changed].T @ shares[1:][changed]
            counts[link] += np.diag(shares[1:][stayed].sum(axis=0))
    counts += counts.transpose(0, 2, 1)
    root_stays = np.sqrt(np.einsum("lii->li", counts) + _PRIOR_STAYS)
    odds = (counts + _PRIOR_CHANGES) / root_stays[:, :, None] / root_stays[:, None, :]
    return -np.log(np.minimum(odds, 1)) * ~np.eye(activities, dtype=bool)


def _best_scaled(counted: Constants, examples: Sequence[Example]) -> Constants:
    """Fits the weights, the biases and the scales of the costs, for the best expected F1."""
    probabilities = np.concatenate([each.evidence.probabilities for each in examples])
    probabilities = probabilities.astype(np.float32)
    moving = np.concatenate([each.evidence.moving for each in examples])
    links = np.concatenate([np.r_[_links(each), np.uint8(Link.GAP)] for each in examples])[:-1]
    labels = Labels(examples)
    # Only the differences between biases count, so walking's stays at zero. Stairs share one.
    owners = [STAIRS if name in PAIRS[STAIRS] else name for name in counted.activities]
    biased = [name for name in dict.fromkeys(owners) if name not in (WALKING, UNKNOWN)]
    is_upright = np.isin(counted.activities, _UPRIGHT)
    both_upright = np.outer(is_upright, is_upright)
    bounds = np.array(
        [_STILL_WEIGHT_RANGE, _MOVING_WEIGHT_RANGE]
        + [_SCALE_RANGE] * 3
        + [_BIAS_RANGE] * (len(POSTURES) + len(biased))
    )

    def scaled(parameters: Floats) -> Constants:
        weights, scales, still_biases, moving_biases = np.split(
            parameters, [2, 5, 5 + len(POSTURES)]
        )
        still_weight, moving_weight = weights.tolist()
        still_scale, moving_scale, upright_scale = scales
        moving_costs = counted.moving_costs * np.where(both_upright, upright_scale, moving_scale)
        still_bias = dict(zip(POSTURES, still_biases.tolist(), strict=True))
        moving_bias = dict(zip(biased, moving_biases.tolist(), strict=True))
        return replace(
            counted,
            still_weight=still_weight,
            moving_weight=moving_weight,
            still_biases=[still_bias.get(owner, 0.0) for owner in owners],
            moving_biases=[moving_bias.get(owner, 0.0) for owner in owners],
            still_costs=np.multiply(counted.still_costs, still_scale).tolist(),
            moving_costs=moving_costs.tolist(),
            # A user's activity may be as brief as these are.
            other_cost=float(np.median(moving_costs[both_upright])),
        )

    def loss(parameters: Floats) -> float:
        decoded = decode(probabilities, examples[0].classes, moving, links, scaled(parameters))
        return -labels.expected_f1(decoded)

    # The gradient's step must be well above the rounding of 32-bit numbers.
    options = {"eps": 0.01, "maxiter": 20}
    best = minimize(loss, bounds.mean(axis=1), method="L-BFGS-B", bounds=bounds, options=options)
    constants = scaled(best.x)
    decoded = decode(probabilities, examples[0].classes, moving, links, constants)
    return replace(constants, reliabilities=labels.reliabilities(decoded).tolist())


def _arm_rule(examples: Sequence[Example]) -> tuple[float, dict[str, float]]:
    """The bias and the weights of a logistic regression that tells an arm's gait."""
    rows = [(each, gait) for each in examples for gait in each.evidence.gaits.values()]
    gaits = np.array([gait for _, gait in rows])
    is_arm = np.array([site_of(each.position) in (ARM, CARRIED) for each, _ in rows])
    # A set with many short recordings of one wearer must not drown out the others.
    sources = [(each.dataset, each.position) for each, _ in rows]
    counts = Counter(sources)
    weights = np.array([counts[each] ** -0.5 for each in sources])
    weights *= np.where(is_arm, _ARM_WEIGHT, 1) / weights.mean()
    mean, spread = gaits.mean(axis=0), gaits.std(axis=0) + 1
    fitted = LogisticRegression(C=0.1, max_iter=1000).fit((gaits - mean) / spread, is_arm, weights)
    slopes = np.round(fitted.coef_[0] / spread, _DECIMALS)
    bias = float(fitted.intercept_[0] - mean @ slopes)
    return bias, dict(zip(GAIT_INPUTS, slopes.tolist(), strict=True))
