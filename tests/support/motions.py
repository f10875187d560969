"""Synthetic motion with an exactly known orientation, and input that strains fixed point."""

import itertools
import os
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import ambler
from ambler.signals.recording import Recording, Span

FIELD_MICROTESLA = [0, 20, -44]


def sense(time, poses, magnetometer=True):
    """What an ideal sensor reads while it goes through `poses` without travelling."""
    turns = (poses[:-1].inv() * poses[1:]).as_rotvec() / np.diff(time)[:, None]
    mag = poses.inv().apply(FIELD_MICROTESLA) if magnetometer else None
    return Recording(time, poses.inv().apply([0, 0, 1]), np.vstack([turns[:1], turns]), mag)


def tumble(time):
    angles = [0.9 * time, 0.8 * np.sin(0.7 * time), 1.5 * np.sin(0.4 * time + 1)]
    return Rotation.from_euler("ZYX", np.column_stack(angles))


def hold(time, pose):
    return Rotation.from_quat(np.tile(pose.as_quat(), (len(time), 1)))


def rotations(quaternions):
    return Rotation.from_quat(np.asarray(quaternions, float)[:, [1, 2, 3, 0]])


def errors_deg(quaternions, poses):
    return np.degrees((rotations(quaternions) * poses.inv()).magnitude())


def extreme_counts(samples):
    """Runs of nine counts: zero, constant, clipped, flipping between the rails, and noise."""
    random = np.random.default_rng(2)
    corners = np.array(list(itertools.product([-32768, 32767], repeat=3)))
    runs = [np.zeros((samples, 9)), np.ones((samples, 9))]
    runs += [np.tile(np.tile(corner, 3), (samples, 1)) for corner in corners[[0, 3, 7]]]
    runs += [np.tile([*corners[k], 0, 0, 0, *corners[k]], (samples, 1)) for k in (0, 5)]
    runs.append(np.resize(np.repeat([[-32768], [32767]], 9, axis=1), (samples, 9)))
    runs.append(random.choice([-32768, 32767], (samples, 9)))
    runs.append(np.repeat(random.choice([-32768, 0, 32767], (samples, 9)), 20, axis=0)[:samples])
    runs.append(random.integers(-32768, 32768, (samples, 9)))
    runs.append(
        random.integers(-32768, 32768, (samples, 9)) >> random.integers(0, 16, (samples, 9))
    )
    return [run.astype(np.int16) for run in runs]


def labelled(bouts):
    """One recording at 50 Hz, from each activity's acceleration in turn."""
    edges_s = np.cumsum([0, *map(len, bouts.values())]) / 50
    spans = tuple(map(Span, edges_s[:-1].tolist(), edges_s[1:].tolist(), bouts))
    accel = np.concatenate(list(bouts.values()))
    return Recording(np.arange(len(accel)) / 50, accel, labels=spans)


def circling(seconds, sense, seed):
    """Synthetic level circles. The two senses are mirror images of each other."""
    rng = np.random.default_rng(seed)
    angle = sense * 2 * np.pi * rng.uniform(1, 1.15) * np.arange(seconds * 50) / 50
    circle = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]) * rng.uniform(0.5, 0.6)
    return circle + np.random.default_rng([seed, sense + 1]).normal((0, 0, 1), 0.03, circle.shape)


def swinging(seconds, seed):
    """A synthetic pendulum."""
    rng = np.random.default_rng(seed)
    swing = np.sin(2 * np.pi * rng.uniform(0.65, 0.75) * np.arange(seconds * 50) / 50)
    accel = np.column_stack([0.6 * swing, 0 * swing, 1.2 - 0.5 * swing**2])
    return accel + rng.normal(0, 0.03, accel.shape)


def pacing(seconds, steps_a_minute=110, bounce_g=0.3, seed=0):
    """Synthetic level walking, whose upward acceleration peaks a quarter of a step after 0 s."""
    step = 2 * np.pi * steps_a_minute / 60 * np.arange(round(seconds * 50)) / 50
    vertical = np.sin(step) + 0.2 * np.sin(2 * step + 1)
    movement = np.column_stack([0.5 * np.cos(step), 0.3 * np.sin(step / 2), vertical])
    return movement * bounce_g + resting(seconds, seed=seed)


def resting(seconds, up=(0, 0, 1), seed=0):
    return np.random.default_rng(seed).normal(up, 0.008, (round(seconds * 50), 3))


def toppling():
    """A synthetic fall of 1 s from upright onto the x axis, with its impact at 0.6 s."""
    time = np.arange(50) / 50
    angle = np.pi / 2 * np.minimum(time / 0.6, 1) ** 2
    size = (
        1 - 0.7 * np.exp(-(((time - 0.4) / 0.15) ** 2)) + 4 * np.exp(-(((time - 0.6) / 0.05) ** 2))
    )
    return np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)]) * size[:, None]


def a_fall(down_s, before_s=6):
    """Standing, an impact 0.6 s after `before_s`, and lying."""
    return np.vstack([resting(before_s), toppling(), resting(down_s, (1, 0, 0))])


def at_50_hz(*parts, **about):
    accel = np.vstack(parts)
    return Recording(np.arange(len(accel)) / 50, accel, **about)


def synthetic_walk_and_jog():
    """20 s of walking, 10 of jogging and 10 of standing, by a sensor that sways as on a thigh."""
    time = np.arange(2000) / 50
    bouts = [time < 20, time < 30]
    steps = 2 * np.pi * np.cumsum(np.select(bouts, [1.8, 2.5], 0.3)) / 50
    effort = np.convolve(np.select(bouts, [1, 4.2], 0.02), np.ones(9) / 9, "same")[:, None]
    sway = np.column_stack([np.sin(steps / 2), 0.4 * np.sin(steps / 2 + 2), 0.3 * np.cos(steps)])
    worn = Rotation.from_euler("xyz", [-75, 10, 20], degrees=True)
    poses = worn * Rotation.from_rotvec(0.3 * np.sqrt(effort) * sway)
    bounce = np.sin(steps) + 0.3 * np.sin(2 * steps + 1)
    travel = 0.3 * effort * np.column_stack([0.5 * np.cos(steps), 0.3 * np.sin(steps / 2), bounce])
    noise = np.random.default_rng(0).normal(0, 0.005, (2, len(time), 3))
    still = sense(time, poses, magnetometer=False)
    accel = still.accel + poses.inv().apply(travel)
    return Recording(time, (accel + noise[0]).round(5), (still.gyro + noise[1]).round(5))


def write_synthetic_samples(folder):
    """Writes a folder like the real samples. A second recording keeps the labels from applying."""
    motion = synthetic_walk_and_jog()
    header = "time (s),ax (g),ay (g),az (g),gx (rad/s),gy (rad/s),gz (rad/s)"
    rows = np.column_stack([motion.time, motion.accel, motion.gyro])
    for name in ("clean.csv", "another.csv"):
        with (folder / name).open("wb") as file:
            np.savetxt(file, rows, ["%.3f", *["%.5f"] * 6], ",", header=header, comments="")
    labels = b"start,end,label\n0,20,walking\n20,30,jogging\n30,40,standing\n"
    (folder / "labels.csv").write_bytes(labels)
    return folder


@cache
def walk_and_jog():
    """40 s at 50 Hz: a real recording where the samples are at hand, and else a synthetic one."""
    folder = os.environ.get("AMBLER_SAMPLES")
    return ambler.read(Path(folder, "clean.csv")) if folder else synthetic_walk_and_jog()
