"""True and false rates of travel, steps and falls, which the scores of activities do not show."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ambler.learning.evaluation.by_source import is_travel, source_of
from ambler.learning.evaluation.scored import ScoredStream, Situation, SituationCounts
from ambler.signals.activities import STATIONARY
from ambler.signals.recording import Span
from ambler.signals.spans import extend

BIKING = "biking"
_COASTING = "other:bike_coasting"
_DESK = ("other:typing", "other:writing")
_BED = ("other:sleep", "other:awake_in_psg", "other:psg_movement")
_STOPS_UNDER_S = 5
_SHORTEST_RIDE_S = 20
_MINUTE_S, _HOUR_S = 60, 3600
_NIGHT_S, _DAY_S = 8 * _HOUR_S, 24 * _HOUR_S


@dataclass(frozen=True)
class DailyLifeRates:
    """True and false rates in daily life. A rate is None where no such time is labelled.

    Shares are of windows, from 0 to 1. Travel is any activity under `active`, and "seated" is
    `sitting` or `stationary`.

    dataset, position: whose rates these are. Both are empty if the rates are pooled.
    daytime_s: the time in whole recordings that is neither in bed nor a fall.
    rides_called_biking: the share of the rides, with their coasting and short stops.
    cold_rides_called_biking: the same share when each ride is cut out and started cold.
    others_called_biking: the share of all other activities, outside the rides.
    falls, falls_caught: the number of labelled falls, and the share that raised an alarm.
    alarms_a_night, alarms_a_day: false fall alarms in 8 h in bed, and in 24 h of daytime.
    """

    dataset: str
    position: str
    vehicle_s: float
    ride_s: float
    desk_s: float
    busy_hands_s: float
    bed_s: float
    daytime_s: float
    walking_s: float
    travel_called_travel: float | None
    vehicle_called_travel: float | None
    busy_hands_called_travel: float | None
    vehicle_called_seated: float | None
    travel_called_seated: float | None
    rides_called_biking: float | None
    cold_rides_called_biking: float | None
    others_called_biking: float | None
    walking_steps_a_minute: float | None
    ride_steps_an_hour: float | None
    cold_ride_steps_an_hour: float | None
    vehicle_steps_an_hour: float | None
    desk_steps_an_hour: float | None
    bed_steps_an_hour: float | None
    falls: int
    falls_caught: float | None
    alarms_a_night: float | None
    alarms_a_day: float | None

    @property
    def has_other_time(self) -> bool:
        """Whether anything is labelled that has a rate but is no activity."""
        return any((self.vehicle_s, self.desk_s, self.busy_hands_s, self.bed_s, self.falls))


def is_in_vehicle(label: str) -> bool:
    return label.startswith("other:vehicle_") or label == "other:sitting_in_bus"


def is_at_desk(label: str) -> bool:
    return label in _DESK


def is_in_bed(label: str) -> bool:
    return label in _BED


def is_fall(label: str) -> bool:
    return label.startswith("fall:")


def find_rides(labels: Iterable[Span]) -> list[Span]:
    """Biking together with its coasting and its stops of under 5 s, where it lasts 20 s or more."""
    parts = [span for span in labels if span.activity in (BIKING, _COASTING)]
    rides: list[Span] = []
    for part in sorted(parts, key=lambda span: span.start_s):
        if not rides or part.start_s - rides[-1].end_s >= _STOPS_UNDER_S:
            rides.append(part)
        rides[-1] = extend(rides[-1], part)
        if part.activity == BIKING:
            rides[-1] = replace(rides[-1], activity=BIKING)
    pedalled = [ride for ride in rides if ride.activity == BIKING]
    return [ride for ride in pedalled if ride.end_s - ride.start_s >= _SHORTEST_RIDE_S]


def rates_by_source(streams: Iterable[ScoredStream]) -> list[DailyLifeRates]:
    """The rates of each data set and position."""
    by_source: dict[tuple[str, str], list[ScoredStream]] = {}
    for stream in streams:
        by_source.setdefault(source_of(stream), []).append(stream)
    return [pooled_rates(own, *source) for source, own in by_source.items()]


def pooled_rates(
    streams: Sequence[ScoredStream], dataset: str = "", position: str = ""
) -> DailyLifeRates:
    """The rates over all the time of these streams."""
    total = {
        situation: summed(
            [each.tallies[situation] for each in streams if situation in each.tallies]
        )
        for situation in Situation
    }
    vehicle, travel = total[Situation.VEHICLE], total[Situation.TRAVEL]
    ride, cold_ride = total[Situation.RIDE], total[Situation.COLD_RIDE]
    desk, busy_hands = total[Situation.DESK], total[Situation.BUSY_HANDS]
    bed, daytime = total[Situation.BED], total[Situation.DAYTIME]
    walking = total[Situation.WALKING]
    caught = [caught for each in streams for caught in each.falls_caught]
    return DailyLifeRates(
        dataset,
        position,
        vehicle_s=vehicle.seconds,
        ride_s=ride.seconds,
        desk_s=desk.seconds,
        busy_hands_s=busy_hands.seconds,
        bed_s=bed.seconds,
        daytime_s=daytime.seconds,
        walking_s=walking.seconds,
        travel_called_travel=_share(travel, is_travel),
        vehicle_called_travel=_share(vehicle, is_travel),
        busy_hands_called_travel=_share(busy_hands, is_travel),
        vehicle_called_seated=_share(vehicle, _is_seated),
        travel_called_seated=_share(travel, _is_seated),
        rides_called_biking=_share(ride, _is_biking),
        cold_rides_called_biking=_share(cold_ride, _is_biking),
        others_called_biking=_share(total[Situation.NOT_BIKING], _is_biking),
        walking_steps_a_minute=_steps_in(_MINUTE_S, walking),
        ride_steps_an_hour=_steps_in(_HOUR_S, ride),
        cold_ride_steps_an_hour=_steps_in(_HOUR_S, cold_ride),
        vehicle_steps_an_hour=_steps_in(_HOUR_S, vehicle),
        desk_steps_an_hour=_steps_in(_HOUR_S, desk),
        bed_steps_an_hour=_steps_in(_HOUR_S, bed),
        falls=len(caught),
        falls_caught=sum(caught) / len(caught) if caught else None,
        alarms_a_night=_alarms_in(_NIGHT_S, bed),
        alarms_a_day=_alarms_in(_DAY_S, daytime),
    )


def summed(tallies: Sequence[SituationCounts]) -> SituationCounts:
    """One tally of the time of them all."""
    return SituationCounts(
        seconds=float(sum(each.seconds for each in tallies)),
        steps=sum(each.steps for each in tallies),
        alarms=sum(each.alarms for each in tallies),
        predictions=sum((each.predictions for each in tallies), Counter()),
    )


def _share(tally: SituationCounts, counts: Callable[[str], bool]) -> float | None:
    """The share of the windows for whose prediction `counts` is true."""
    if not tally.predictions:
        return None
    counted = sum(windows for name, windows in tally.predictions.items() if counts(name))
    return counted / tally.predictions.total()


def _steps_in(period_s: float, tally: SituationCounts) -> float | None:
    return tally.steps * period_s / tally.seconds if tally.seconds else None


def _alarms_in(period_s: float, tally: SituationCounts) -> float | None:
    return tally.alarms * period_s / tally.seconds if tally.seconds else None


def _is_seated(prediction: str) -> bool:
    return prediction in ("sitting", STATIONARY)


def _is_biking(prediction: str) -> bool:
    return prediction == BIKING
