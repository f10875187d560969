"""What `host summary` costs on an Axivity's file of a day or of many, beside `pandas.read_csv`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ambler.bench.host_speed import AMBLER, HOUR_SAMPLES, Race, Timing, time_call, time_python
from ambler.bench.workload import Workload
from ambler.readers import datasets
from ambler.readers.formats.wearables import axivity
from ambler.signals.recording import Floats
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, device_blocks

DAY_RUNS = 5
LONG_FILE_DAYS = (7, 70)
HOURS_BY_SET = {"harth": 16, "ichi14": 8}  # Unscripted waking hours, and then a night.

# A real sensor is never exactly on its rate, so every sample has to be interpolated.
_TRUE_HZ = 49.9
_START = np.datetime64("2025-01-06T07:00:00")
_BLOCK_SAMPLES = 120
_AX3_COUNTS_PER_G = 256
_RATE_CODE_50_HZ = 9


def day_of_samples(workload: Workload) -> Floats:
    """A day's acceleration in g, at an Axivity AX3's resolution."""
    if all(datasets.at_hand(name) for name in HOURS_BY_SET):
        parts = [_hours_of(name, hours) for name, hours in HOURS_BY_SET.items()]
        accel_q12 = np.concatenate(parts)
    else:
        sets = " and ".join(HOURS_BY_SET)
        workload.note(f"Without {sets}, summary is timed on {workload.source} motion and no night.")
        motion_q12 = np.concatenate([stream.accel_q12 for stream in workload.streams])
        accel_q12 = np.resize(motion_q12, (sum(HOURS_BY_SET.values()) * HOUR_SAMPLES, 3))
    return np.rint(accel_q12 / COUNTS_PER_G * _AX3_COUNTS_PER_G) / _AX3_COUNTS_PER_G


def _hours_of(name: str, hours: int) -> NDArray[np.int16]:
    """The first hours of a data set's recordings, end to end at 50 Hz."""
    parts: list[NDArray[np.int16]] = []
    for recording in datasets.load(name):
        parts += [block.accel_q12 for block in device_blocks([recording], accel_only=True)]
        if sum(map(len, parts)) >= hours * HOUR_SAMPLES:
            break
    return np.resize(np.concatenate(parts), (hours * HOUR_SAMPLES, 3))


def day_race(workload: Workload, folder: Path, accel: Floats) -> Race:
    """Times the whole of `host summary` against the call of `pandas.read_csv` alone.

    They take turns, so that a busy moment slows both, and each is given its median run.
    """
    cwa, csv = folder / "wearer.cwa", folder / "wearer.csv"
    write_cwa(cwa, accel, repeats=1)
    _write_csv(csv, accel)
    ours, peers = [], []
    for _ in range(DAY_RUNS):
        ours.append(_time_summary(workload, cwa))
        peers.append(time_call(lambda: pd.read_csv(csv)))
    return Race(ambler=_median(ours), peer=_median(peers))


def long_summary(workload: Workload, folder: Path, accel: Floats, days: int) -> Timing:
    """Times `host summary` on a file that repeats the day."""
    write_cwa(folder / "wearer.cwa", accel, repeats=days)
    return _time_summary(workload, folder / "wearer.cwa")


def _time_summary(workload: Workload, path: Path) -> Timing:
    """Times one run, with a workspace and a cache of its own, so that it reuses no result."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.json")
        workload.model.save(model)
        command = (*AMBLER, "summary", path, "--model", model, "--workspace", folder)
        return time_python(*command, environment={"AMBLER_CACHE": folder})


def _write_csv(path: Path, accel: Floats) -> None:
    """Writes seconds and three axes, to four decimals."""
    table = np.column_stack([np.arange(len(accel)) / _TRUE_HZ, accel])
    with path.open("w", encoding="ascii") as file:
        file.write("time,x,y,z\n")
        for first in range(0, len(table), HOUR_SAMPLES):
            rows = table[first : first + HOUR_SAMPLES]
            file.write("%.4f,%.4f,%.4f,%.4f\n" * len(rows) % tuple(rows.ravel().tolist()))


def _median(runs: list[Timing]) -> Timing:
    """The run with the median CPU time."""
    return sorted(runs, key=lambda run: run["cpu_s"])[len(runs) // 2]


def write_cwa(path: Path, accel: Floats, repeats: int) -> None:
    """Writes the samples so many times over, as an AX3 packs them, on a clock that runs on."""
    blocks = np.zeros(len(accel) // _BLOCK_SAMPLES, axivity.BLOCK)
    blocks["magic"], blocks["count"] = b"AX", _BLOCK_SAMPLES
    blocks["rate"], blocks["layout"] = _RATE_CODE_50_HZ, axivity.PACKED
    blocks["data"] = _packed(accel[: len(blocks) * _BLOCK_SAMPLES]).reshape(len(blocks), -1)
    words = blocks.view("<u2").reshape(len(blocks), -1)
    with path.open("wb") as file:
        file.write(b"MD\xfc\x03".ljust(axivity.HEADER_BYTES, b"\0"))
        for repeat in range(repeats):
            firsts = (repeat * len(blocks) + np.arange(len(blocks))) * _BLOCK_SAMPLES
            seconds, fraction = np.divmod((firsts / _TRUE_HZ * 32768).astype(np.int64), 32768)
            blocks["stamp"] = _stamps(seconds)
            blocks["fraction"] = 0x8000 | fraction
            blocks["offset"] = -(fraction * RATE_HZ >> 15)
            words[:, -1] = -words[:, :-1].sum(axis=1, dtype=np.uint16)  # The checksum.
            file.write(words.tobytes())


def _packed(accel: Floats) -> NDArray[np.int64]:
    """Each sample as one word: ten bits for each axis, and two for an exponent that they share."""
    counts = np.rint(accel * _AX3_COUNTS_PER_G).astype(np.int64)
    exponent = np.maximum(np.frexp(np.abs(counts).max(axis=1))[1] - 9, 0).astype(np.int64)
    x, y, z = (counts.T >> exponent) & 1023
    words: NDArray[np.int64] = exponent << 30 | z << 20 | y << 10 | x
    return words


def _stamps(seconds: NDArray[np.int64]) -> NDArray[np.int64]:
    """The packed date stamps of these seconds since the start."""
    at = pd.DatetimeIndex(_START + seconds.astype("timedelta64[s]"))
    fields = np.array([at.year - 2000, at.month, at.day, at.hour, at.minute, at.second], np.int64)
    stamps: NDArray[np.int64] = (fields.T << [26, 22, 17, 12, 6, 0]).sum(axis=1)
    return stamps
