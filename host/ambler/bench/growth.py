"""How costs grow with a workspace: with a recording's length, with clips, and with labels."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ambler.bench.host_speed import AMBLER, Timing, time_call, time_python
from ambler.bench.workload import Workload
from ambler.device import tools
from ambler.signals.recording import Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import FILE_NAME, Entry, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US

RECORDING_MINUTES = (16, 10 * 24 * 60)
CLIPS = (200, 2000)
LABELS = (2000, 20_000)
STORED_SAMPLES = 1_000_000
LABELLED_MINUTES = 4
CLIP_S = 3
# An Axivity AX3 packs 120 samples into a block of 512 bytes. Its clock is never exactly 100 Hz.
CWA_SAMPLE_BYTES, _CWA_COUNTS_PER_G, _CWA_RATE_HZ = 512 / 120, 256, 98.7
_COLUMNS = ["ax (g)", "ay (g)", "az (g)"]


def training_cost(folder: Path, minutes: int) -> Timing:
    """Times `host train` on four minutes of labels, spread over a synthetic recording."""
    cycle = synthetic_recording(0, seconds_each=60)
    cycles = minutes // LABELLED_MINUTES
    accel = np.rint(cycle.accel * COUNTS_PER_G) / COUNTS_PER_G
    with Store(folder) as store, store.database.writing():
        entry = _empty_recording(store)
        for number in range(cycles):
            times_us = (number * len(cycle) + np.arange(len(cycle))) * DEVICE_PERIOD_US
            store.signals.add(entry, times_us, accel, compress=True)
        labelled_cycles = np.linspace(0, cycles - 1, len(cycle.labels)).round().tolist()
        for number, span in zip(labelled_cycles, cycle.labels, strict=True):
            at_s = number * LABELLED_MINUTES * 60
            store.labels.paint(
                entry.id, Span(at_s + span.start_s, at_s + span.end_s, span.activity)
            )
    return time_python(*AMBLER, "train", "--workspace", folder)


def import_cost(folder: Path, clips: int) -> Timing:
    """Times `host import` of a folder of synthetic clips, which all have the same length."""
    (folder / "clips").mkdir()
    rng = np.random.default_rng(0)
    time = pd.Index(np.arange(CLIP_S * RATE_HZ) / RATE_HZ, name="time (s)")
    for number in range(clips):
        accel = rng.normal([0, 0, 1], 0.1, (len(time), 3)).round(4)
        pd.DataFrame(accel, time, _COLUMNS).to_csv(folder / "clips" / f"{number}.csv")
    return time_python(*AMBLER, "import", folder / "clips", "--workspace", folder)


def painting_cost(folder: Path, labels: int) -> Timing:
    """Times painting this many labels at once, each across two of as many stored labels."""
    with Store(folder) as store:
        entry = _empty_recording(store)
        ends_us = np.array([0, (labels + 1) * RATE_HZ * DEVICE_PERIOD_US])
        store.signals.add(entry, ends_us, np.ones((2, 3)))
        store.labels.paint(entry.id, *(Span(s, s + 0.8, "sitting") for s in range(labels)))
        spans = [Span(s + 0.6, s + 1.2, "walking") for s in range(labels)]
        return time_call(lambda: store.labels.paint(entry.id, *spans))


def stored_sample_bytes(folder: Path, workload: Workload) -> float:
    """How much the store grows for each imported sample that has an AX3's rate and resolution."""
    accel_q12 = np.concatenate([stream.accel_q12 for stream in workload.streams])
    accel = np.resize(accel_q12, (STORED_SAMPLES, 3)) / COUNTS_PER_G
    table = pd.DataFrame(np.rint(accel * _CWA_COUNTS_PER_G) / _CWA_COUNTS_PER_G, columns=_COLUMNS)
    table["time (s)"] = np.arange(STORED_SAMPLES) / _CWA_RATE_HZ
    table.to_parquet(folder / "samples.parquet")
    Store(folder).close()
    empty_bytes = (folder / FILE_NAME).stat().st_size
    tools.run(sys.executable, *AMBLER, "import", folder / "samples.parquet", "--workspace", folder)
    return ((folder / FILE_NAME).stat().st_size - empty_bytes) / STORED_SAMPLES


def _empty_recording(store: Store) -> Entry:
    return store.recordings.add("synthetic", "synthetic", ("accel",), DEVICE_PERIOD_US)
