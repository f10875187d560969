"""Writes recordings that keep what was done and hide who did it."""

import csv
import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ambler import sources
from ambler.arguments import checked
from ambler.core.window import WINDOW_SAMPLES
from ambler.csv_cells import spreadsheet_text
from ambler.errors import InputError
from ambler.files import replacing
from ambler.model import Model, find_model
from ambler.research.privacy.stand_in import KEEP, choose_stand_in
from ambler.research.privacy.timeline import timelines
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ, span_rows

DEFAULT_DONORS = "dsads"  # This set is public, and shows every built-in activity but running.
_HEADER = ("time (s)", "ax (g)", "ay (g)", "az (g)", "label")


@checked
def anonymise(
    recordings: Iterable[Recording],
    out: str | Path,
    *,
    keep: str = "activity",
    model: Model | str | Path | None = None,
    donors: Sequence[Recording] = (),
) -> list[Path]:
    """Writes a CSV file of a stand-in's motion for each recording, and returns them in that order.

    Names, dates, labels, gyroscope and magnetometer are left out. The labels written are the
    model's predictions. When each activity starts and ends is not hidden.

    keep: "activity", or also "rough-intensity" or "intensity", which give more away.
    donors: labelled recordings that supply the stand-in's motion; their wearer is not hidden. The
        default is a public data set.
    """
    if keep not in KEEP:
        raise InputError(f"keep {keep!r}: expected one of {', '.join(KEEP)}.")
    recordings, out, model = list(recordings), Path(out), find_model(model)
    if any(out.glob("recording-*.csv")):
        raise InputError(f"{out}: already holds an export. Name another folder.")
    recognised = timelines(recordings, model)
    for recording, stretches in zip(recordings, recognised, strict=True):
        if not any(len(each.time) >= WINDOW_SAMPLES for each in stretches):
            raise InputError(
                f"{recording.name or 'recording'}: has no {WINDOW_SAMPLES / RATE_HZ:g} s without "
                "a gap, so no activity to keep. Leave it out."
            )
    stand_in = choose_stand_in(donors or sources.load(DEFAULT_DONORS), model)
    hidden = [stand_in.perform(stretches, keep) for stretches in recognised]
    # Files are numbered by a hash, since the order given may show which are one wearer's.
    digests = [hashlib.sha256(each.accel.tobytes()).digest() for each in hidden]
    order = sorted(range(len(hidden)), key=digests.__getitem__)
    paths = {}
    for number, index in enumerate(order, start=1):
        paths[index] = out / f"recording-{number:0{len(str(len(order)))}}.csv"
        _write(hidden[index], paths[index])
    return [paths[index] for index in range(len(hidden))]


def _write(recording: Recording, path: Path) -> None:
    labels = np.full(len(recording), "", object)
    for span in recording.labels:
        labels[span_rows(recording.time, span)] = spreadsheet_text(span.activity)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_HEADER)
        writer.writerows(
            (f"{time:.2f}", f"{x:.4f}", f"{y:.4f}", f"{z:.4f}", label)
            for time, (x, y, z), label in zip(recording.time, recording.accel, labels, strict=True)
        )
