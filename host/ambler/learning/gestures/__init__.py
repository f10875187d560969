"""Learns gestures from labels called `gesture:NAME`, and scores a model's gestures.

finding: finds movements in samples, and the one that each label marks.
templates: averages a gesture's examples into a few templates.
everyday: a statistical model of everyday movements, which templates must not match.
variants: synthetic variants of the examples, and slips of the device in the grip.
limits: decides which movements pass for a gesture.
training: puts those together.
scoring: counts what was caught, confused and missed, and the false triggers.
"""

from ambler.learning.gestures.finding import (
    LONGEST_S,
    SHORTEST_S,
    LeftOut,
    find_movements,
    for_activities,
    has_gestures,
    without_gestures,
)
from ambler.learning.gestures.scoring import GestureCounts, GestureScore, score_gestures
from ambler.learning.gestures.training import LearnedGestures, add_gestures

__all__ = [
    "LONGEST_S",
    "SHORTEST_S",
    "GestureCounts",
    "GestureScore",
    "LearnedGestures",
    "LeftOut",
    "add_gestures",
    "find_movements",
    "for_activities",
    "has_gestures",
    "score_gestures",
    "without_gestures",
]
