"""Synthetic gestures: strokes and circles in the air, by a hand that holds the sensor face up."""

from dataclasses import replace
from functools import cache

import numpy as np

from ambler.learning.gestures import add_gestures
from ambler.model import find_model
from ambler.signals.recording import Recording, Span

RATE_HZ = 50
_ANGLES = np.linspace(0, 2 * np.pi, 200)
_CIRCLE = 0.5 * np.column_stack([np.sin(_ANGLES), np.cos(_ANGLES) - 1])
# Each gesture is one or more strokes. A stroke is a path of points to the right and upwards.
STROKES = {
    "left": [[(0, 0), (-1.3, 0)]],
    "right": [[(0, 0), (1.3, 0)]],
    "up": [[(0, 0), (0, 1.3)]],
    "down": [[(0, 0), (0, -1.3)]],
    "clockwise": [_CIRCLE],
    "anticlockwise": [_CIRCLE * (-1, 1)],
    "tick": [[(0, 0), (0.6, -0.8)], [(0, 0), (0.8, 1.2)]],
    "square": [[(0, 0), corner] for corner in [(0, 1), (1, 0), (0, -1), (-1, 0)]],
}
NAMES = tuple(STROKES)


def acceleration_of(name, rng, speed=1.0, size=1.0):
    """One gesture's acceleration in g, without gravity. It differs a little each time."""
    parts = []
    for stroke in STROKES[name]:
        path = np.array(stroke, float) * 0.3 * size * rng.uniform(0.85, 1.15, 2)
        seconds = (0.6 if len(path) == 2 else 1.4) * rng.uniform(0.9, 1.1) / speed
        time = np.linspace(0, 1, round(seconds * RATE_HZ))
        # A hand starts and stops with the least jerk.
        progress = 10 * time**3 - 15 * time**4 + 6 * time**5
        right, up = (np.interp(progress, np.linspace(0, 1, len(path)), axis) for axis in path.T)
        metres = np.column_stack([right, np.zeros(len(time)), up])
        parts.append(np.gradient(np.gradient(metres, axis=0), axis=0) * RATE_HZ**2 / 9.81)
    return np.concatenate(parts)


def performed(names, seed=0, *, rest_s=2.5, speed=1.0, size=1.0, tilt_degrees=0, wearer=""):
    """A recording of these gestures in turn, with rest around each and a label on each."""
    rng = np.random.default_rng(seed)
    rest = np.zeros((round(rest_s * RATE_HZ), 3))
    parts, labels = [rest], []
    for name in names:
        start_s = sum(map(len, parts)) / RATE_HZ
        gesture = acceleration_of(name, rng, speed, size)
        labels.append(Span(start_s, start_s + len(gesture) / RATE_HZ, f"gesture:{name}"))
        parts += [gesture, rest]
    accel = np.concatenate(parts) + np.array([0, 0, 1])
    cos, sin = np.cos(np.radians(tilt_degrees)), np.sin(np.radians(tilt_degrees))
    accel = accel @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    accel += rng.normal(0, 0.01, accel.shape)
    return Recording(np.arange(len(accel)) / RATE_HZ, accel, labels=tuple(labels), wearer=wearer)


@cache
def gesture_model(count=8):
    """The shipped model with the first `count` of NAMES, learned from five examples each."""
    return add_gestures(find_model("shipped"), [performed(NAMES[:count] * 5)]).model


def with_gesture_renamed(old, new):
    model = gesture_model()
    names = tuple(new if name == old else name for name in model.gestures.names)
    return replace(model, gestures=model.gestures._replace(names=names))
