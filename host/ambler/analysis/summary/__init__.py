"""Adds up recordings, days or a whole study.

gathering: finds the recordings. `parts` splits a folder, `reading` reads a part, `cache` and
    `spool` keep the result, and `strays` tells a broken recording from a file that is none.
days: divides a wearer's recordings into days, of which `table` makes rows and `report` a page.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from pathlib import Path

from ambler import locations
from ambler.analysis.summary.days import WearerDay, wearer_days
from ambler.analysis.summary.gathering import BrokenFile, Gathered, from_sources, from_store
from ambler.analysis.summary.reading import Found, Settings
from ambler.analysis.summary.report import StudyReport
from ambler.analysis.summary.spool import Spool
from ambler.analysis.summary.table import DAY_TABLE, Row, activity_columns, as_row, write_table
from ambler.arguments import checked
from ambler.errors import InputError
from ambler.files import PAGE, refuse_foreign
from ambler.model import Model, find_model
from ambler.parallel import check_jobs
from ambler.readers import ReadOptions, find_zone
from ambler.signals.recording import Recording
from ambler.timeline.periods import VALID_HOURS, Period, days_from, local_day, period_of_days
from ambler.timeline.totals import RunningTotals, Totals
from ambler.timeline.wearer import by_wearer

log = logging.getLogger(__name__)

MOST_DAYS = 3660


@dataclass(frozen=True)
class Day(Totals):
    """The totals of all the wearers on one day, whose date is given like "2026-03-14"."""

    day: str


@dataclass(frozen=True)
class Summary(Totals):
    """The totals of all the wearers together: the keys of `host summary --json`, and the table.

    undated: the recordings that were left out of the chosen days for having no date.
    days: the totals of each chosen day. It is empty if none were chosen.
    wearer_days: the rows of `--csv`, as dicts. `pandas.DataFrame` takes them as they are.
    broken: the files that could not be read, and are missing from everything else.
    """

    recordings: int
    wearers: list[str]
    undated: list[str]
    days: list[Day]
    wearer_days: list[Row]
    broken: list[BrokenFile]


@checked
def summary(
    sources: str | Path | Recording | Sequence[str | Path | Recording] | None = None,
    model: Model | str | Path | None = None,
    *,
    day: str | date | None = None,
    to: str | date | None = None,
    wearer: str | None = None,
    timezone: str | None = None,
    as_device: bool = False,
    valid_hours: float = VALID_HOURS,
    csv: str | Path | None = None,
    report: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    options: ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> Summary:
    """The time in each activity, not worn and asleep, and the steps and falls.

    A broken file among several is listed in the result's `broken`, and raises no error.

    sources: one or more files, folders, data sets or recordings. None means all that is stored.
    day, to: the first and the last day to add up. The default is all the time that was recorded.
    wearer: whose stored recordings to take, or who wore the `sources`.
    timezone: that of the days, and of files that state none. The default is this computer's.
    as_device: adds up what the device would say, without looking ahead.
    valid_hours: the wear time that makes a day valid.
    csv, report: where to write a table and a page of each wearer's days.
    jobs, scheduler: how many processes read files, or the address of a Dask cluster that does.
    """
    options = options or ReadOptions()
    wearer = options.wearer if wearer is None else wearer
    options = replace(options, wearer=wearer, timezone=timezone or options.timezone)
    zone = find_zone(options.timezone)
    dates = _chosen_dates(day, to, zone)
    _check_request(valid_hours, jobs, csv, report)
    model = find_model(model, workspace)
    settings = Settings(model, options, not as_device, locations.workspace(workspace))
    with closing(Spool()) as spool:
        if sources is None:
            gathered = from_store(settings, _period_of(dates, zone))
        else:
            gathered = from_sources(_listed(sources), settings, jobs, scheduler, spool)
        page = StudyReport(gathered, model, zone, valid_hours, as_device) if report else None
        result = _added_up(gathered, model, dates, zone, valid_hours, page)
    _warn_of_gaps(result, as_device)
    if csv:
        write_table(Path(csv), result.wearer_days, activity_columns(model.answers, result.seconds))
    if report and page:
        page.write(Path(report), result.undated)
    return result


def _added_up(
    gathered: Gathered,
    model: Model,
    dates: Sequence[date],
    zone: tzinfo | None,
    valid_hours: float,
    page: StudyReport | None,
) -> Summary:
    """Goes through the wearers, with only one's timelines in memory at a time."""
    found = [each for each in gathered.recordings if each.dated or not dates]
    total = RunningTotals(_period_of(dates, zone))
    each_day = {each: RunningTotals(period_of_days(each, each, zone)) for each in dates}
    rows: list[WearerDay] = []
    for recordings in _groups(found):
        timelines = [timeline for each in recordings for timeline in each.timelines()]
        [merged] = by_wearer(timelines, model)
        for running in (total, *each_day.values()):
            running.add(merged)
        days = wearer_days(merged, timelines, dates, zone, valid_hours)
        rows += days
        if page:
            page.add(merged, timelines, days)

    totals = total.totals()
    columns = activity_columns(model.answers, totals.seconds)
    # The name of a file stands for its wearer only where there are others to tell it from.
    is_alone = len(found) == len(gathered.recordings) == 1
    return Summary(
        **vars(totals),
        recordings=len(found),
        wearers=sorted(gathered.stated_wearers if is_alone else {each.wearer for each in found}),
        undated=[each.name for each in gathered.recordings if dates and not each.dated],
        days=[Day(**vars(sums.totals()), day=str(each)) for each, sums in each_day.items()],
        wearer_days=[as_row(each, columns, zone) for each in rows],
        broken=gathered.broken,
    )


def _period_of(dates: Sequence[date], zone: tzinfo | None) -> Period | None:
    return period_of_days(dates[0], dates[-1], zone) if dates else None


def _chosen_dates(day: str | date | None, to: str | date | None, zone: tzinfo | None) -> list[date]:
    if not day:
        if to:
            raise InputError("--to ends a range. Begin it with --day.")
        return []
    first, last = (
        local_day(f"{each:%Y-%m-%d}" if isinstance(each, date) else str(each), zone)
        for each in (day, to or day)
    )
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(f"--to {to}: expected --day, or one of the {MOST_DAYS} after it.")
    return days_from(first, last)


def _check_request(
    valid_hours: float, jobs: int | None, csv: str | Path | None, report: str | Path | None
) -> None:
    """Refuses now whatever would otherwise fail only once all the files had been read."""
    check_jobs(jobs)
    if not 0 <= valid_hours <= 24:
        raise InputError(f"--valid-hours {valid_hours:g}: expected 0 to 24.")
    if csv and report and Path(csv).resolve() == Path(report).resolve():
        raise InputError(f"{csv}: --csv and --report each need a file of their own.")
    for name, kind in ((csv, DAY_TABLE), (report, PAGE)):
        if not name:
            continue
        if Path(name).exists() and not Path(name).is_file():
            raise InputError(f"{name}: it is a folder or a device. Name a file to write.")
        refuse_foreign(Path(name), kind)


def _listed(
    sources: str | Path | Recording | Sequence[str | Path | Recording],
) -> Sequence[str | Path | Recording]:
    if not isinstance(sources, list):
        return [sources]  # type: ignore[list-item]  # `checked` has made a list of any other.
    if not sources:
        raise InputError("ambler.summary: `sources` is empty. For all that is stored, give None.")
    return sources


def _groups(found: Iterable[Found]) -> Iterator[list[Found]]:
    """Each wearer's dated recordings together, and then each of their undated ones alone."""
    wearers = defaultdict(list)
    for recording in found:
        wearers[recording.wearer].append(recording)
    for _, recordings in sorted(wearers.items()):
        if dated := [each for each in recordings if each.dated]:
            yield dated
        yield from ([each] for each in recordings if not each.dated)


def _warn_of_gaps(result: Summary, as_device: bool) -> None:
    """Says what the totals lack."""
    if result.undated:
        log.warning(
            "warning: left out %d recording(s) with no date, such as %s. "
            "`host import FILE --start` gives one.",
            len(result.undated),
            result.undated[0],
        )
    if result.as_device_s and not as_device:
        log.warning(
            "note: %.0f %% of the recorded time has no samples, so the device's own findings are "
            "used for it. They know nothing of sleep, or of time that it was not worn.",
            100 * result.as_device_s / result.recorded_s,
        )
