"""Plays Sensor Logger for the gesture tutorial: `python gesturing_phone.py URL LABEL`.

The motion is synthetic. It is what the tutorial asks for under that label, or under none.
"""

import sys
import time

import numpy as np
from gestures import performed
from phones import SensorLogger, post_all

STROKES = {
    "gesture:circle": ["clockwise"] * 10,
    "gesture:tick": ["tick"] * 10,
    "": ["clockwise", "tick", "clockwise"],
}


class Hand(SensorLogger):
    """A phone that sends the given samples, which are at 50 Hz."""

    def __init__(self, samples_g):
        super().__init__(rate_hz=50, start_utc=time.time() - len(samples_g) / 50)
        self.samples_g = samples_g

    def accel_g(self, time_s):
        return self.samples_g[np.rint(time_s * 50).astype(int)]


if __name__ == "__main__":
    url, label = sys.argv[1:]
    samples_g = performed(STROKES[label], seed=len(label), rest_s=2).accel
    post_all(url, Hand(samples_g).messages(len(samples_g) // 50, every_s=1))
