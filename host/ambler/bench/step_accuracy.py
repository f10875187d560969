"""Measures the step counter on wearers that it was not fitted to."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind, happened_at
from ambler.core.tracker import Tracker
from ambler.learning.positions import ARM
from ambler.learning.steps import traces
from ambler.learning.steps.traces import Motion, Trace
from ambler.learning.training.augmentation import as_slower_sensor
from ambler.model import Model
from ambler.signals.sampling import RATE_HZ, run_edges, saturate

SLOW_RATE_HZ = 12.5
COUNTED_TITLES = {
    "pebble": "A watch on a wrist",
    "oxford_steps": "A phone in a hand, bag, pocket or armband",
    "weallwalk": "A phone in a pocket, with turns and stops",
}
STEPLESS_TITLES = {
    Motion.REST: "at rest",
    Motion.DESK: "at a desk or a meal",
    Motion.CHORES: "at chores",
    Motion.VEHICLE: "in a car or a bus",
    Motion.BICYCLE: "on a bicycle",
}
# Real walks of a few steps come from the sets that label unscripted life second by second.
UNSCRIPTED_SETS = ("harth", "har70")
SHORT_WALK_S = (3, 5)
_SAMPLES_AN_HOUR = 3600 * RATE_HZ


def steps(model: Model) -> dict[str, Any]:
    """Scores the step counter, with a model that must not have seen the test wearers."""
    errors, everything = {}, []
    for dataset in traces.SETS:
        counted_walks = []
        for recording, counted in traces.load(dataset, test=True):
            stretches = list(traces.traces_of(dataset, recording))
            everything += stretches
            if counted:
                counted_walks.append((stretches, counted))
        if counted_walks:
            errors[COUNTED_TITLES[dataset]] = count_errors(counted_walks, model)
    unscripted = [each for each in everything if each.dataset in UNSCRIPTED_SETS]
    return {
        "errors": errors,
        "rates": false_rates(everything, model),
        "short_walks": short_walks(unscripted, model),
    }


def count_errors(walks: Sequence[tuple[list[Trace], int]], model: Model) -> dict[str, float]:
    """The error of the count, for walks that are each some traces and their true steps."""
    errors, slow_errors = [], []
    for stretches, counted in walks:
        found = sum(len(steps_in(each, model)) for each in stretches)
        slow_found = sum(len(steps_in(_by_slow_sensor(each), model)) for each in stretches)
        errors.append(100 * abs(found / counted - 1))
        slow_errors.append(100 * abs(slow_found / counted - 1))
    return {
        "walks": len(walks),
        "wearers": len({each.wearer for stretches, _ in walks for each in stretches}),
        "mean_percent": float(np.mean(errors)),
        "worst_percent": max(errors),
        "slow_sensor_percent": float(np.mean(slow_errors)),
    }


def false_rates(everything: Iterable[Trace], model: Model) -> dict[str, dict[str, float]]:
    """The steps an hour in each motion that has none, beside those of walking at the same place."""
    hours: dict[tuple[str, int], float] = defaultdict(float)
    found: Counter[tuple[str, int]] = Counter()
    slow_found: Counter[tuple[str, int]] = Counter()
    for trace in everything:
        place = "On a wrist" if trace.site == ARM else "Elsewhere"
        for motion, samples in enumerate(np.bincount(trace.motion)):
            hours[place, motion] += int(samples) / _SAMPLES_AN_HOUR
        for counter, version in ((found, trace), (slow_found, _by_slow_sensor(trace))):
            counter.update((place, motion) for motion in trace.motion[steps_in(version, model)])
    return {
        f"{place}, {title}": {
            "hours": hours[place, motion],
            "false_an_hour": found[place, motion] / hours[place, motion],
            "slow_sensor_false_an_hour": slow_found[place, motion] / hours[place, motion],
            "walking_an_hour": found[place, Motion.WALKING] / hours[place, Motion.WALKING],
        }
        for place in ("On a wrist", "Elsewhere")
        for motion, title in STEPLESS_TITLES.items()
        if hours[place, motion] and hours[place, Motion.WALKING]
    }


def short_walks(unscripted: Iterable[Trace], model: Model) -> dict[str, int]:
    """How many labelled walks last only a few seconds, and in how many some step is counted."""
    shortest, longest = SHORT_WALK_S
    noticed = []
    for trace in unscripted:
        samples, on_foot = steps_in(trace, model), trace.on_foot
        for first, end in run_edges(on_foot):
            if on_foot[first] and shortest <= (end - first) / RATE_HZ <= longest:
                noticed.append(bool(((samples >= first) & (samples < end)).any()))
    return {"walks": len(noticed), "noticed": sum(noticed)}


def steps_in(trace: Trace, model: Model) -> NDArray[np.int64]:
    """The sample of each step that the tracker counts, from a cold start."""
    events = Tracker(model).push(saturate(trace.accel)).events
    return np.maximum(happened_at(events[events["kind"] == Kind.STEP]), 0)


def _by_slow_sensor(trace: Trace) -> Trace:
    return replace(trace, accel=as_slower_sensor(trace.accel, SLOW_RATE_HZ))
