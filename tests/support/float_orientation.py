"""The filter of docs/reference/orientation.md in floating point, with exact trigonometry."""

import numpy as np


def rotation(vector):
    """Rodrigues' formula."""
    angle = np.linalg.norm(vector)
    x, y, z = vector / (angle or 1)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def track(accel, gyro, mag, period_s, start):
    """Rotation matrices from sensor to earth; `start` is the one for the first sample."""
    pose, poses = start, [start]
    bias, correction, last, still = np.zeros((4, 3))
    lean = np.zeros(2)
    still_s = rest_s = doubt_s = coast_s = 0.0
    usual = None
    for i in range(1, len(accel)):
        settled_s = 0.5 + i * period_s / 4

        still = bias if rest_s >= 1 else still
        if np.abs(gyro[i]).max() > np.radians(4.9) or np.abs(gyro[i] - still).max() > np.radians(2):
            still, still_s = gyro[i], 0.0
        still_s += period_s
        if still_s > 1:
            rest_s = min(rest_s + period_s, 4)
            bias = bias + (gyro[i] - bias) * period_s / min(rest_s + 1 / 16, settled_s)
        else:
            rest_s = max(rest_s - period_s / 64, 0)

        now = gyro[i] * period_s
        turn = now - bias * period_s + np.cross(last, now) / 12 + correction
        half = rotation(turn / 2)
        halfway = pose @ half
        pose, last = halfway @ half, now
        poses.append(pose)

        tilt_gain = period_s / min(settled_s, 3)
        lean += ((halfway @ accel[i])[:2] - lean) * 2 * tilt_gain
        error = halfway.T @ [lean[1], -lean[0], 0]
        correction = error * tilt_gain
        if not rest_s and settled_s >= 3:
            bias = bias - error * tilt_gain * 0.068
        if mag is None:
            continue

        east, north, up = halfway @ mag[i]
        field = np.array([np.hypot(east, north), up])
        usual = field if usual is None else usual
        if np.abs(field - usual).sum() > np.abs(usual).sum() / 8:
            doubt_s = 0.25
        if doubt_s > 0:
            doubt_s, coast_s = doubt_s - period_s, max(coast_s - period_s, 0)
        elif coast_s < 4:
            coast_s += period_s
        elif rest_s:
            coast_s = min(coast_s + 8 * period_s, 60)
        if doubt_s <= 0 or not coast_s:
            heading_gain = period_s / min(settled_s, 12 if rest_s else 6)
            usual = usual + (field - usual) * heading_gain
            sine = east / field[0] if north >= 0 else np.sign(east)
            correction = correction + halfway[2] * sine * heading_gain
    return np.array(poses)
