"""The rate of the samples and the size of the window, as `ambler_window.h` declares them."""

from ambler.core import _tracker

RATE_HZ = _tracker.RATE_HZ
WINDOW_SAMPLES = _tracker.WINDOW_SAMPLES
HOP_SAMPLES = _tracker.HOP_SAMPLES
WINDOW_S = WINDOW_SAMPLES / RATE_HZ
