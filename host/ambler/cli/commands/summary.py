"""Add up activities, sleep, steps and falls, for recordings, days or a whole study.

With no SOURCE it takes every stored recording, or with --wearer that wearer's. A file that names
no wearer is a wearer of its own. Days run from midnight to midnight in this computer's time zone,
or in --timezone. A broken file stops no other, but makes the exit status 2.
"""

import argparse
import logging
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.cli.listing import elapsed
from ambler.cli.reading import LABEL_FLAGS, add_reading, reading_options, warn_of_ignored_reading
from ambler.errors import InputError
from ambler.reports.text import aligned
from ambler.timeline.periods import VALID_HOURS

if TYPE_CHECKING:
    from ambler.analysis.summary import Summary
    from ambler.timeline.wearer import SleepPeriod

_MOST_ROWS_PRINTED = 60

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_sources(parser, "*")
    parser.add_argument("--day", metavar="DATE", help="today, yesterday, or like 2026-03-14")
    parser.add_argument("--to", metavar="DATE", help="the last day of a range that --day begins")
    parser.add_argument(
        "--as-device",
        action="store_true",
        help="add up what the device would say, and do not look ahead for sleep or unworn time",
    )
    options.add_model(parser)
    options.add_json(parser)
    study = parser.add_argument_group("a study").add_argument
    study("--csv", metavar="FILE", type=Path, help="write a row for each wearer and day")
    study("--report", metavar="FILE", type=Path, help="write a web page that draws each day")
    study(
        "--valid-hours",
        metavar="H",
        type=float,
        default=VALID_HOURS,
        help="the wear time that makes a day valid (default: %(default)g)",
    )
    study("--jobs", metavar="N", type=int, help="files at once (default: one a core)")
    study("--scheduler", metavar="ADDRESS", help="read the files on this Dask cluster")
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from ambler.analysis.summary import summary
    from ambler.readers import find_zone

    _warn_of_ignored_flags(args)
    result = summary(
        args.sources or None,
        args.model,
        day=args.day,
        to=args.to,
        as_device=args.as_device,
        valid_hours=args.valid_hours,
        csv=args.csv,
        report=args.report,
        jobs=args.jobs,
        scheduler=args.scheduler,
        options=reading_options(args),
        workspace=args.workspace,
    )
    if len(result.wearers) > 1 and not args.csv:
        log.warning(
            "note: this adds up %d wearers. --csv gives each one's days. --wearer chooses a stored "
            "one, or says that the files are all one's.",
            len(result.wearers),
        )
    totals = asdict(result)
    del totals["wearer_days"]  # Those are what --csv writes.
    options.report(args, totals, _text(result, find_zone(args.timezone)))
    for path in filter(None, (args.csv, args.report)):
        log.info("wrote %s", path)
    if result.broken:
        files = ", ".join(each.file for each in result.broken)
        log.error(
            "error: %d file(s) could not be read, and are left out: %s", len(result.broken), files
        )
    return 2 if result.broken else 0


def _warn_of_ignored_flags(args: argparse.Namespace) -> None:
    options.warn_if_jobs_ignored(args)
    if not any(Path(source).exists() for source in args.sources):
        because = "only files and folders are shared out"
        options.warn_ignored(args, "--jobs", "--scheduler", because=because)
    also_used = ["--timezone"] if args.sources else ["--timezone", "--wearer"]
    unused = (*LABEL_FLAGS, "--position", "--gyro-unit")
    with suppress(InputError):  # A broken archive is reported when it is read, and stops no other.
        warn_of_ignored_reading(args, args.sources, unused=unused, also_used=also_used)


def _text(result: "Summary", zone: tzinfo | None) -> str:
    steps = f"{result.steps:,}"
    if result.cadence:
        steps += f", at {result.cadence:.0f} a minute"
    if result.steps_unknown_s:
        steps += f"; not counted for {elapsed(result.steps_unknown_s)}"
    falls = f"{result.falls}, {result.cancelled_falls} of them cancelled" if result.falls else "0"
    totals = [
        ("steps", steps),
        ("falls", falls),
        ("longest sedentary", elapsed(result.longest_sedentary_s)),
        ("recorded", elapsed(result.recorded_s)),
        ("not recorded", elapsed(result.not_recorded_s)),
    ]
    if result.as_device_s < result.recorded_s:
        totals += [("not worn", elapsed(result.not_worn_s)), ("sleep", elapsed(result.sleep_s))]
    if result.main_sleep and len(result.wearers) == 1:
        totals.append(("longest sleep", _sleep_text(result.main_sleep, zone)))
    activities = [
        (name, elapsed(seconds), f"{seconds / result.wear_s:.0%}")
        for name, seconds in result.seconds.items()
    ]
    return "\n\n".join(aligned(table) for table in (totals, activities, _days(result)) if table)


def _sleep_text(sleep: "SleepPeriod", zone: tzinfo | None) -> str:
    if sleep.dated:
        start, end = (datetime.fromtimestamp(each, zone) for each in (sleep.start_s, sleep.end_s))
        when = f"{start:%Y-%m-%d %H:%M} to {end:%H:%M}"
    else:
        when = f"{elapsed(sleep.start_s)} to {elapsed(sleep.end_s)} into the recording"
    return f"{when}, asleep for {elapsed(sleep.asleep_s)}"


def _days(result: "Summary") -> list[tuple[object, ...]]:
    """A table of each wearer's days, or none if there is only one or they are too many to read."""
    days = [row for row in result.wearer_days if row["day"]]
    if len(days) < 2 or (len(result.wearers) > 1 and len(days) > _MOST_ROWS_PRINTED):
        return []
    rows: list[tuple[object, ...]] = [
        ("wearer", "day", "steps", "falls", "recorded", "worn", "valid", "sleep", "main sleep")
    ]
    for row in days:
        edges = [row["main_sleep_start"], row["main_sleep_end"]]
        main_sleep = [f"{datetime.fromisoformat(each):%H:%M}" for each in edges if each]
        rows.append(
            (
                row["wearer"],
                row["day"],
                f"{row['steps']:,}",
                row["falls"],
                elapsed(row["recorded_s"]),
                elapsed(row["wear_s"]),
                "yes" if row["valid"] else "no",
                elapsed(row["sleep_s"]),
                " to ".join(main_sleep),
            )
        )
    return rows if len(result.wearers) > 1 else [row[1:] for row in rows]
