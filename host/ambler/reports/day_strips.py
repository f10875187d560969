"""Writes a page that draws each day of each wearer as a strip on a clock axis.

The strips are inline SVG, since a study has thousands of days and a plot of each would be slow.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

from ambler.files import PAGE, refuse_foreign, replacing

# Rest is blue and movement is warm, so that a day's shape shows without the legend.
_COLOURS = {
    "lying": "#3b4a9e",
    "sitting": "#88ccee",
    "standing": "#44aa99",
    "stationary": "#b9cfdd",
    "walking": "#e69f00",
    "upstairs": "#f0e442",
    "downstairs": "#999933",
    "on foot": "#eed9a8",
    "jogging": "#d55e00",
    "running": "#a32800",
    "fast": "#cc6677",
    "biking": "#aa4499",
    "active": "#ddb8a0",
    "unknown": "#8a929c",
    "not worn": "url(#hatching)",
}
_OTHER_COLOURS = ("#117733", "#882255", "#0072b2", "#661100", "#66cc66", "#ee99cc")
# Every strip has the same scale of steps, so that wearers can be compared. This is its top.
_MOST_STEPS_A_MINUTE = 120


@dataclass(frozen=True)
class Drawing:
    """A day as SVG paths, which are a unit high, and a unit wide for each slot.

    activities: a path for each activity.
    """

    width: float
    ticks: list[float]
    activities: dict[str, str]
    asleep: str
    steps: str

    @classmethod
    def of_slots(
        cls,
        width: float,
        ticks: list[float],
        slots: Iterable[tuple[int, str | None, bool, float]],
    ) -> "Drawing":
        """Draws slots, each given as its number, activity, whether asleep, and steps a minute."""
        numbers = defaultdict(list)
        asleep, bars = [], []
        for number, activity, is_asleep, steps_a_minute in slots:
            if activity is not None:
                numbers[activity].append(number)
            if is_asleep:
                asleep.append(number)
            if height := round(min(steps_a_minute / _MOST_STEPS_A_MINUTE, 1), 2):
                bars.append(f"M{number} 1h1v-{height}h-1z")
        activities = {activity: _blocks(own) for activity, own in numbers.items()}
        return cls(width, ticks, activities, _blocks(asleep), "".join(bars))


@dataclass(frozen=True)
class Strip:
    """One row of the page. `figures` go under the `headings` that the page is written with."""

    label: str
    drawing: Drawing
    valid: bool
    figures: Sequence[str]


@dataclass(frozen=True)
class WearerStrips:
    """A wearer's section.

    concerns: what may be wrong with their recordings. These are also listed at the top of the page.
    warnings: what was noticed while their files were read.
    """

    name: str
    about: str
    concerns: list[str]
    warnings: list[str]
    strips: list[Strip]


def write_day_strips(
    path: Path,
    title: str,
    *,
    paragraphs: Sequence[str],
    broken: Mapping[str, str],
    left_out: Sequence[str],
    headings: Sequence[str],
    wearers: Sequence[WearerStrips],
) -> None:
    """Writes the page. `broken` holds the problem of each file that could not be read."""
    import jinja2  # It is slow to import, and most summaries have no report.

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("day_strips.html").stream(
        title=title,
        paragraphs=paragraphs,
        broken=broken,
        left_out=left_out,
        headings=headings,
        wearers=wearers,
        colours=_colours(wearers),
    )
    refuse_foreign(path, PAGE)
    with replacing(path) as scratch, scratch.open("wb") as file:
        page.dump(file, "utf-8", "backslashreplace")  # A file's name need not be valid Unicode.


def _blocks(numbers: Sequence[int]) -> str:
    """A path with a rectangle for each run of consecutive slots."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number:
            runs[-1][1] += 1
        else:
            runs.append([number, number + 1])
    return "".join(f"M{first} 0H{end}v1H{first}z" for first, end in runs)


def _colours(wearers: Sequence[WearerStrips]) -> dict[str, str]:
    """The fill of each activity that is drawn, in the order of the legend."""
    drawn = {name for each in wearers for strip in each.strips for name in strip.drawing.activities}
    users_own = zip(sorted(drawn - set(_COLOURS)), cycle(_OTHER_COLOURS))
    return {name: fill for name, fill in (*users_own, *_COLOURS.items()) if name in drawn}
