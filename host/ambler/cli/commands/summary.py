"""Add up activities, steps and falls, for recordings, a day or a range of days.

With no SOURCE it takes every stored recording, or with --wearer that wearer's. Days run from
midnight to midnight in this computer's time zone, or in --timezone.
"""

import argparse
import logging
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.cli.listing import elapsed
from ambler.cli.reading import LABEL_FLAGS, add_reading, reading_options, warn_of_ignored_reading
from ambler.errors import InputError
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.model import Model
    from ambler.timeline.periods import Period
    from ambler.timeline.recording import Timeline
    from ambler.timeline.totals import Summary

MOST_DAYS = 3660

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_sources(parser, "*")
    parser.add_argument("--day", metavar="DATE", help="today, yesterday, or like 2026-03-14")
    parser.add_argument("--to", metavar="DATE", help="the last day of a range that --day begins")
    options.add_model(parser)
    add_reading(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.model import find_model
    from ambler.readers import find_zone
    from ambler.timeline.periods import local_day, period_of_days
    from ambler.timeline.totals import summarise
    from ambler.timeline.wearer import by_wearer

    _warn_of_ignored_flags(args)
    zone, dates = find_zone(args.timezone), []
    if args.day:
        first, last = local_day(args.day, zone), local_day(args.to or args.day, zone)
        if not 0 <= (last - first).days < MOST_DAYS:
            raise InputError(f"--to {args.to}: expected --day, or one of the {MOST_DAYS} after it.")
        dates = [first + timedelta(days=number) for number in range((last - first).days + 1)]
    elif args.to:
        raise InputError("--to ends a range. Begin it with --day.")
    period = period_of_days(dates[0], dates[-1], zone) if dates else None
    model = find_model(args.model, args.workspace)
    timelines, undated = _timelines(args, model, period)
    if undated:
        log.warning(
            "warning: left out %d recording(s) with no date, such as %s. "
            "`host import FILE --start` gives one.",
            len(undated),
            undated[0],
        )
    wearers = sorted({each.wearer for each in timelines})
    if len(wearers) > 1:
        log.warning("note: this adds up %d wearers. --wearer chooses a stored one.", len(wearers))

    merged = by_wearer(timelines, model)
    total = summarise(merged, period)
    each_day = {day.isoformat(): summarise(merged, period_of_days(day, day, zone)) for day in dates}
    result = asdict(total) | {
        "recordings": len(timelines),
        "wearers": wearers,
        "undated": undated,
        "days": [{"day": day, **asdict(summary)} for day, summary in each_day.items()],
    }
    options.report(args, result, _text(total, each_day))


def _warn_of_ignored_flags(args: argparse.Namespace) -> None:
    also_used = []
    if args.day:
        also_used.append("--timezone")
    if not args.sources:
        also_used.append("--wearer")
    unused = (*LABEL_FLAGS, "--position", "--gyro-unit")
    warn_of_ignored_reading(args, args.sources, unused=unused, also_used=also_used)


def _timelines(
    args: argparse.Namespace, model: "Model", period: "Period | None"
) -> "tuple[list[Timeline], list[str]]":
    """The timelines to add up, and the names of the recordings left out for having no date."""
    from ambler.analysis.source_timelines import timelines_of_source
    from ambler.storage.store import Store
    from ambler.storage.timelines import timelines_in

    if args.sources:
        given = reading_options(args)
        names = dict.fromkeys(args.sources)
        found = [
            each
            for name in names
            for each in timelines_of_source(name, model, given, args.workspace)
        ]
        placed = [each for each in found if each.dated or not period]
        return placed, [each.name for each in found if each not in placed]
    with Store(args.workspace, create=False) as store:
        entries = store.recordings.all()
        if args.wearer is not None:
            wearers = ", ".join(sorted({repr(each.wearer) for each in entries})) or "none"
            if not (entries := [each for each in entries if each.wearer == args.wearer]):
                raise InputError(f"--wearer {args.wearer}: the store's wearers are {wearers}.")
        undated = [each.name for each in entries if period and each.start_utc is None]
        return timelines_in(period, store, entries, model), undated


def _text(total: "Summary", each_day: "dict[str, Summary]") -> str:
    steps = f"{total.steps:,}"
    if total.cadence:
        steps += f", at {total.cadence:.0f} a minute"
    if total.steps_unknown_s:
        steps += f"; not counted for {elapsed(total.steps_unknown_s)}"
    falls = f"{total.falls}, {total.cancelled_falls} of them cancelled" if total.falls else "0"
    totals = [
        ("steps", steps),
        ("falls", falls),
        ("longest sedentary", elapsed(total.longest_sedentary_s)),
        ("recorded", elapsed(total.recorded_s)),
        ("not recorded", elapsed(total.not_recorded_s)),
    ]
    activities = [
        (name, elapsed(seconds), f"{seconds / total.recorded_s:.0%}")
        for name, seconds in total.seconds.items()
    ]
    tables: list[list[tuple[object, ...]]] = [[*totals], [*activities]]
    if len(each_day) > 1:
        rows = (
            (day, f"{each.steps:,}", each.falls, elapsed(each.recorded_s))
            for day, each in each_day.items()
        )
        tables.append([("day", "steps", "falls", "recorded"), *rows])
    return "\n\n".join(aligned(table) for table in tables if table)
