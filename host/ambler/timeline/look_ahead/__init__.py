"""Names a recording's windows with the whole of it in view, which the device cannot do."""

from collections.abc import Iterable
from dataclasses import replace

from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.timeline.recording import Timeline, timeline_of_samples


def timeline_looking_ahead(chunks: Iterable[Recording], model: Model) -> Timeline:
    """The timeline of one recording's consecutive chunks. Its events are the device's."""
    return replace(timeline_of_samples(chunks, model), looked_ahead=True)
