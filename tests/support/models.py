"""Small models and recordings for tests. All of it is synthetic."""

from dataclasses import replace
from functools import cache

import numpy as np

import ambler
from ambler.model import SHIPPED
from ambler.signals.synthetic import synthetic_recording


@cache
def shipped():
    return ambler.Model.load(SHIPPED)


@cache
def small_model(features="default"):
    wearers = [synthetic_recording(wearer) for wearer in range(4)]
    return ambler.train(wearers, features=features, model_bytes=1500)


def renamed(model, old, new):
    return replace(model, answers=tuple(new if name == old else name for name in model.answers))


def to_q12(accel_g):
    return np.clip(np.rint(np.asarray(accel_g) * 4096), -32768, 32767).astype(np.int16)


def write_csv(path, recording, labelled=True):
    lines = ["time (s),ax (g),ay (g),az (g)" + (",label" if labelled else "")]
    for time, (x, y, z) in zip(recording.time, recording.accel, strict=True):
        spans = [span for span in recording.labels if span.start_s <= time < span.end_s]
        label = f",{spans[0].activity if spans else ''}" if labelled else ""
        lines.append(f"{time:.3f},{x:.5f},{y:.5f},{z:.5f}{label}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def hostile_windows():
    """Two seconds each of the worst that the sensor can give."""
    rng = np.random.default_rng(0)
    rails = np.array([-32768, 32767])
    tick = np.arange(100)[:, None]
    windows = [np.full((100, 3), value) for value in (0, 1, -1, -32768, 32767)]
    windows += [rails[tick // period % 2] * np.ones(3, int) for period in (1, 2, 4, 7, 25, 50, 99)]
    windows += [rails[rng.integers(2, size=(100, 3))], rng.integers(-32768, 32768, (100, 3))]
    windows += [np.where(tick == 50, -32768, 32767) * np.ones(3, int)]
    return [window.astype(np.int16) for window in windows]
