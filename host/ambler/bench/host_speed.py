"""The host's speed, each part as a ratio to a well-known library in the same run."""

import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from ambler.bench.workload import DATASET, Workload
from ambler.core.recogniser import Extractor
from ambler.core.window import HOP_SAMPLES, WINDOW_SAMPLES
from ambler.device import tools
from ambler.learning.streams import join
from ambler.model import Model
from ambler.model.features import FEATURE_SETS
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ

TSFEL_WINDOWS = 100
HEAVY = frozenset({"jinja2", "matplotlib", "numpy", "pandas", "pyarrow", "scipy", "sklearn"})
HOUR_SAMPLES = 3600 * RATE_HZ
OWN_LABEL_MINUTES = 10
AMBLER = ("-m", "ambler")


class Timing(TypedDict):
    """What some work cost. CPU time covers all cores, and is steadier on a busy machine."""

    wall_s: float
    cpu_s: float
    peak_mb: float | None


class Race(TypedDict):
    """The timings of Ambler and of a peer on comparable work."""

    ambler: Timing
    peer: Timing


def feature_race(workload: Workload) -> Race:
    """Time for each window: all of Ambler's candidate features, and TSFEL's on three axes."""
    import tsfel

    accel_q12 = np.concatenate([stream.accel_q12 for stream in workload.streams])
    windows = (len(accel_q12) - WINDOW_SAMPLES) // HOP_SAMPLES + 1
    starts = np.linspace(0, len(accel_q12) - WINDOW_SAMPLES, TSFEL_WINDOWS).astype(int)
    some = [accel_q12[start : start + WINDOW_SAMPLES] / COUNTS_PER_G for start in starts]
    chosen = tsfel.get_features_by_domain(["temporal", "statistical"])

    def peer() -> None:
        with warnings.catch_warnings(action="ignore"):
            tsfel.time_series_features_extractor(chosen, some, RATE_HZ, verbose=0, n_jobs=None)

    return Race(
        ambler=time_call(lambda: Extractor(FEATURE_SETS["default"]).push(accel_q12), windows),
        peer=time_call(peer, TSFEL_WINDOWS),
    )


def predict_race(workload: Workload, folder: Path, hours: int) -> Race:
    """Times `host predict` against `pandas.read_csv`, both as whole commands with their imports."""
    path = _write_hours(workload, folder / "day.csv", hours)
    reading = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    return Race(ambler=_time_predict(workload, path), peer=time_python("-c", reading, path))


def export_race(workload: Workload, folder: Path, hours: int) -> Race:
    """Times writing a dated recording as CSV, against importing it."""
    path = _write_hours(workload, folder / "day.csv", hours)
    workspace = ("--workspace", folder / "days")
    importing = time_python(*AMBLER, "import", path, "--start", "2025-01-01", *workspace)
    ours = time_python(*AMBLER, "recordings", "export", "1", folder / "out.csv", *workspace)
    return Race(ambler=ours, peer=importing)


def long_predict(workload: Workload, folder: Path, hours: int) -> Timing:
    return _time_predict(workload, _write_hours(workload, folder / "long.csv", hours))


def train_race(workload: Workload, folder: Path) -> Race:
    """Times the whole of `host train`, against scikit-learn's fit alone on the same features."""
    workload.recordings  # noqa: B018  (fills the cache)
    out = folder / "trained.json"
    ours = time_python(*AMBLER, "train", DATASET, "--out", out, "--workspace", folder)
    features, activities = workload.windows(Model.load(out))
    forest = RandomForestClassifier(100, random_state=0)
    return Race(ambler=ours, peer=time_call(lambda: forest.fit(features, activities)))


def own_labels_cost(workload: Workload, folder: Path) -> Timing:
    """Times `host train` on a workspace's own labels, with jogging renamed to be a new class."""
    stream = join(workload.streams)
    activity = np.full(len(stream), "", object)
    for name, rows in stream.bouts():
        activity[rows] = "trotting" if name == "jogging" else name
    kept = np.flatnonzero(activity != "")[: OWN_LABEL_MINUTES * 60 * RATE_HZ]
    table = pd.DataFrame(stream.accel_q12[kept] / COUNTS_PER_G, columns=["ax", "ay", "az"])
    table.assign(time=np.arange(len(kept)) / RATE_HZ, label=activity[kept]).to_csv(
        folder / "own.csv", index=False
    )
    workspace = ("--workspace", folder / "own")
    tools.run(sys.executable, *AMBLER, "import", folder / "own.csv", *workspace)
    return time_python(*AMBLER, "train", *workspace)


def help_cost() -> tuple[Timing, list[str]]:
    """Times `host --help`, and lists the heavy packages that it imports."""
    command = [sys.executable, "-X", "importtime", *AMBLER, "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    return time_python(*AMBLER, "--help"), sorted(imported & HEAVY)


def _write_hours(workload: Workload, path: Path, hours: int) -> Path:
    """Writes a CSV file that repeats an hour of the recordings, on a clock that runs on."""
    accel_q12 = np.concatenate([stream.accel_q12 for stream in workload.streams])
    rows = (np.resize(accel_q12, (HOUR_SAMPLES, 3)) / COUNTS_PER_G).tolist()
    hour = "".join(
        f"%d.{sample % RATE_HZ * 100 // RATE_HZ:02},{x:.4f},{y:.4f},{z:.4f}\n"
        for sample, (x, y, z) in enumerate(rows)
    )
    seconds = np.arange(HOUR_SAMPLES) // RATE_HZ
    with path.open("w", encoding="ascii") as file:
        file.write("time (s),ax (g),ay (g),az (g)\n")
        for number in range(hours):
            file.write(hour % tuple((seconds + 3600 * number).tolist()))
    return path


def _time_predict(workload: Workload, path: Path) -> Timing:
    model = path.with_name("model.json")
    workload.model.save(model)
    return time_python(*AMBLER, "predict", path, "--model", model, "--workspace", path.parent)


def time_call(work: Callable[[], object], items: int = 1) -> Timing:
    """Times a call in this process, for each of the `items` that it handles."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    return Timing(wall_s=wall_s / items, cpu_s=cpu_s / items, peak_mb=None)


def time_python(*arguments: str | Path, environment: Mapping[str, str] | None = None) -> Timing:
    """Times a new Python process with these arguments. `environment` is added to this one's."""
    stopwatch = Path(__file__).with_name("stopwatch.py")
    command = (sys.executable, "-I", stopwatch, sys.executable, *arguments)
    printed = tools.run(*command, environment=environment)
    wall_s, cpu_s, peak_bytes = map(float, printed.split())
    return Timing(wall_s=wall_s, cpu_s=cpu_s, peak_mb=peak_bytes / 1e6)
