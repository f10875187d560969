"""Names a recording's windows with the whole of it in view, which the device cannot do."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ambler.model import Model
from ambler.signals.recording import Recording
from ambler.timeline.epochs import Epochs
from ambler.timeline.nights import with_wear_and_sleep
from ambler.timeline.recording import Timeline, timeline_of_findings
from ambler.timeline.tracking import TimedFindings, track_recording


def timeline_looking_ahead(chunks: Iterable[Recording], model: Model) -> Timeline:
    """The timeline of one recording's consecutive chunks. Its events are the device's."""
    epochs: list[Epochs] = []

    def findings() -> Iterator[TimedFindings]:
        for found in track_recording(chunks, model):
            epochs.append(Epochs.of_block(found.block, len(found.window_ends_s)))
            yield found

    timeline = replace(timeline_of_findings(findings(), model), looked_ahead=True)
    return with_wear_and_sleep(timeline, Epochs.joined(epochs), model) if epochs else timeline
