"""Presents an audit as text, and as report.html and report.json."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ambler.reports.page import Section
from ambler.reports.plots import canvas, percentages
from ambler.research.privacy.attack import WINDOW_S
from ambler.research.privacy.auditing import AS_RECORDED, Audit
from ambler.workbench import plots
from ambler.workbench.report import as_text, write_report

# The result of Malekzadeh, Clegg, Cavallaro and Haddadi (2019) on MotionSense's 24 wearers.
_PUBLISHED_IDENTITY, _PUBLISHED_ACTIVITY = 0.07, 0.92
_LIMITS = (
    "These are the attackers that were tried: a better one may exist, and may learn more than "
    "these figures show. They see acceleration only, and choose among these wearers only. No "
    "disguise here hides when an activity happens or how long it lasts, and a routine can identify "
    "a person."
)


def describe(result: Audit) -> str:
    return "\n\n".join([as_text(_summary(result)), *_notes(result), _LIMITS])


def write_audit(result: Audit, sources: Sequence[str], folder: Path) -> dict[str, Any]:
    """Writes report.html and report.json to `folder`, and returns the content of the JSON."""
    versions, recorded = result.versions, result.versions[AS_RECORDED]
    pooled = {name: {n * WINDOW_S: s for n, s in e.pooled.items()} for name, e in versions.items()}
    pooling = plots.lines(pooled, "Wearers named from many windows", "Seconds pooled", "Named")
    pooling.axes[0].set(xscale="log", ylim=(0, 1.02))
    pooling.axes[0].xaxis.set_major_formatter("{x:g}")
    pooling.axes[0].axhline(result.chance, color="grey", linestyle=":")
    scored = len(versions) > 1 and recorded.activity is not None
    sections = [
        Section(
            "Summary",
            "\n\n".join([*_notes(result), _LIMITS]),
            _summary(result),
            [_trade_off(result, list(sources) == ["motionsense"])] if scored else [],
        ),
        Section(
            "Attackers",
            "Each is trained afresh on each version. Balanced is the best one's accuracy when "
            "every wearer counts the same. Most of their features follow the sensor's axes, so "
            "turning looks safer here than it is: it leaves the gait whole.",
            [
                ("Version", *recorded.attackers, "Balanced"),
                *((name, *e.attackers.values(), e.balanced) for name, e in versions.items()),
            ],
        ),
        Section(
            "Pooling",
            "The attacker knows that consecutive windows are one person's. Each figure is the best "
            "of four attackers and two ways to pool, and long pools are few, so luck raises them. "
            "The dotted line is chance.",
            [
                ("Version", *(f"{size * WINDOW_S:.0f} s" for size in recorded.pooled)),
                *((name, *map(e.pooled.get, recorded.pooled)) for name, e in versions.items()),
            ],
            [pooling],
        ),
        Section("Wearers", figures=[percentages(recorded.wearers, "Windows named, as recorded")]),
    ]
    if recorded.activities:
        for title, field in (("Wearer named", "by_activity"), ("Activity kept", "activities")):
            names = list(getattr(recorded, field))
            rows = [(name, *map(getattr(e, field).get, names)) for name, e in versions.items()]
            sections.append(Section(f"{title}, by activity", rows=[("Version", *names), *rows]))
    facts = {"identity": recorded.identity, "activity": recorded.activity, **asdict(result)}
    return write_report(folder, f"Privacy audit of {', '.join(sources)}", facts, sections)


def _summary(result: Audit) -> list[Sequence[object]]:
    return [
        ("Version", "Activity", f"Wearer, from {WINDOW_S:g} s", "Wearer, from all later trials"),
        *((name, e.activity, e.identity, e.whole) for name, e in result.versions.items()),
    ]


def _notes(result: Audit) -> list[str]:
    recorded = result.versions[AS_RECORDED]
    notes = [
        f"{result.wearers} wearers and {recorded.windows:,} windows of later trials. Chance is "
        f"{result.chance:.1%}; always naming the wearer with most windows scores "
        f"{recorded.commonest_wearer:.1%}."
    ]
    if result.divided:
        notes.append(
            f"Recordings with no second trial: {result.divided}. The attackers learned from their "
            "own first two thirds, which is easier than knowing a wearer from another day."
        )
    if result.recogniser:
        notes.append(f"The anonymiser used {result.recogniser}.")
    return notes


def _trade_off(result: Audit, with_published: bool) -> Figure:
    figure, axes = canvas("Activity kept against identity given away", plots.WIDTH_INCHES, 4)
    for index, (name, each) in enumerate(result.versions.items()):
        axes.plot(each.identity, each.activity or 0, "o", color=plots.colour(index), label=name)
    if with_published:
        axes.plot(
            _PUBLISHED_IDENTITY,
            _PUBLISHED_ACTIVITY,
            "k+",
            ms=9,
            label="Malekzadeh and others, 2019",
        )
    axes.axvline(result.chance, color="grey", linestyle=":", label="chance")
    axes.set(xlabel="Wearer named from one window", ylabel="Activity recognised", xlim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    plots.legend(axes)
    return figure
