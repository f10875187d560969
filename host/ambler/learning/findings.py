"""Words what a training run found besides the scores of its activities.

The terminal, the report and the dashboard all show these same tables, after those scores.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from ambler.learning.evaluation.gesture_folds import PAUSE_S
from ambler.learning.evaluation.held_out_gestures import LEAST_S_FOR_A_RATE, HeldOutGestures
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
    held_out = run.gestures.held_out if run.gestures else None
    of_gestures = [_gesture_counts(held_out), _false_triggers(held_out)] if held_out else []
    return [each for each in (*of_gestures, _not_tested(run), _cost_of_new_classes(run)) if each]


def findings_as_json(run: TrainingRun) -> dict[str, Any]:
    """The same facts for programs, as `train --json` and the stored report give them."""
    gestures = run.gestures
    return {
        "gesture_score": gestures.held_out.as_json() if gestures and gestures.held_out else None,
        "left_out": [str(each) for each in gestures.left_out] if gestures else [],
        "unscored": dict(run.unscored),
        "new_class_cost": {name: asdict(cost) for name, cost in run.costs.items()},
    }


def _gesture_counts(held_out: HeldOutGestures) -> Finding:
    score = held_out.repeats
    rows = [["Gesture", "Repeats", "Caught", "Confused", "Missed", "Fired twice", "Taken for"]]
    for name, each in sorted(score.gestures.items()):
        counts = each.labels, each.caught, each.confused, each.missed, each.twice
        rows.append([name, *map(str, counts), _counted(each.confused_with)])
    caught = sum(each.caught for each in score.gestures.values())
    headline = f"Caught {caught:,} of {score.labels:,} repeats ({caught / score.labels:.1%})."
    return Finding("Gestures, held out", f"{headline} {held_out.method}", rows)


def _false_triggers(held_out: HeldOutGestures) -> Finding:
    away, pauses = held_out.other_time, held_out.repeats
    rate, time = held_out.false_triggers_an_hour, _duration(away.other_s)
    record = "of what you do between gestures, labelled as activities such as walking."
    if rate is None:
        note = (
            f"Only {time} was recorded away from gestures, which is too little for a rate an "
            f"hour. Record {_duration(LEAST_S_FOR_A_RATE)} or more {record}"
        )
    else:
        note = (
            f"{rate:.1f} an hour, from {time} of held-out time away from gestures. With that much "
            f"time, the true rate may be up to {held_out.most_false_triggers_an_hour:.1f} an hour "
            "(95% confidence), and it holds only for what you did then. "
        )
        if held_out.activity_s:
            note += f"Labels of activities cover {_duration(held_out.activity_s)} of it."
        else:
            note += f"None of it has a label, so it may be only rest. Record some minutes {record}"
    rows = [["When", "Time", "False triggers", "Named as"]]
    for when, score in (
        ("Away from gestures", away),
        (f"In pauses, within {PAUSE_S:g} s of a repeat", pauses),
    ):
        fired = score.false_triggers
        rows.append([when, _duration(score.other_s), str(fired.total()), _counted(fired)])
    return Finding("False triggers", note, rows)


def _counted(names: Counter[str]) -> str:
    return ", ".join(f"{name} ({count})" for name, count in names.most_common()) or "-"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{int(max(seconds, 0))} s"
    return f"{seconds / 60:.3g} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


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
