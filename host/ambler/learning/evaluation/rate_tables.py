"""Lays the rates of daily life out as tables, with each false rate beside its true one."""

from typing import NamedTuple

from ambler.learning.evaluation.daily_life import DailyLifeRates
from ambler.learning.evaluation.scoring import Evaluation

SOURCE_HEADER = "Data set and position"


class RateTable(NamedTuple):
    """A table of rates, whose first row is its header, with a note that explains it."""

    title: str
    note: str
    rows: list[list[str]]


class _Column(NamedTuple):
    """A column that shows one field of `DailyLifeRates`, divided by `unit`."""

    header: str
    field: str
    number_format: str = ".1%"
    unit: float = 1

    def cell(self, rates: DailyLifeRates) -> str:
        value = getattr(rates, self.field)
        return cell(None if value is None else value / self.unit, self.number_format)


class _Layout(NamedTuple):
    """A table's design. It has a row for each source in which one of `needs` is not zero."""

    title: str
    note: str
    needs: tuple[str, ...]
    columns: tuple[_Column, ...]


_LAYOUTS = (
    _Layout(
        "Vehicles",
        "Travel is anything under active. Seated is sitting or stationary.",
        ("vehicle_s",),
        (
            _Column("Minutes", "vehicle_s", ",.0f", 60),
            _Column("Called travel", "vehicle_called_travel"),
            _Column("Travel called travel", "travel_called_travel"),
            _Column("Called seated", "vehicle_called_seated"),
            _Column("Travel called seated", "travel_called_seated"),
        ),
    ),
    _Layout(
        "Busy hands",
        "The wearer eats, types or claps, and stays put.",
        ("busy_hands_s",),
        (
            _Column("Minutes", "busy_hands_s", ",.0f", 60),
            _Column("Called travel", "busy_hands_called_travel"),
            _Column("Travel called travel", "travel_called_travel"),
        ),
    ),
    _Layout(
        "Rides called biking",
        "A ride lasts 20 s or more, with its coasting and its stops of under 5 s.",
        ("ride_s", "others_called_biking"),
        (
            _Column("Minutes", "ride_s", ",.0f", 60),
            _Column("In place", "rides_called_biking"),
            _Column("Started cold", "cold_rides_called_biking"),
            _Column("Other activities", "others_called_biking"),
        ),
    ),
    _Layout(
        "Steps",
        "True steps a minute while walking, and false steps an hour elsewhere.",
        ("walking_s", "ride_s", "vehicle_s", "desk_s", "bed_s"),
        (
            _Column("Walking", "walking_steps_a_minute", ",.0f"),
            _Column("Rides", "ride_steps_an_hour", ",.0f"),
            _Column("Rides started cold", "cold_ride_steps_an_hour", ",.0f"),
            _Column("Vehicles", "vehicle_steps_an_hour", ",.0f"),
            _Column("Desk", "desk_steps_an_hour", ",.0f"),
            _Column("Bed", "bed_steps_an_hour", ",.0f"),
        ),
    ),
    _Layout(
        "Fall alarms",
        "Labelled falls that raised one, and false ones in 8 h in bed and in 24 h of daytime.",
        ("falls", "bed_s", "daytime_s"),
        (
            _Column("Falls", "falls", ",.0f"),
            _Column("Caught", "falls_caught"),
            _Column("Hours in bed", "bed_s", ",.1f", 3600),
            _Column("A night", "alarms_a_night", ",.1f"),
            _Column("Hours of daytime", "daytime_s", ",.1f", 3600),
            _Column("In 24 h", "alarms_a_day", ",.1f"),
        ),
    ),
)


def rate_tables(result: Evaluation) -> list[RateTable]:
    """The tables of true and false rates. Those for which nothing is labelled are left out."""
    if result.daily_life is None:
        return []
    tables = []
    for title, note, needs, columns in _LAYOUTS:
        named = [
            (source_name(rates.dataset, rates.position), rates)
            for rates in result.daily_life_by_source
            if any(getattr(rates, field) for field in needs)
        ]
        if len(named) > 1:
            named.append(("All", result.daily_life))
        rows = [[name, *(column.cell(rates) for column in columns)] for name, rates in named]
        if rows:
            header = [SOURCE_HEADER, *(column.header for column in columns)]
            tables.append(RateTable(title, note, [header, *rows]))
    return tables


def source_name(dataset: str, position: str) -> str:
    return f"{dataset or 'your own'} {position}".strip()


def cell(value: float | None, number_format: str) -> str:
    """A number for a table, or a dash if there is none."""
    return "-" if value is None else format(value, number_format)
