"""The benchmark's parts. Each adds its keys to one result of plain data."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ambler.analysis.simulation import simulate
from ambler.bench import (
    acti_motus,
    day_accuracy,
    event_accuracy,
    gesture_accuracy,
    growth,
    host_speed,
    latency,
    meter,
    sleep_accuracy,
    step_accuracy,
    summary_speed,
)
from ambler.bench.filter_accuracy import FILTERS, accuracy
from ambler.bench.filter_cost import COUNTS_PER_UNIT, filter_costs, timing_counts
from ambler.bench.forest_cost import COMMON, forest_contests
from ambler.bench.workload import DATASET, GET_DATASET, Workload
from ambler.errors import AmblerError, MissingToolError
from ambler.learning.falls.clips import SETS as FALL_SETS
from ambler.learning.steps.traces import SETS as STEP_SETS
from ambler.model import Model
from ambler.progress import Progress, no_progress
from ambler.readers.datasets import DEFAULT_SETS
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ

Result = dict[str, Any]

DAY_HOURS = 24
IMAGE_SECONDS = 30


def _forest(workload: Workload) -> Result:
    compiler = _compiler()
    contests = forest_contests(workload)
    common = contests["common"]
    size = {"trees": common.trees, "splits": common.splits}
    return {
        **compiler,
        "windows_from": workload.source,
        "forest": {
            name: asdict(common.costs[name]) | size for name in COMMON if name in common.costs
        },
        "forests": {name: asdict(contest) for name, contest in contests.items()},
    }


def _filter(workload: Workload) -> Result:
    costs = filter_costs(timing_counts(workload.trials))
    return {**_compiler(), "orientation": {name: asdict(cost) for name, cost in costs.items()}}


def _compiler() -> Result:
    return {"compiler": meter.compiler_version(), "flags": meter.flags()}


def _accuracy(workload: Workload) -> Result:
    if not workload.trials:
        return {}
    packages = [package for package in FILTERS if workload.has(package)]
    scored = {package: accuracy(package, workload.trials) for package in packages}
    return {"trials": len(workload.trials), "accuracy": scored}


def _image(workload: Workload) -> Result:
    """The whole firmware on the virtual shield, with all nine axes in motion."""
    samples = np.resize(timing_counts(workload.trials), (IMAGE_SECONDS * RATE_HZ, 9))
    accel, gyro, mag = np.hsplit(samples / COUNTS_PER_UNIT, 3)
    recording = Recording(np.arange(len(samples)) / RATE_HZ, accel, gyro, mag)
    try:
        run = simulate(recording, workload.model)
    except AmblerError as error:
        workload.note(f"The whole firmware was not run: {error}")
        return {}
    fields = ("flash_bytes", "ram_peak_bytes", "cpu_load", "lost", "mismatches")
    return {"image": {name: getattr(run, name) for name in fields}}


def _host(workload: Workload) -> Result:
    races = {}
    if workload.has("tsfel"):
        races["features"] = host_speed.feature_race(workload)
    with tempfile.TemporaryDirectory() as folder:
        races["predict"] = host_speed.predict_race(workload, Path(folder), DAY_HOURS)
        races["export"] = host_speed.export_race(workload, Path(folder), DAY_HOURS)
        if workload.is_real:
            races["train"] = host_speed.train_race(workload, Path(folder))
        else:
            workload.note(f"Training is timed only on {DATASET}. {GET_DATASET}")
    timing, heavy = host_speed.help_cost()
    return {"host": races, "help": {**timing, "heavy_imports": heavy}}


def _teaching(workload: Workload) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        timing = host_speed.own_labels_cost(workload, Path(folder))
    return {"teaching": {**timing, "minutes": host_speed.OWN_LABEL_MINUTES}}


def _listen(workload: Workload) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        return {"listen": latency.listening_latency(Path(folder))}


def _memory(workload: Workload) -> Result:
    hours = 10 * DAY_HOURS
    with tempfile.TemporaryDirectory() as folder:
        timing = host_speed.long_predict(workload, Path(folder), hours)
    return {"long_predict": {**timing, "hours": hours}}


def _summary(workload: Workload) -> Result:
    accel = summary_speed.day_of_samples(workload)
    with tempfile.TemporaryDirectory() as folder:
        race = summary_speed.day_race(workload, Path(folder), accel)
        files = [{"days": 1, **race["ambler"]}]
        for days in summary_speed.LONG_FILE_DAYS:
            timing = summary_speed.long_summary(workload, Path(folder), accel, days)
            files.append({"days": days, **timing})
    return {"summary": {"files": files, "read_csv": race["peer"]}}


def _growth(workload: Workload) -> Result:
    def at_sizes(
        cost: Callable[[Path, int], host_speed.Timing], sizes: Iterable[int]
    ) -> list[Result]:
        rows: list[Result] = []
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                rows.append({"size": size, **cost(Path(folder), size)})
        return rows

    with tempfile.TemporaryDirectory() as folder:
        sample_bytes = growth.stored_sample_bytes(Path(folder), workload)
    return {
        "growth": {
            "train": at_sizes(growth.training_cost, growth.RECORDING_MINUTES),
            "import": at_sizes(growth.import_cost, growth.CLIPS),
            "paint": at_sizes(growth.painting_cost, growth.LABELS),
            "sample_bytes": sample_bytes,
            "times_cwa": sample_bytes / growth.CWA_SAMPLE_BYTES,
            "samples_from": workload.source,
        }
    }


def _steps(workload: Workload) -> Result:
    sets = (*DEFAULT_SETS, *STEP_SETS)
    if not workload.has_sets(sets, "Steps"):
        return {}
    return {"steps": step_accuracy.steps(workload.holdout_model)}


def _days(workload: Workload) -> Result:
    if not workload.has_sets(DEFAULT_SETS, "Days"):
        return {}
    recordings, with_peer = day_accuracy.held_out_recordings(), workload.has(acti_motus.PACKAGE)
    return {"days": day_accuracy.days(recordings, workload.holdout_model, with_peer=with_peer)}


def _falls(workload: Workload) -> Result:
    return {"falls": event_accuracy.falls()} if workload.has_sets(FALL_SETS, "Falls") else {}


def _gestures(workload: Workload) -> Result:
    if not workload.has_sets(gesture_accuracy.SETS, "Gestures"):
        return {}
    return {"gestures": gesture_accuracy.gestures(workload.model)}


def _sleep(workload: Workload) -> Result:
    if not workload.has_sets(sleep_accuracy.SETS, "Sleep and wear"):
        return {}
    return {"sleep": sleep_accuracy.sleep(workload.model)}


PARTS: dict[str, Callable[[Workload], Result]] = {
    "forest": _forest,
    "filter": _filter,
    "accuracy": _accuracy,
    "image": _image,
    "host": _host,
    "teaching": _teaching,
    "listen": _listen,
    "memory": _memory,
    "summary": _summary,
    "growth": _growth,
    "days": _days,
    "steps": _steps,
    "falls": _falls,
    "gestures": _gestures,
    "sleep": _sleep,
}


def run_parts(names: Iterable[str], model: Model, progress: Progress = no_progress) -> Result:
    """Runs the named parts. One whose tool is missing is noted and left out, unless all are."""
    workload = Workload(model)
    names = list(dict.fromkeys(names))
    result: Result = {}
    for done, name in enumerate(names):
        progress(done / len(names), name)
        try:
            result |= PARTS[name](workload)
        except MissingToolError as error:
            workload.note(f"Left out the {name} part: {error}")
    if not result:
        raise AmblerError("Nothing could be measured.\n" + "\n".join(workload.notes))
    return {"model": f"{model.id:08x}", **result, "notes": workload.notes}
