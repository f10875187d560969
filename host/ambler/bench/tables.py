"""The benchmark's result as Markdown tables, which read as well in a terminal as in the docs."""

from collections.abc import Iterator, Sequence

from ambler.bench.forest_programs import GENERATORS
from ambler.bench.parts import Result

_FORESTS = {
    "common": "The largest forest that packed, emlearn and micromlgen can all run",
    "model": "The model",
    "small": "A small forest",
    "large": "A large forest",
}
_FILTERS = {
    "fixed": "Ambler fixed point",
    "portable": "Ambler fixed point, portable C",
    "float": "Madgwick floating point",
}
_RACES = {
    "features": "Features of a window / TSFEL",
    "predict": "predict on 24 h / pandas.read_csv",
    "export": "CSV export of 24 h / their import",
    "train": "train / a 100-tree fit",
}
_GROWING = {
    "train": "train on 4 minutes of labels in {size:,} minutes",
    "import": "import {size:,} clips",
    "paint": "Paint {size:,} labels over as many",
}
_DAY_ACTIVITIES = ("sitting", "standing", "lying", "walking", "stairs", "jogging", "biking")
_COST = ("Flash, B", "RAM, B", "Cycles", "Worst", "Ambler's flash", "Ambler's cycles")


def describe(result: Result) -> str:
    return "\n\n".join(_sections(result))


def _sections(result: Result) -> Iterator[str]:
    if "compiler" in result:
        yield f"ATmega328P in simavr; {result['compiler']} {' '.join(result['flags'])}"
    forests = _FORESTS if "forests" in result else {}
    for name, title in forests.items():
        contest = result["forests"][name]
        if name == "model":
            title += f" {result['model']}"
        size = f"{contest['trees']} trees, {contest['splits']:,} splits"
        yield f"{title}: {size}, on {result['windows_from']} windows"
        yield _costs(contest["costs"], {key: each.title for key, each in GENERATORS.items()})
    if "orientation" in result:
        yield "One 9-axis filter update"
        yield _costs(result["orientation"], _FILTERS)
    if "accuracy" in result:
        yield f"Orientation error on {result['trials']} BROAD trials, degrees"
        rows = [
            [name, *(f"{degrees:.2f}" for degrees in each.values())]
            for name, each in result["accuracy"].items()
        ]
        yield _table(["", "Total", "Tilt", "Worst trial"], rows)
    if image := result.get("image"):
        yield (
            f"The whole firmware, streaming over serial: {image['flash_bytes']:,} B of flash, "
            f"{image['ram_peak_bytes']:,} B of RAM at peak, awake {image['cpu_load']:.1%}; "
            f"{image['lost']} samples lost, {image['mismatches']} mismatches"
        )
    if "host" in result:
        yield "Host speed: Ambler's time over its peer's"
        yield _table(
            ["", "Ambler", "Peer", "By the clock", "By CPU time"],
            [_race(name, race) for name, race in result["host"].items()],
        )
        heavy = ", ".join(result["help"]["heavy_imports"]) or "nothing heavy"
        yield (
            f"predict on 24 h peaks at {result['host']['predict']['ambler']['peak_mb']:.0f} MB\n"
            f"--help takes {_duration(result['help']['wall_s'])} and imports {heavy}"
        )
    if run := result.get("teaching"):
        yield (
            f"train on {run['minutes']} minutes of labels takes {_duration(run['cpu_s'])} of CPU "
            f"and peaks at {run['peak_mb']:.0f} MB"
        )
    if run := result.get("listen"):
        yield (
            f"From a frame to its line in listen takes {_duration(run['median_s'])} at the median "
            f"and {_duration(run['worst_s'])} at worst, over {run['frames']} steps"
        )
    if run := result.get("long_predict"):
        took = _duration(run["wall_s"])
        yield f"predict on {run['hours']} h takes {took} and peaks at {run['peak_mb']:.0f} MB"
    if summary := result.get("summary"):
        yield from _summary(summary)
    if growth := result.get("growth"):
        yield from _growth(growth)
    if days := result.get("days"):
        yield from _days(days)
    if steps := result.get("steps"):
        yield from _steps(steps)
    if gestures := result.get("gestures"):
        yield from _gestures(gestures)
    if sleep := result.get("sleep"):
        yield from _sleep(sleep)
    if falls := result.get("falls"):
        yield "Falls, with each data set left out whole"
        rows = [[name, *(f"{each:.1f}" for each in row)] for name, row in falls["clips"].items()]
        yield _table(["", "Caught, %", "Quiet, %", "Caught after a rest, %"], rows)
        yield "False alarms, with each set of days and each sleeper left out"
        rows = [_false_alarms(name, counts) for name, counts in falls["false_alarms"].items()]
        yield _table(["", "Alarms", "Rate", "Of the test wearers"], rows)
        yield ", ".join(f"{name}: {share:.0f} %" for name, share in falls["cancelled"].items())


def _summary(summary: Result) -> Iterator[str]:
    read_csv_s = summary["read_csv"]["cpu_s"]
    yield f"summary of a .cwa file; pandas.read_csv takes {_duration(read_csv_s)} of CPU on a day"
    rows = []
    for run in summary["files"]:
        day_s = run["cpu_s"] / run["days"]
        costs = f"{run['cpu_s']:.2f}", f"{day_s:.2f}", f"{day_s / read_csv_s:.2f}"
        rows.append([str(run["days"]), *costs, f"{run['peak_mb']:.0f}"])
    yield _table(["Days", "CPU, s", "CPU a day, s", "Times read_csv", "Peak, MB"], rows)


def _growth(growth: Result) -> Iterator[str]:
    yield "Costs in a small and in a large workspace, on synthetic samples"
    rows = []
    for name, title in _GROWING.items():
        for run in growth[name]:
            peak = f"{run['peak_mb']:.0f}" if run["peak_mb"] else ""
            rows.append([title.format(size=run["size"]), _duration(run["cpu_s"]), peak])
    yield _table(["", "CPU time", "Peak, MB"], rows)
    yield (
        f"An imported {growth['samples_from']} sample takes {growth['sample_bytes']:.1f} B in the "
        f"store, {growth['times_cwa']:.2f} times its size in a .cwa file"
    )


def _days(days: Result) -> Iterator[str]:
    yield "F1 on whole unscripted recordings of unseen wearers: the mean, and each activity's"
    rows = []
    for source in days["device"]["rows"]:
        for method, figures in days.items():
            if row := figures["rows"].get(source):
                scores = [row["mean_f1"], *(row["f1"].get(name) for name in _DAY_ACTIVITIES)]
                cells = ["" if each is None else f"{each:.2f}" for each in scores]
                rows.append([f"{source}: {method}", *cells])
    yield _table(["", "Mean", *(name.capitalize() for name in _DAY_ACTIVITIES)], rows)
    pooled = [
        f"{method} {figures['stairs_f1']:.2f}"
        for method, figures in days.items()
        if figures["stairs_f1"] is not None
    ]
    yield f"F1 of stairs, pooled over each method's rows: {', '.join(pooled)}"


def _steps(steps: Result) -> Iterator[str]:
    yield "Steps, on wearers that neither the model nor the counter has seen"
    rows = []
    for name, row in steps["errors"].items():
        errors = (row[key] for key in ("mean_percent", "worst_percent", "slow_sensor_percent"))
        rows.append([name, str(row["wearers"]), str(row["walks"]), *(f"{e:.1f}" for e in errors)])
    yield _table(["", "Wearers", "Walks", "Mean error, %", "Worst, %", "At 12.5 Hz, %"], rows)
    rows = []
    for name, row in steps["rates"].items():
        keys = "false_an_hour", "slow_sensor_false_an_hour", "walking_an_hour"
        rows.append([name, f"{row['hours']:.2f}", *(f"{row[key]:,.0f}" for key in keys)])
    yield _table(["", "Hours", "False steps an hour", "At 12.5 Hz", "Steps an hour walking"], rows)
    short = steps["short_walks"]
    yield f"Steps are counted in {short['noticed']} of {short['walks']} walks of 3 to 5 s"


def _gestures(gestures: Result) -> Iterator[str]:
    yield (
        f"Gestures, in %. False triggers are each model's, on {gestures['wrist_hours']:.1f} h from "
        f"{gestures['wrist_wearers']} unseen wrists"
    )
    outcomes = "caught", "confused", "missed", "twice"
    rows = []
    for title, trial in gestures["trials"].items():
        shares = (f"{trial[outcome]:.1f}" for outcome in outcomes)
        rates = ", ".join(f"{rate:.1f}" for rate in trial["false_triggers_an_hour"])
        rows.append([title, str(trial["labels"]), *shares, f"{trial['latest_s']:.2f}", rates])
    header = ["", "Made", *map(str.capitalize, outcomes), "Latest, s", "False triggers an hour"]
    yield _table(header, rows)
    fired = gestures["untaught_fired_percent"]
    yield "A model of one gesture fires on the set's other gestures: " + ", ".join(
        f"{name} {percent:.0f} %" for name, percent in fired.items()
    )


def _sleep(sleep: Result) -> Iterator[str]:
    yield "Sleep against polysomnography: Ambler / the plain rules"
    rows = []
    for name, row in (sleep["wearers"] | sleep["means"]).items():
        both = [f"{row['ambler'][key]:.1f} / {plain:.1f}" for key, plain in row["plain"].items()]
        rows.append([name, *both, f"{row['ambler']['lying_percent']:.1f}"])
    found = ["Sleep found, %", "Waking found, %", "Minutes off", "Over the whole recording"]
    yield _table(["", *found, "Sleep not worn, %", "Sleep lying, %"], rows)
    yield "Each wearer's sitting, repeated to fill four hours"
    rows = [[name, *map(str, row.values())] for name, row in sleep["sitting"].items()]
    yield _table(["", "Wearers", "With any sleep", "With any unworn time"], rows)


def _false_alarms(name: str, counts: Result) -> list[str]:
    rate = counts["alarms"] / counts["hours"] * counts["period_hours"]
    return [
        name,
        f"{counts['alarms']} in {counts['hours']:.1f} h",
        f"{rate:.2f} in {counts['period_hours']} h",
        f"{counts['test_alarms']} in {counts['test_hours']:.1f} h",
    ]


def _costs(costs: Result, titles: dict[str, str]) -> str:
    """A table of costs, with Ambler's first. The last two columns are its share of each peer's."""
    ours = next(iter(costs.values()))
    rows = []
    for name, cost in costs.items():
        counts = (cost[key] for key in ("flash_bytes", "ram_bytes", "cycles", "worst_cycles"))
        cells = [f"{count:,}" if count is not None else "" for count in counts]
        cells[2] = cells[2] or "does not fit"
        shares = [
            f"{ours[key] / cost[key]:.3f}" if cost is not ours and cost[key] and ours[key] else ""
            for key in ("flash_bytes", "cycles")
        ]
        rows.append([titles[name], *cells, *shares])
    return _table(["", *_COST], rows)


def _race(name: str, race: Result) -> list[str]:
    ours, peer = race["ambler"], race["peer"]
    ratios = (ours[key] / peer[key] for key in ("wall_s", "cpu_s"))
    return [
        _RACES[name],
        _duration(ours["wall_s"]),
        _duration(peer["wall_s"]),
        *(f"1/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.2f}" for ratio in ratios),
    ]


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(header, *rows, strict=True))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in widths)]
    return "\n".join(
        f"| {' | '.join([name.ljust(first), *map(str.rjust, cells, widths)])} |"
        for name, *cells in (header, rule, *rows)
    )
