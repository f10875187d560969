"""Lets a command that runs until it is stopped finish cleanly."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

# `timeout` signals both the process and its group, so signals this close together count as one.
_SAME_SIGNAL_WITHIN_S = 1.0


@contextmanager
def stop_signals() -> Iterator[list[float]]:
    """Yields a list that gains the time of each stop signal, for the caller to watch.

    The first signal only asks for a clean stop. A later one has its usual effect.
    """
    received: list[float] = []

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def note(number: int, _frame: object) -> None:
        received.append(time.monotonic())
        if received[-1] - received[0] > _SAME_SIGNAL_WITHIN_S:
            restore()
            signal.raise_signal(number)

    # Windows asks a process to stop with SIGBREAK, and other systems with SIGTERM.
    numbers = signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)
    usual = {number: signal.signal(number, note) for number in numbers}
    try:
        yield received
    finally:
        restore()
