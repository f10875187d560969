"""The constants of looking ahead, which `python -m ambler.learning.look_ahead` fits."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_name("constants.toml")


@dataclass(frozen=True)
class Constants:
    """How windows are weighed against changes of activity, and how an arm's gait is told.

    Costs and biases are natural logarithms of odds.

    activities: `unknown` and the built-in classes, in the order of the lists and tables below.
    still_weight, moving_weight: how much one window's probabilities count. The windows of one
        still pose all make the same mistake, so each counts for little.
    still_biases, moving_biases: what is added to each activity's evidence before it is weighed.
    still_costs, moving_costs, gap_costs: the cost of a change from one activity to another, when
        the sensor is still, when it moves, and across missing samples.
    other_cost: the cost of a change to or from a class of the user's own.
    reliabilities: how often each activity is right when decoding is sure of it. Decoding takes
        the windows' mistakes for independent, and so is surer than it should be.
    arm_weights, arm_bias: a gait is an arm's if the bias and its weighted features exceed zero.
    """

    activities: list[str]
    still_weight: float
    moving_weight: float
    still_biases: list[float]
    moving_biases: list[float]
    still_costs: list[list[float]]
    moving_costs: list[list[float]]
    gap_costs: list[list[float]]
    other_cost: float
    reliabilities: list[float]
    arm_bias: float
    arm_weights: dict[str, float]


@cache
def shipped_constants() -> Constants:
    return Constants(**tomllib.loads(FILE.read_text(encoding="utf-8")))
