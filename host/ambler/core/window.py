"""The size of the window that the recogniser classifies, as `ambler_window.h` declares it."""

from ambler.core import _tracker

WINDOW_SAMPLES = _tracker.WINDOW_SAMPLES
HOP_SAMPLES = _tracker.HOP_SAMPLES
WINDOW_S = WINDOW_SAMPLES / _tracker.RATE_HZ
