"""Words what a training run found besides its scores.

The terminal, the report and the dashboard all show these same tables, after the scores.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from ambler.learning.run import TrainingRun

_COST = (
    "How often each new class is now named during another activity, for the one that suffers most. "
    "Only the activities that were labelled have held-out windows."
)
_COST_TO_A_BASE = (
    "Synthetic windows cover all the base's activities, but not your own way of doing them, where "
    "the cost can be far higher. Expect that if the base takes the new class for one of them."
)


class Finding(NamedTuple):
    """A table whose first row is its header, with a note that explains it."""

    title: str
    note: str
    rows: list[list[str]]


def findings(run: TrainingRun) -> list[Finding]:
    """The tables to show, in order."""
    return [each for each in (_not_tested(run), _cost_of_new_classes(run)) if each]


def findings_as_json(run: TrainingRun) -> dict[str, Any]:
    """The same facts for programs, as `train --json` and the stored report give them."""
    return {
        "unscored": dict(run.unscored),
        "new_class_cost": {name: asdict(cost) for name, cost in run.costs.items()},
    }


def _not_tested(run: TrainingRun) -> Finding | None:
    if not run.unscored:
        return None
    rows = [["Class", "Why, and what to record"], *map(list, run.unscored.items())]
    return Finding("Not tested", "No score covers these classes.", rows)


def _cost_of_new_classes(run: TrainingRun) -> Finding | None:
    if not run.costs:
        return None
    rows = [["New class", "On held-out windows", "On synthetic windows", "The base takes it for"]]
    for name, cost in run.costs.items():
        taken_for = _largest(cost.resembles, "{name}, {share:.0%} of the time") or "none of them"
        rows.append([name, _worst(cost.held_out), _worst(cost.synthetic), taken_for])
    title = "What the new classes cost"
    if not run.base:
        return Finding(title, _COST, [row[:2] for row in rows])
    return Finding(title, f"{_COST} {_COST_TO_A_BASE}", rows)


def _worst(shares: Mapping[str, float]) -> str:
    if not shares:
        return "not measured"
    return _largest(shares, "{share:.1%} of {name}") or "never"


def _largest(shares: Mapping[str, float], wording: str) -> str:
    """The largest share and its name, in the given wording. It is empty if none is above zero."""
    if not any(shares.values()):
        return ""
    name = max(shares, key=shares.__getitem__)
    return wording.format(name=name, share=shares[name])
