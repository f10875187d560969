"""The size of the window that the recogniser classifies."""

WINDOW_SAMPLES = 100
HOP_SAMPLES = 50
WINDOW_S = WINDOW_SAMPLES / 50
