"""Progress reports from slow work, and ways to show them."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

log = logging.getLogger(__name__)

SLOW_S, LINE_EVERY_S = 1.0, 5.0

Progress = Callable[[float, str], None]
"""A callback for the share done, from 0 to 1, and the step under way. It may raise to cancel."""


def no_progress(_share: float, _step: str) -> None:
    """The default callback, which shows nothing."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage of the work. It maps the stage's 0 to 1 onto `start` to `end`."""
    return lambda share, step: progress(start + (end - start) * share, step)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields a callback that draws a bar on standard error, if that is a terminal."""
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar:30}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False) as bar:

        def show(share: float, step: str) -> None:
            bar.n = share
            bar.set_description_str(step)

        yield show


@contextmanager
def progress_if_slow() -> Iterator[Progress]:
    """Yields a callback that shows nothing for the first `SLOW_S` seconds.

    After that it draws a bar or, without a terminal, logs a line every `LINE_EVERY_S` seconds.
    """
    due, bar = time.monotonic() + SLOW_S, None

    def show(share: float, step: str) -> None:
        nonlocal due, bar
        if time.monotonic() < due:
            return
        if sys.stderr and sys.stderr.isatty():
            bar = bar or stack.enter_context(progress_bar())
            bar(share, step)
        else:
            log.info("%s: %.0f %%", step, 100 * share)
            due = time.monotonic() + LINE_EVERY_S

    with ExitStack() as stack:
        yield show
